"""`ridelab check`: from trip records alone to a backtest, and a study to go on from."""
