"""The two kinds of fault on a bench, and the message and advice for each case."""

from collections.abc import Collection, Mapping, Sequence

from controller.rig.observation import Observation
from controller.rig.outputs import LIGHT, SOURCE
from controller.rig.sensors.bias_shift import GROUND_LOOP_ADVICE
from controller.rig.sensors.doubts import Why
from controller.setup.bench_schema import Bench
from controller.setup.equipment import in_words, role_of
from drivers import HighVoltageReading, InstrumentError
from drivers.roles import kind_of

BUS_UNMEASURED = "the bus voltage cannot be measured"
STAYS_ON = "it stays on"
LEFT_TO_WATCHDOG = "it is left alone until its watchdog has dropped the relays"
DOOR = "door-open"
TRIP = "hv-trip"
EXCURSION = "excursion"
DEW = "dew"
DRY_AIR = "dry-air"
RUNAWAY = "chamber-runaway"
_CABLE = "Check its power and its cable."


class BenchFault(Exception):
    """`kind` names it in the events, and `advice` says what the operator should do."""

    def __init__(self, kind: str, message: str, advice: str) -> None:
        super().__init__(message)
        self.kind = kind
        self.message = message
        self.advice = advice


class RecoverableFault(BenchFault):
    """It may pass. The outputs go off, and the campaign is on hold."""

    def __init__(
        self,
        kind: str,
        message: str,
        advice: str,
        *,
        has_grace: bool = False,
        dries: bool = True,
        latches: bool = False,
        slot: int | None = None,
        supply: str | None = None,
        is_outage: bool = False,
    ) -> None:
        super().__init__(kind, message, advice)
        self.has_grace = has_grace
        """It is tolerated for as long as the bench's `grace`."""
        self.dries = dries
        self.latches = latches
        """A person must resume, even once it has cleared."""
        self.slot = slot
        """Its module must stay off the bias."""
        self.supply = supply
        """The one that tripped."""
        self.is_outage = is_outage
        """An instrument does not answer, which has an event of its own."""


class FatalFault(BenchFault):
    """It needs a repair. The bench is made safe, and the campaign fails.

    Its advice serves outside a campaign too, so it does not say to resume.
    """


def doubts(
    errors: Mapping[str, str], left: Sequence[str], on: Mapping[str, bool], bench: Bench
) -> tuple[str, ...]:
    """The causes, and not each relay that must wait for them."""
    found = [
        f"the {in_words(role)} did not confirm the safe state: {why}"
        for role, why in errors.items()
    ]
    for bus in (bus for bus in bench.hv_buses if bus.charge in left):
        if on.get(bus.charge):
            found.append(f"the {bus.relay} is still charged")
        elif bus.supply not in errors:
            found.append(BUS_UNMEASURED)
    if LIGHT in left and "switch" not in errors:
        found.append(
            "the modules are still lit" if on.get(LIGHT) else "the light cannot be measured"
        )
    return tuple(found or [f"{name} is not measured off" for name in left])


def unconfirmed(causes: Sequence[str]) -> RecoverableFault:
    message = f"Not every output is confirmed off: {'; '.join(causes) or 'no reading yet'}."
    return RecoverableFault("unconfirmed", message, "Keep the door shut, and check the bench.")


def offline(role: str, why: str, *, has_grace: bool = False) -> RecoverableFault:
    message = f"The {in_words(role)} does not answer properly: {why}."
    return RecoverableFault(
        f"{role_of(role)}-offline", message, _CABLE, has_grace=has_grace, is_outage=True
    )


def instrument_failed(error: InstrumentError) -> RecoverableFault:
    return RecoverableFault(
        "instrument-error", f"An instrument failed: {error}.", _CABLE, dries=False
    )


def door_open() -> RecoverableFault:
    return RecoverableFault(DOOR, "The chamber door or the interlock is open.", "Shut the door.")


def supply_cut(reading: HighVoltageReading) -> RecoverableFault:
    """A supply that latches nothing cannot rule the door out either."""
    message = "The supply was found off, as after a door or an interlock that opened between polls."
    if reading.interlock_opened:
        message = "The supply reports that the door or the interlock has been opened."
    return RecoverableFault(DOOR, message, "Check that the door is shut.")


