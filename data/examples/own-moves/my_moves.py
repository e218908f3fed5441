def back_to_town(drivers, hour, instance, busiest=5):
    """Ask those who wait elsewhere to go to the nearest of the busiest zones, unless they have declined before."""
    skims = instance.skims
    town = skims.groupby("origin")["trips"].sum().nlargest(busiest).index
    ways = skims[skims["destination"].isin(town) & ~skims["origin"].isin(town)]
    asked = drivers.query("status == 'waiting' and declined == 0 and minutes_left > 30")
    moves = asked.merge(ways, on="origin").sort_values("minutes").drop_duplicates("driver")
    return moves[["driver", "destination"]]
