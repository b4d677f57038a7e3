"""Makes a bench safe outside any campaign, and reads an idle one.

Reading the relays feeds their watchdog, so whoever reads owns the bench and declares it all off.
"""

import math
import threading
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, field

from controller.campaigns.bench.bench_log import BenchEvent
from controller.campaigns.control.confirmation import log_bench_event
from controller.campaigns.read.status import LatestReading
from controller.records.errors import Conflict, UserError
from controller.records.sign import Measurement, Use
from controller.records.status import HighVoltage
from controller.records.system.clock import seconds_since, stamp
from controller.records.touch import Unfit, unfit_to_touch
from controller.rig.ownership import (
    BRIEF_OWNER,
    SAFE_COMMAND,
    WATCHER,
    ask_owner_to_stop,
    last_owner,
    listening_for_safe,
    own_bench,
)
from controller.rig.rig import BRIEF_TIMEOUT_S, Poll, Rig
from controller.setup.bench import LoadedBench
from controller.simulation.settings import Simulation
from controller.simulation.site import open_site

_OWNER_TIMEOUT_S = 5.0


@dataclass(frozen=True)
class Secured:
    """It is safe if there are no doubts."""

    as_of: str
    doubts: Sequence[str] = ()
    unfit_to_touch: Unfit | None = None
    reading: LatestReading | None = None
    slots_c: Mapping[int, float | None] = field(default_factory=dict)
    is_elsewhere: bool = False

    def measurement(self) -> Measurement:
        return Measurement(
            Use.IDLE,
            HighVoltage.UNKNOWN if self.doubts else HighVoltage.OFF,
            bool(self.doubts),
            self.unfit_to_touch,
            age_s=seconds_since(self.as_of),
        )


def make_bench_safe(bench: LoadedBench, who: str) -> Secured:
    """A person's order. It stops the bench's owner, and nothing queued starts there unconfirmed."""
    withdraw_confirmations(bench, f"{SAFE_COMMAND} by {who}")
    return stop_and_secure(bench, SAFE_COMMAND)


def stop_and_secure(bench: LoadedBench, who: str) -> Secured:
    ask_owner_to_stop(bench, who)
    with ExitStack() as stack:
        # An owner that does not let go has hung. Switching things off cannot collide with it.
        with suppress(Conflict, OSError):
            stack.enter_context(own_bench(bench, SAFE_COMMAND, _OWNER_TIMEOUT_S))
        return _secure(bench)


def withdraw_confirmations(bench: LoadedBench, cause: str) -> None:
    log_bench_event(bench, BenchEvent(cause))


def in_other_hands(bench: LoadedBench) -> Secured | None:
    """What a program with another database does with it cannot be seen from here."""
    owner = last_owner(bench)
    return Secured(stamp(), [f"it is in use by {owner}"], is_elsewhere=True) if owner else None


def secure_if_idle(bench: LoadedBench, *, with_chamber: bool = True) -> Secured | None:
    try:
        with own_bench(bench, BRIEF_OWNER):
            return _secure(bench, with_chamber=with_chamber)
    except Conflict:
        return in_other_hands(bench)
    except UserError as error:
        return Secured(stamp(), [str(error)])


def look_if_idle(bench: LoadedBench) -> Secured | None:
    """For one that was safe. Its chamber is read, and left as somebody may have set it."""
    return secure_if_idle(bench, with_chamber=False)


def look_at_twin(bench: LoadedBench, simulation: Simulation, idle_s: float) -> Secured:
    """As it is once it has been left to itself for so long."""
    with _rig(bench, simulation) as rig:
        rig.climate.release()
        rig.make_safe()
        rig.clock.sleep(idle_s)
        return _secured(rig.make_safe())


class Watch:
    """Any thread, and a signal handler, may call `end`."""

    def __init__(self, bench: LoadedBench, simulation: Simulation | None = None) -> None:
        self._bench, self._simulation = bench, simulation
        self._ended = threading.Event()
        self.ended_by: str | None = None

    def end(self, who: str) -> None:
        self.ended_by = who
        self._ended.set()

    def looks(self) -> Generator[Secured, None, None]:
        """The safe state first, and then one at each poll, until it is ended or has to yield."""
        bench = self._bench
        with ExitStack() as stack:
            if not self._simulation:
                stack.enter_context(own_bench(bench, WATCHER))
                stack.enter_context(listening_for_safe(bench, self.end, WATCHER))
            rig = stack.enter_context(_rig(bench, self._simulation))
            rig.climate.release()
            poll = rig.make_safe(BRIEF_TIMEOUT_S)
            while not self._ended.is_set():
                yield _secured(poll)
                if rig.climate.confirmed():
                    rig.climate.let_go()
                rig.clock.idle(bench.keys.poll, self._ended)
                poll = poll if self._ended.is_set() else rig.poll()


def _secure(bench: LoadedBench, *, with_chamber: bool = True) -> Secured:
    with _rig(bench) as rig:
        if with_chamber:
            rig.climate.release()
        return _secured(rig.make_safe())


def _secured(poll: Poll) -> Secured:
    seen, now = poll.seen, stamp()
    reading = LatestReading(
        time=now,
        air_c=_tenths(seen.air_c if seen.air_is_measured else None),
        humidity_pct=_tenths(seen.humidity_pct),
        dew_point_c=_tenths(seen.dew_point_c),
        module_min_c=_tenths(seen.coldest_c),
        module_max_c=_tenths(seen.warmest_c),
        hv_on=seen.hv_on,
        bias_v=_tenths(seen.hv.volts) if seen.hv else None,
    )
    unfit = unfit_to_touch(seen.air_c, seen.coldest_c, seen.warmest_c)
    slots_c = {slot: _tenths(celsius) for slot, celsius in seen.module_c.items()}
    return Secured(now, poll.doubts, unfit, reading, slots_c)


def _tenths(value: float | None) -> float | None:
    if value is None or math.isnan(value):
        return None
    # Adding zero turns -0.0 into 0.0.
    return round(value, 1) + 0.0


@contextmanager
def _rig(bench: LoadedBench, simulation: Simulation | None = None) -> Iterator[Rig]:
    with (
        open_site(bench, simulation) as site,
        closing(site.instruments()) as lines,
    ):
        yield Rig(lines, site.clock)
