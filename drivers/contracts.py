"""What every driver of a role must do. A plug-in's author runs these against a simulator of theirs.

Each function takes a driver that is not yet connected, and raises AssertionError on a breach. They
switch outputs on, so give them real hardware only with a safe load.
"""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence

from drivers.errors import InstrumentError
from drivers.roles import (
    Chamber,
    Contact,
    HighVoltageSupply,
    InjectionSupply,
    Instrument,
    Scanner,
    Source,
    SweepRequest,
    Switch,
    Wait,
)

__all__ = [
    "check_chamber",
    "check_hv",
    "check_injection",
    "check_scanner",
    "check_source",
    "check_switch",
]


def check_chamber(chamber: Chamber, wait: Wait, *, humidity: bool = True) -> None:
    """It must reach 40 °C and 60 %RH within two hours, and dry out within one."""
    with _connected(chamber, chamber.read):
        chamber.start()
        chamber.set_temperature(40, 60)
        chamber.set_humidity(60 if humidity else None)
        wait(7200)
        reading = chamber.read()
        _require(_near(reading.air_c, 40, 2), f"the air is at {reading.air_c}, not 40 °C")
        _require(not reading.alarms, f"it reports {reading.alarms}")
        if humidity:
            _require(_near(reading.humidity_pct, 60, 5), f"{reading.humidity_pct} is not 60 %RH")
            chamber.set_humidity(None)
            wait(3600)
            _require(_near(chamber.read().humidity_pct, 0, 35), "None did not dry the air")
        chamber.set_temperature(25, 60)
        chamber.stop()


def check_hv(supply: HighVoltageSupply, wait: Wait, *, volts: float = -200) -> None:
    """Its interlock must be closed, and its output open or lightly loaded."""
    with _connected(supply, supply.read):
        _require(not supply.read().on, "connecting switched the output on")
        try:
            supply.set_trip(1e-3)
            supply.ramp_to(volts, 100, wait)
            wait(abs(volts) / 100 + 2)
            reading = supply.read()
            _require(reading.on and reading.interlock_closed and not reading.tripped, f"{reading}")
            _require(_near(reading.volts, volts, 5), f"it reads {reading.volts}, not {volts} V")
            supply.connect()
            _require(supply.read().on, "reconnecting switched the output off")
        finally:
            supply.switch_off()
        wait(30)
        reading = supply.read()
        is_dead = reading.volts is None or abs(reading.volts) < 30
        _require(not reading.on and is_dead, f"it is not off: {reading}")


def check_source(source: Source, wait: Wait, *, max_volts: float, max_amps: float) -> None:
    """Its load must be a diode or resistor that takes `max_amps` below `max_volts`."""

    class Stop(Exception):
        pass

    def interrupt(seconds: float) -> None:
        raise Stop

    levels = [max_amps * step / 20 for step in range(1, 21)]
    request = SweepRequest("current", levels, max_volts, max_amps)
    with _connected(source, source.is_on):
        curve = source.sweep(request, wait)
        _require(not source.is_on(), "the output stayed on after a sweep")
        _require(len(curve.volts) == len(curve.amps) == len(curve.limited) == 20, "points are lost")
        _require(_near(curve.amps[-1], max_amps, max_amps / 10), "the top current is wrong")
        _require(0 < curve.volts[0] < curve.volts[-1] < max_volts, "the voltages do not rise")
        _require(not curve.limited[-1], "a point within the limits is marked as limited")
        capped = source.sweep(
            SweepRequest("current", levels, curve.volts[-1] * 0.8, max_amps), wait
        )
        _require(capped.limited[-1], "a point at the voltage limit is not marked as limited")
        with contextlib.suppress(Stop):
            source.sweep(request, interrupt)
            _require(False, "the sweep never called `wait`, so it cannot be stopped")
        _require(not source.is_on(), "the output stayed on after an interrupted sweep")


def check_injection(supply: InjectionSupply, wait: Wait, *, max_volts: float, amps: float) -> None:
    """Its load must be a diode or resistor that takes `amps` below `max_volts`."""
    with _connected(supply, supply.read):
        supply.regulate(amps, max_volts)
        _require(not supply.read().on, "setting the current switched the output on")
        try:
            supply.switch_on()
            wait(1)
            reading = supply.read()
            _require(reading.on and not reading.limited, f"it does not regulate: {reading}")
            _require(_near(reading.amps, amps, amps / 4), f"it gives {reading.amps}, not {amps} A")
            supply.regulate(amps, 0.0 if reading.volts is None else 0.8 * reading.volts)
            wait(1)
            reading = supply.read()
            _require(reading.on and reading.limited, "its voltage limit does not show")
        finally:
            supply.switch_off()
        _require(not supply.read().on, "the output stayed on")


def check_scanner(scanner: Scanner, thermocouples: Sequence[int], *, celsius: float) -> None:
    """The thermocouples must be within 3 K of `celsius`."""
    with _connected(scanner, lambda: scanner.read(thermocouples)):
        for channels in (thermocouples[::-1], thermocouples[:1]):
            values = scanner.read(channels)
            _require(set(values) == set(channels), "it answers for other channels")
            _require(all(_near(v, celsius, 3) for v in values.values()), f"it reads {values}")


def check_switch(switch: Switch, coil: Contact, wait: Wait) -> None:
    """It must be harmless to energise `coil`."""
    with _connected(switch, switch.read):
        switch.arm_watchdog(10)
        switch.set(coil, True)
        for _ in range(4):
            wait(5)
            _require(switch.read().coils[coil], "the coil dropped although the watchdog was fed")
        wait(15)
        _require(not switch.read().coils[coil], "the watchdog did not drop the coil")


@contextlib.contextmanager
def _connected(instrument: Instrument, use: Callable[[], object]) -> Iterator[None]:
    _require(bool(instrument.connect()), "connect returned no identity")
    instrument.close()
    with contextlib.suppress(InstrumentError):
        use()
        _require(False, "a closed instrument must raise InstrumentError")
    instrument.connect()
    try:
        yield
    finally:
        instrument.close()


def _near(value: float | None, target: float, tolerance: float) -> bool:
    return value is not None and math.isclose(value, target, abs_tol=tolerance)


def _require(is_true: bool, breach: str) -> None:
    if not is_true:
        raise AssertionError(breach)
