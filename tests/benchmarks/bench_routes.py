"""Route enumeration, 200 drivers by 200 riders"""

import importlib.util
import inspect

from harness import fastest, in_fresh_process, show, timed

from ridelab.generation import BookingSettings
from ridelab.generation.booking import routes, settings
from ridelab.network import InputError


def in_plain_python():
    """The same module, with its kernels left uncompiled."""
    module = importlib.util.module_from_spec(routes.__spec__)
    exec(inspect.getsource(routes).replace("@inner_kernel", "").replace("@kernel", ""), vars(module))
    return module.enumerate_routes


def arguments_for(variant):
    caught = []
    settings.enumerate_routes = lambda *arguments: caught.append(arguments) or routes.enumerate_routes(*arguments)
    BookingSettings(variant=variant).generate()
    return caught[0]


def large(variant):
    BookingSettings(variant=variant, drivers=9, riders=9).generate()
    try:
        seconds, instance = timed(BookingSettings(variant=variant, drivers=2000, riders=2000).generate)
    except InputError:
        return "stops at max_routes"
    return f"{len(instance.routes):,} routes in {seconds:.0f} s"


def main():
    for variant in ("pen-1", "pen-2", "fee-2", "pen-fee"):
        arguments = arguments_for(variant)
        seconds, found = fastest(routes.enumerate_routes, *arguments)
        plain_seconds, plain = timed(in_plain_python(), *arguments)
        assert plain.km.tolist() == found.km.tolist()
        show(f"{variant}: {len(found.km):,} routes", seconds, "s", at_most=1)
        show(f"{variant}: speed-up over plain Python", plain_seconds / seconds, "×", at_least=30)
    for variant in ("pen-1", "fee-2"):
        outcome, memory = in_fresh_process(large, variant)
        show(f"{variant}, 2,000 × 2,000, {outcome}: peak memory", memory, "GB", at_most=4)
