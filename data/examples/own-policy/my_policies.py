def oldest_first(round, bonus=1.0):
    """Give each request its nearest free driver, the oldest first, and pay more on a last chance."""
    pairs = round.pairs.merge(round.requests[["request", "rounds_left"]]).sort_values(["rounds_left", "wait_minutes"])
    drivers, requests, chosen = set(), set(), []
    for pair in pairs.itertuples():
        if pair.driver not in drivers and pair.request not in requests:
            drivers.add(pair.driver)
            requests.add(pair.request)
            chosen.append(pair.Index)
    offers = pairs.loc[chosen]
    return offers.assign(pay=(offers["min_pay"] + bonus * (offers["rounds_left"] == 0)).clip(upper=offers["max_pay"]))
