"""Telling idle drivers where to wait. A move is an offer: they may decline it."""
