"""`ascent`: menus and pay by climbing the true expected objective, one offer at a time."""
