"""What an observation must show for the campaign to go on."""

from controller.engine.recording import Recording
from controller.rig import troubles
from controller.rig.rig import Rig
from controller.rig.sensing import Observation
from controller.rig.switching import SAFE_V
from controller.rig.troubles import Breakdown, Trouble
from drivers import InstrumentError
from drivers.setup import Role

_RUNAWAY_K = 8.0
_OVER_LIMIT_K = 1.0
_DEW_TRIP_SHARE = 0.25
_BIAS_ERROR = 0.1
_NAMES = {"hv": "high-voltage supply", "switch": "relay module"}


class Guards:
    def __init__(self, rig: Rig, recording: Recording) -> None:
        self._rig, self._recording = rig, recording
        self.guards_dew = True
        self._offline: set[Role] = set()
        self._open_thermocouples: set[int] = set()
        self._doubt_since_s: float | None = None
        self._ceiling: tuple[float | None, float] = (None, float("inf"))
        rig.instruments.on_reconnect = self._reconnected

    def note(self, seen: Observation) -> None:
        """Leaves an event for each instrument or sensor that has just been lost."""
        if len(seen.offline) > 2 and not self._offline:
            self._recording.event(
                "power-cut",
                "Most instruments stopped answering at once: a power cut or a network failure.",
                "They are set up again when they return.",
                "Check the mains and the network.",
                "warning",
            )
        for role in seen.offline.keys() - self._offline:
            problem = _offline(role, seen)
            action = "It is tried again at every poll."
            self._recording.event(problem.kind, problem.message, action, problem.advice, "warning")
        self._offline = set(seen.offline)
        if "scanner" in seen.offline or not self._rig.bench.scanner:
            return
        lost = {slot for slot, celsius in seen.module_c.items() if celsius is None}
        for slot in sorted(lost - self._open_thermocouples):
            self._recording.event(
                "thermocouple-open",
                f"The thermocouple of slot {slot} is open.",
                "That module's sweeps are flagged, and the others go on.",
                "Mend it at the next pause.",
                "warning",
            )
        self._open_thermocouples = lost

    def require_intact(self, seen: Observation) -> None:
        """What ends a campaign even in a hold or a pause."""
        rig, limit_c = self._rig, self._rig.bench.limits.max_temperature
        if seen.switch and (stuck := rig.switching.stuck_slot(seen.switch)) is not None:
            raise troubles.relay_stuck(stuck)
        known = [celsius for celsius in (seen.air_c, seen.warmest_c) if celsius is not None]
        if not known:
            return
        # While it cools towards a new setpoint, the ceiling follows it down.
        target_c, ceiling_c = self._ceiling
        if target_c != rig.climate.target_c:
            target_c, ceiling_c = rig.climate.target_c, float("inf")
        ceiling_c = min(ceiling_c, max(*known, 25.0 if target_c is None else target_c) + _RUNAWAY_K)
        self._ceiling = target_c, ceiling_c
        if max(known) > min(ceiling_c, limit_c + _OVER_LIMIT_K):
            raise Breakdown(
                "chamber-runaway",
                f"The chamber has reached {max(known):.1f} °C, well above what it was set to.",
                "Check its heater relay and its controller, let it cool, and then resume.",
            )

    def require_sound(self, seen: Observation) -> None:
        """What must hold while the plan is being walked."""
        if problem := self._electrical(seen) or self._dew(seen) or self._storage():
            raise problem
        doubt = self._climate_doubt(seen)
        if doubt is None:
            self._doubt_since_s = None
            return
        self._doubt_since_s = self._doubt_since_s or seen.at_s
        blind = seen.air_c is None and seen.coldest_c is None
        if blind or seen.alarms or seen.at_s - self._doubt_since_s >= self._rig.bench.grace:
            self._doubt_since_s = None
            raise doubt

    def obstacle(self, seen: Observation) -> Trouble | None:
        """Why a hold cannot end yet."""
        if seen.offline:
            return _offline(next(iter(seen.offline)), seen)
        if seen.switch and not self._rig.switching.door_is_shut(seen.switch):
            return troubles.door_open()
        return self._climate_doubt(seen) or self._storage()

    def _electrical(self, seen: Observation) -> Trouble | None:
        switching, hv = self._rig.switching, seen.hv
        if "switch" in seen.offline:
            return _offline("switch", seen)
        if seen.switch and not switching.door_is_shut(seen.switch):
            return troubles.door_open()
        if seen.switch and (dropped := switching.dropped(seen.switch)):
            return dropped
        if seen.source_on:
            return Trouble(
                "source-on", "The source is on between sweeps.", "Leave its panel alone."
            )
        if not switching.on_bus:
            if hv and hv.on and not abs(hv.volts or SAFE_V) < SAFE_V:
                return Trouble("hv-on", "The supply is on unasked.", "Leave its panel alone.")
            return None
        if hv is None:
            return _offline("hv", seen)
        if hv.tripped or (hv.amps or 0) > self._rig.bench.limits.trip_current:
            return troubles.tripped()
        if not switching.bias_v:
            return None
        if not hv.interlock_closed:
            return troubles.door_open()
        measured = hv.on and hv.volts is not None and hv.amps is not None and hv.amps >= 0
        if not (measured and abs((hv.volts or 0) / switching.bias_v - 1) < _BIAS_ERROR):
            message = f"The bias reads {hv.volts} V in place of {switching.bias_v:g} V."
            return Trouble("bias-lost", message, "Check the supply and its interlock.")
        return None

    def _dew(self, seen: Observation) -> Trouble | None:
        rig = self._rig
        at_risk = rig.switching.on_bus or (self.guards_dew and rig.climate.humidity_pct)
        margin_k = _DEW_TRIP_SHARE * rig.bench.limits.dew_margin
        if not at_risk or seen.dew_point_c is None or seen.coldest_c is None:
            return None
        if seen.above_dew_point(seen.dew_point_c, margin_k):
            return None
        return Trouble(
            "dew",
            f"A module at {seen.coldest_c:.1f} °C is near the dew point of {seen.dew_point_c:.1f} °C.",
            "Check the chamber's control if this recurs.",
        )

    def _climate_doubt(self, seen: Observation) -> Trouble | None:
        if seen.alarms:
            kind = "door-open" if "door open" in seen.alarms else "chamber-alarm"
            return Trouble(kind, f"The chamber reports: {', '.join(seen.alarms)}.", "Clear it.")
        for role in ("chamber", "scanner"):
            if role in seen.offline:
                return _offline(role, seen)
        no_humidity = self._rig.has_humidity and seen.humidity_pct is None
        if seen.air_c is None or seen.coldest_c is None or no_humidity:
            message = "The air's or the modules' sensors give no usable value."
            return Trouble("sensor-lost", message, "Check the sensors and their cables.")
        return None

    def _storage(self) -> Trouble | None:
        failure = self._recording.journal.failure
        if failure is None:
            return None
        return Trouble("disk-full", f"Nothing can be written: {failure}.", "Free some disk space.")

    def _reconnected(self, role: Role, error: InstrumentError) -> None:
        name = _NAMES.get(role, role)
        if role in self._offline:
            self._recording.event(
                "reconnected", f"The {name} answers again.", "Its identity was checked."
            )
        else:
            self._recording.event(
                "late-reply",
                f"An exchange with the {name} failed: {error}.",
                "The link was opened afresh and the value read again.",
                "If this recurs, check the cable or raise the timeout.",
                "warning",
            )
        if role == "chamber":
            self._rig.climate.reapply()


def _offline(role: Role, seen: Observation) -> Trouble:
    return Trouble(
        f"{role}-offline",
        f"The {_NAMES.get(role, role)} does not answer: {seen.offline.get(role, 'no reading')}.",
        "Check its power and its cable.",
    )
