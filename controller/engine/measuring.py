"""One sweep of one module, with its own temperature and a look at its leads."""

import math
from dataclasses import dataclass

from controller.engine.polling import Poller
from controller.records.cursor import Cursor
from controller.rig.rig import Rig
from controller.rig.sensors.doubts import Why
from drivers import Curve, SweepRequest
from profiles.schema import Profile

SENSE_LEAD = "sense_lead"

_LEAD_CHECK_SHARE = 0.3
_LEADS_CHANGE_OHM, _LEADS_CHANGE_SHARE = 0.01, 0.25


@dataclass(frozen=True)
class Measurement:
    curve: Curve
    temperature_c: float | None
    flags: tuple[str, ...]


class Measuring:
    def __init__(self, rig: Rig, poller: Poller, cursor: Cursor, profile: Profile) -> None:
        self._rig, self._poller, self._cursor, self._profile = rig, poller, cursor, profile
        bench = rig.instruments.bench
        self._checks_leads = bool(
            bench.keys.source
            and bench.keys.source.four_wire
            and bench.driver("source").switches_sense
        )

    def measure(self, module: str, slot: int, request: SweepRequest, celsius: float) -> Measurement:
        rig, profile = self._rig, self._profile
        before_c = rig.sensors.module_c(slot)
        curve = rig.switching.sweep(slot, request, self._poller.wait)
        after_c = rig.sensors.module_c(slot)
        flags = [SENSE_LEAD] if self._leads_changed(module, slot, request, curve) else []
        doubt = self._poller.seen.doubts.get(slot)
        if before_c is None or after_c is None:
            return Measurement(curve, None, (*flags, "thermocouple_open"))
        if doubt and doubt.why is not Why.OPEN:
            return Measurement(curve, None, (*flags, "temperature_in_doubt"))
        measured_c = round((before_c + after_c) / 2, 3)
        noise_k = self._poller.seen.noise_k
        allowed_k = profile.settling.tolerance + 3 * noise_k
        moved = abs(after_c - before_c) > allowed_k
        if moved and (again_c := rig.sensors.module_c(slot)) is not None:
            # Noise does not repeat itself, and a real change does.
            moved = abs(again_c - before_c) > allowed_k
        if moved or abs(measured_c - celsius) > profile.tolerance.widest_k + noise_k:
            flags.append("unsettled_temperature")
        return Measurement(curve, measured_c, tuple(flags))

    def _leads_changed(self, module: str, slot: int, request: SweepRequest, curve: Curve) -> bool:
        """One point again with two wires shows what the sense wires leave out, which never changes."""
        points = zip(curve.amps, curve.volts, curve.limited, strict=True)
        wanted_a = _LEAD_CHECK_SHARE * request.max_amps
        usable = [(a, v) for a, v, limited in points if not limited and a >= wanted_a]
        if not (self._checks_leads and request.forced == "current" and usable):
            return False
        amps, volts = usable[0]
        point = SweepRequest(
            "current", [amps], request.max_volts, request.max_amps, open_leads=True
        )
        two_wire = self._rig.switching.sweep(slot, point, self._poller.wait)
        ohms = (two_wire.volts[0] - volts) / amps
        if two_wire.limited[0] or math.isnan(ohms):
            return False
        state = self._cursor.module(module)
        if state.leads_ohm is None:
            state.leads_ohm = round(ohms, 5)
        first_ohm = state.leads_ohm
        # Warm or corroded force leads raise it, and harm no measurement.
        return first_ohm - ohms > max(_LEADS_CHANGE_OHM, _LEADS_CHANGE_SHARE * first_ohm)
