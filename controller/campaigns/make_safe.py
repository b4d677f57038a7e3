"""Makes a bench safe outside any campaign, and looks whether it has become fit to touch."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass

from controller.campaigns.bench_log import Happening
from controller.campaigns.confirmation import log_happening
from controller.records.clock import stamp
from controller.records.errors import Conflict, UserError
from controller.records.touch import Unfit, unfit_to_touch
from controller.rig.instruments import Instruments
from controller.rig.observation import Observation
from controller.rig.outputs import Outputs
from controller.rig.ownership import (
    BRIEF_OWNER,
    SAFE_COMMAND,
    ask_owner_to_stop,
    last_owner,
    own_bench,
)
from controller.rig.rig import Rig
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
    withdraw_confirmations(bench, f"{SAFE_COMMAND} by {who}")
    return stop_and_secure(bench, SAFE_COMMAND)


def stop_and_secure(bench: LoadedBench, who: str) -> Secured:
    ask_owner_to_stop(bench, who)
    with ExitStack() as stack:
        # An owner that does not let go has hung. Switching things off cannot collide with it.
        with suppress(Conflict, OSError):
            stack.enter_context(own_bench(bench, SAFE_COMMAND, _OWNER_PATIENCE_S))
        return _secure(bench)


def withdraw_confirmations(bench: LoadedBench, cause: str) -> None:
    log_happening(bench, Happening(cause))


def in_other_hands(bench: LoadedBench) -> Secured | None:
    """What a program with another database does with it cannot be seen from here."""
    owner = last_owner(bench)
    return Secured(stamp(), [f"it is in use by {owner}"]) if owner else None


def secure_if_idle(bench: LoadedBench) -> Secured | None:
    try:
        with own_bench(bench, BRIEF_OWNER):
            return _secure(bench)
    except Conflict:
        return in_other_hands(bench)
    except UserError as error:
        return Secured(stamp(), [str(error)])


def look_if_idle(bench: LoadedBench) -> Secured | None:
    """For one that is safe. Reads its temperatures, and leaves the relays and their watchdog alone."""
    with suppress(UserError), own_bench(bench, BRIEF_OWNER), _rig(bench) as rig:
        for role in rig.instruments.lines.keys() & ("chamber", "scanner"):
            with suppress(InstrumentError):
                rig.instruments.connect(role)
        seen = rig.senses.observe(Outputs(), ("switch", "hv", "source"))
        if not seen.offline:
            return Secured(stamp(), (), _unfit(seen))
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