def tripped(supply: str) -> RecoverableFault:
    return RecoverableFault(
        TRIP,
        f"The {in_words(supply)} tripped on overcurrent.",
        "Look for damaged insulation or water once the test is over.",
        supply=supply,
        dries=False,
    )


def bias_lost(volts: float | None, wanted_v: float) -> RecoverableFault:
    message = f"The bias should be {wanted_v:g} V, but " + (
        "cannot be read." if volts is None else f"reads {volts:g} V."
    )
    return RecoverableFault("bias-lost", message, "Check the supply and its interlock.")


def on_unasked(name: str) -> RecoverableFault:
    if name == SOURCE:
        return RecoverableFault(
            "source-on", "The source is on between sweeps.", "Check that nobody is using its panel."
        )
    if role_of(name) == "injection":
        message = f"The {in_words(name)} is on, but pvstress did not switch it on."
        return RecoverableFault("injection-on", message, "Check that nobody is using its panel.")
    what = "The supply is on" if role_of(name) == "hv" else "The bus is charged"
    return RecoverableFault(
        "hv-on",
        f"{what}, but pvstress did not switch it on.",
        "Check that nobody is using the supply's panel.",
    )


def injection_cut(supply: str) -> RecoverableFault:
    message = (
        f"The {in_words(supply)} was found off: the limiter, the door or its protection cut it."
    )
    return RecoverableFault(
        "injection-cut", message, "Check the chamber's limiter and the modules.", latches=True
    )


def no_current() -> RecoverableFault:
    message = "Every test module has been taken off its current."
    return RecoverableFault("no-current", message, "Inspect the modules and their cables.")


def no_light() -> RecoverableFault:
    return RecoverableFault(
        "no-light", "The sensor sees no light.", "Check the lamp, its fuse and the sensor."
    )


def stray_light() -> RecoverableFault:
    message = "The modules are lit although the lamps were switched off."
    return RecoverableFault("stray-light", message, "Cut the lamps' power before opening the door.")


def relays_differ() -> RecoverableFault:
    return RecoverableFault(
        "relays-dropped",
        "The relays are not as they were set: the watchdog fired, or they lost power.",
        "If this recurs, look for a stalled PC or a loose supply.",
    )


def dew(seen: Observation) -> RecoverableFault:
    return RecoverableFault(
        DEW,
        f"A module at {seen.coldest_c:.1f} °C is near the dew point of {seen.dew_point_c:.1f} °C, "
        f"with the humidity reading {seen.humidity_pct:.0f} %RH.",
        "If this recurs, check the humidity sensor, its wick if it has one, and the control.",
    )


def sign_of_dew(sign: str) -> RecoverableFault:
    message = f"{sign}. With no humidity reading, it is taken to be wet."
    return RecoverableFault(DEW, message, "Check the chamber, and look for water on the modules.")


def chamber_alarm(alarm: str, passing: Collection[str]) -> RecoverableFault:
    """`passing` has the words of the unknown alarms that the bench lets clear by themselves."""
    kind, message = kind_of(alarm), f"The chamber reports: {alarm}."
    if kind == "door":
        return RecoverableFault(DOOR, message, "Shut the door.")
    if kind == "program":
        return RecoverableFault("chamber-program", message, "Stop it at the chamber's panel.")
    latches = kind == "cut-out" or (kind == "unknown" and alarm not in passing)
    return RecoverableFault(
        "chamber-alarm", message, "Clear it at the chamber's panel.", latches=latches
    )


def chamber_stopped() -> RecoverableFault:
    message = "The chamber was found switched off."
    return RecoverableFault(
        "chamber-stopped", message, "Check its power, and that nobody is using its panel."
    )


def sensor_lost(*, has_grace: bool) -> RecoverableFault:
    message = "The air's or the modules' sensors give no usable value."
    advice = "Check the sensors and their cables."
    return RecoverableFault("sensor-lost", message, advice, has_grace=has_grace)


def humidity_sensor(doubt: Why) -> RecoverableFault:
    advice = "If it is a wet bulb, its wick is probably dry. Otherwise check the sensor."
    return RecoverableFault("humidity-sensor", f"The humidity sensor {doubt}.", advice)


def air_sensor(doubt: Why) -> RecoverableFault:
    return RecoverableFault(
        "air-sensor", f"The chamber's temperature {doubt}.", "Check its sensor and fan."
    )


