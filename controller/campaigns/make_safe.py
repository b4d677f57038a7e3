"""Makes a bench safe outside any campaign, and looks whether it has become fit to touch."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, replace

from controller.campaigns.bench_log import Happening
from controller.campaigns.confirmation import log_happening
from controller.records.clock import stamp
from controller.records.errors import Conflict, UserError
from controller.records.touch import Unfit, unfit_to_touch
from controller.rig.instruments import Instruments
from controller.rig.outputs import Outputs
from controller.rig.ownership import BRIEF_OWNER, own_bench, stop_flags
from controller.rig.rig import Rig
from controller.rig.sensing import Observation
from controller.setup.bench import LoadedBench
from controller.simulation.site import open_site
from drivers import InstrumentError

_OWNER_PATIENCE_S = 5.0


@dataclass(frozen=True)
class Secured:
    """It is safe if there are no doubts."""

    as_of: str
    doubts: Sequence[str] = ()
    unfit_to_touch: Unfit | None = None


def make_bench_safe(bench: LoadedBench, who: str) -> Secured:
    """A person's order. It stops the bench's owner, and nothing queued starts there unconfirmed."""
    withdraw_confirmations(bench, f"`pvstress safe` by {who}")
    for flag in stop_flags(bench):
        with suppress(OSError):
            flag.touch()
    with ExitStack() as stack:
        # An owner that does not let go has hung. Switching things off cannot collide with it.
        with suppress(Conflict, OSError):
            stack.enter_context(own_bench(bench, "`pvstress safe`", _OWNER_PATIENCE_S))
        return _secure(bench)


def withdraw_confirmations(bench: LoadedBench, cause: str) -> None:
    log_happening(bench, Happening(cause))


def secure_if_idle(bench: LoadedBench) -> Secured | None:
    """None if somebody is using it."""
    try:
        with own_bench(bench, BRIEF_OWNER):
            return _secure(bench)
    except Conflict:
        return None
    except UserError as error:
        return Secured(stamp(), [str(error)])


def look_if_idle(bench: LoadedBench, before: Secured) -> Secured | None:
    """Reads its temperatures, and leaves the relays and their watchdog alone."""
    with suppress(UserError), own_bench(bench, BRIEF_OWNER), _rig(bench) as rig:
        for role in rig.instruments.lines.keys() & ("chamber", "scanner"):
            with suppress(InstrumentError):
                rig.instruments.connect(role)
        seen = rig.senses.observe(Outputs(), ("switch", "hv", "source"))
        if not seen.offline:
            return replace(before, as_of=stamp(), unfit_to_touch=_unfit(seen))
    return None


def _secure(bench: LoadedBench) -> Secured:
    with _rig(bench) as rig:
        rig.climate.release()
        poll = rig.make_safe()
        return Secured(stamp(), poll.doubts, _unfit(poll.seen))


def _unfit(seen: Observation) -> Unfit | None:
    return unfit_to_touch(seen.air_c, seen.coldest_c, seen.warmest_c)


@contextmanager
def _rig(bench: LoadedBench) -> Iterator[Rig]:
    with open_site(bench) as site, closing(Instruments(bench, site.clock)) as instruments:
        yield Rig(instruments, site.clock)
