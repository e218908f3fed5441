def best_expected(instance, size=3):
    """Offer each driver the requests with the highest expected margin, at minimum pay."""
    pairs = instance.pairs
    worth = instance.acceptance() * (pairs["reward"] - pairs["min_pay"])
    best = pairs.assign(worth=worth).sort_values("worth").groupby("driver").tail(size)
    return best[["driver", "request"]].assign(pay=best["min_pay"])