def thermocouples_lost(whys: Sequence[str], *, has_grace: bool) -> RecoverableFault:
    message = f"No module's temperature can be believed: each thermocouple {' or '.join(whys)}."
    return RecoverableFault(
        "sensor-lost",
        message,
        "Check the scanner, and the thermocouples' wires.",
        has_grace=has_grace,
    )


def may_be_wet(slot: int, why: str) -> RecoverableFault:
    return RecoverableFault(
        "slot-in-doubt",
        f"The thermocouple of slot {slot} {why}, so its module may be cold and wet.",
        "That module stays off the bias, and the others go on. Check its thermocouple afterwards.",
        dries=False,
        slot=slot,
    )


def panel_in_use() -> RecoverableFault:
    message = "The chamber's setpoints keep being changed: somebody else is in control of it."
    return RecoverableFault(
        "panel-in-use", message, "Find the person or the program, and stop them."
    )


def excursion(conditions: str, bias_shift_k: float | None) -> RecoverableFault:
    """The humidifier stays on meanwhile, or the humidity could never come back."""
    message = f"The conditions are out of band: {conditions}."
    if bias_shift_k:
        message = f"{message} {moves_with_the_bias(bias_shift_k)}"
    advice = GROUND_LOOP_ADVICE if bias_shift_k else "Check the chamber and its water supply."
    return RecoverableFault(EXCURSION, message, advice, dries=False)


def moves_with_the_bias(shift_k: float) -> str:
    return f"The thermocouples' readings move by {shift_k:+.1f} K with the bias."


def air_is_dry() -> RecoverableFault:
    return RecoverableFault(
        DRY_AIR,
        "The leakage has fallen by half or more, so the chamber has probably run dry.",
        "Check the chamber's humidity and its water supply.",
        dries=False,
    )


def disk_full(failure: str) -> RecoverableFault:
    return RecoverableFault(
        "disk-full", f"Nothing can be written: {failure}.", "Free some disk space."
    )


def relay_stuck(slot: int | None, kind: str = "source") -> FatalFault:
    which = "A source relay" if slot is None else f"The {kind} relay of slot {slot}"
    return FatalFault(
        "relay-stuck",
        f"{which} is closed although it was told to open.",
        "Replace the relay.",
    )


def contact_dead(slot: int) -> FatalFault:
    return FatalFault(
        "contact-dead",
        f"Slot {slot} took current, but its auxiliary contact stayed open. "
        "It could not show a welded relay either.",
        "Check its source_contact wiring.",
    )


def injection_contact_dead(slot: int) -> FatalFault:
    return FatalFault(
        "contact-dead",
        f"The injection relay of slot {slot} was told to close, but its contact stayed open.",
        "Check that relay and its `contact` wiring.",
    )


def not_biasable() -> FatalFault:
    return FatalFault(
        "refused",
        "A slot was refused a bias or a current that its module or the bench does not allow.",
        "Check the modules file, and the bench's limits.",
    )


def no_lamp() -> FatalFault:
    message = "The bench has no lamp for the light that this step asks for."
    return FatalFault("refused", message, "Check the lamps in the bench file.")


def no_discharge(volts: float, waited_s: float) -> FatalFault:
    return FatalFault(
        "no-discharge",
        f"The bus still has {volts:.0f} V after {waited_s / 60:.0f} min.",
        "Do not touch the modules. Ground the bus by hand, and check its resistors.",
    )


def runaway(celsius: float) -> FatalFault:
    return FatalFault(
        RUNAWAY,
        f"The chamber has reached {celsius:.1f} °C, well above what it was set to.",
        "Check its heater relay and its controller, and let it cool.",
    )


def instrument_changed(role: str, now: str, before: str) -> FatalFault:
    return FatalFault(
        "instrument-changed",
        f"The {in_words(role)} is now '{now}', but the campaign began with '{before}'.",
        "Put the first one back, or give --accept-instruments.",
    )


def setpoint_budget(writes: int) -> FatalFault:
    return FatalFault(
        "setpoint-budget",
        f"The campaign has used its {writes} setpoint writes.",
        "Raise limits.setpoint_writes, and give the bench file again with --bench.",
    )
