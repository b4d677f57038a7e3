"""Makes a bench safe now, whoever is using it."""

from contextlib import ExitStack, suppress

from controller.records.errors import Conflict
from controller.rig.ownership import own_bench, stop_flags
from controller.rig.rig import Rig
from controller.setup.bench import LoadedBench
from controller.simulation.site import open_site

_OWNER_PATIENCE_S = 5.0


def make_bench_safe(bench: LoadedBench) -> list[str]:
    """Returns what could not be confirmed. A campaign that owns the bench is stopped first."""
    for flag in stop_flags(bench):
        flag.touch()
    with ExitStack() as stack:
        # An owner that does not let go has hung. Switching things off cannot collide with it.
        with suppress(Conflict):
            stack.enter_context(own_bench(bench, "`pvstress safe`", _OWNER_PATIENCE_S))
        return secure(bench)


def secure(bench: LoadedBench) -> list[str]:
    with open_site(bench) as site:
        rig = Rig(bench, site.clock)
        try:
            return rig.make_safe()
        finally:
            rig.instruments.close()
