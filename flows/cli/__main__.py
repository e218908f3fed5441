from ridelab.flows.cli import main

main()
