"""A day of rounds: policies, and the simulation that trains and scores them."""
