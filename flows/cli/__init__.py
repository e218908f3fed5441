"""The `ridelab` command."""

from ridelab.flows.cli.arguments import main

__all__ = ["main"]
