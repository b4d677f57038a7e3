"""Puts one poll's questions to the instruments, within the poll's time budget."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic

from controller.records.system.clock import Clock
from controller.rig.lines.instruments import Instruments
from controller.rig.lines.line import Call, Driver, Line, Result
from controller.rig.sensors.readback import Scanned
from controller.setup.equipment import injection_supply
from drivers import (
    Chamber,
    ChamberReading,
    HighVoltageReading,
    InjectionReading,
    InstrumentError,
    Scanner,
    SwitchReading,
)
from drivers.roles import ChamberSetting, ReportsSetting


@dataclass(frozen=True)
class PollRequest:
    """An instrument that the bench lacks is passed over."""

    relays: bool = False
    supplies: Sequence[str] = ()
    injections: Sequence[int] = ()
    source: bool = False
    air: bool = False
    setting: bool = False
    """It is read with the air."""
    channels: Sequence[int] | None = None


@dataclass(frozen=True)
class PollReplies:
    """What was not asked, or not answered, is None or left out."""

    offline: Mapping[str, str]
    """Why, by instrument."""
    relays: SwitchReading | None
    supplies: Mapping[str, HighVoltageReading]
    injection: Mapping[int, InjectionReading]
    source_on: bool | None
    air: ChamberReading | None
    setting: ChamberSetting | None
    scanned: Scanned | None


def ask(
    instruments: Instruments,
    clock: Clock,
    questions: PollRequest,
    began_s: float,
    scan_air: Callable[[Scanner], ChamberReading],
) -> PollReplies:
    """`began_s` is when the poll did. A manual chamber is known only through `scan_air`."""
    bench, switch, scanner = instruments.bench.keys, instruments.switch, instruments.scanner
    turns = _Turns(clock, bench.poll_budget_s, len(instruments.lines))
    relays = source = chamber = scanned = None
    if switch and questions.relays:
        relays = turns.start("switch", switch, lambda relays: relays.read())
    supplies = {
        name: turns.start(name, instruments.supply(name), lambda supply: supply.read())
        for name in questions.supplies
    }
    injection = {
        slot: turns.start(injection_supply(slot), instruments.injector(slot), lambda s: s.read())
        for slot in questions.injections
    }
    if bench.source and questions.source:
        source = turns.start("source", instruments.source, lambda source: source.is_on())
    if questions.air:
        chamber = (
            turns.start("scanner", scanner, lambda scanner: _alone(scan_air(scanner)))
            if scanner and bench.chamber.is_manual
            else turns.start("chamber", instruments.chamber, _read_chamber(questions.setting))
        )
    if scanner and (channels := questions.channels) is not None:
        scanned = turns.start("scanner", scanner, lambda scanner: scanner.read(channels))
    offline = turns.finish(began_s)
    air, setting = (chamber and chamber.value) or (None, None)
    return PollReplies(
        offline,
        relays.value if relays else None,
        {name: each.value for name, each in supplies.items() if each.value},
        {slot: each.value for slot, each in injection.items() if each.value},
        source.value if source else None,
        air,
        setting,
        scanned.value if scanned else None,
    )


_Air = tuple[ChamberReading, ChamberSetting | None]


def _alone(air: ChamberReading) -> _Air:
    return air, None


def _read_chamber(with_setting: bool) -> Callable[[Chamber], _Air]:
    return lambda chamber: (
        chamber.read(),
        chamber.read_setting() if with_setting and isinstance(chamber, ReportsSetting) else None,
    )


class _Answer(Generic[Result]):
    def __init__(self, role: str, call: Call[Result]) -> None:
        self.role, self.call = role, call
        self.value: Result | None = None

    def take(self) -> None:
        self.value = self.call.result()


class _Turns:
    """Each instrument has its share of the budget. One that is slow goes on while the next is asked."""

    def __init__(self, clock: Clock, budget_s: float, shares: int) -> None:
        self._clock, self._budget_s, self._share_s = clock, budget_s, budget_s / shares
        self._answers: list[_Answer[Any]] = []
        self._slow: list[_Answer[Any]] = []

    def start(
        self, role: str, line: Line[Driver], work: Callable[[Driver], Result]
    ) -> _Answer[Result]:
        # One that is away already does not hold up every poll.
        was_there = line.connected
        self._answers.append(answer := _Answer(role, line.start(work)))
        if not self._clock.wait_for(answer.call.done, self._share_s) and was_there:
            self._slow.append(answer)
        return answer

    def finish(self, began_s: float) -> dict[str, str]:
        """Gives each answer its value, and returns why the others have none."""
        for answer in self._slow:
            left_s = began_s + self._budget_s - self._clock.monotonic()
            self._clock.wait_for(answer.call.done, max(left_s, 0))
        offline: dict[str, str] = {}
        for answer in self._answers:
            try:
                answer.take()
            except InstrumentError as error:
                offline.setdefault(answer.role, str(error))
        return offline
