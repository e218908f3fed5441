"""The booking problem's entry in the registry."""

from ridelab.generation.booking.instance import BookingInstance
from ridelab.generation.booking.settings import BookingSettings
from ridelab.solve.booking import benders, bookings, evaluator, models
from ridelab.solve.booking.wording import WORDING
from ridelab.solve.problem import Headline, Method, Problem

PROBLEM = Problem(
    summary="Which drivers to book tonight, for riders who may appear tomorrow",
    settings=BookingSettings,
    instance=BookingInstance,
    methods={
        "deterministic": Method(
            models.deterministic, "Best for the riders more likely than not (MILP)", models.ModelOptions, slow=True
        ),
        "evp": Method(models.evp, "Best for the mean day (MILP)", models.SampleOptions, slow=True),
        "saa": Method(models.saa, "Best over training days (MILP)", models.SampleOptions, slow=True),
        "saa-r": Method(models.saa_relaxed, "saa with fractional routes (MILP)", models.SampleOptions, slow=True),
        "benders": Method(benders.benders, "Ours: saa-r by decomposition", benders.BendersOptions, slow=True),
    },
    default_methods=("evp", "benders"),
    decisions="bookings",
    tidy=bookings.tidy_bookings,
    scoring=evaluator.BookingScoring,
    evaluate=evaluator.evaluate,
    bound=evaluator.wait_and_see,
    assign=evaluator.rideshares,
    wording=WORDING,
    headline=(
        Headline("booked_share", "Booked", "the share of drivers", "share"),
        Headline("failed_share", "Unused", "the share of booked drivers who get no rider", "share"),
        Headline("satisfied_riders", "Served", "the share of riders", "share"),
    ),
    outcomes=(
        Headline("profit", "Profit", "revenue less fees and penalties", "money", "a day"),
        Headline("satisfied_riders", "Served", "the share of riders", "share"),
        Headline("driver_income", "Drivers' pay", "fees and penalties", "money", "a day"),
        Headline("booked_share", "Booked", "the share of drivers", "share"),
    ),
)
