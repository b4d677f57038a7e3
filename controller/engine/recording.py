"""What the engine writes down. Each entry carries the cursor, so the two can never disagree."""

import logging
from collections import deque
from typing import Any

from analysis.records import Flash, Sweep
from controller.engine.observer import Observer
from controller.records.clock import Clock, stamp
from controller.records.cursor import Cursor
from controller.rig.sensing import Observation
from controller.store.journal import Journal, Record
from controller.store.rows import flash_record, sweep_record

_log = logging.getLogger("pvstress")

_READING_EVERY_S = 59.0
# A reading is also kept whenever a value has moved by this much, so that no spike is lost.
_DEADBANDS = {"air_c": 0.5, "humidity_pct": 2.0, "bias_v": 10.0, "module_max_c": 0.5}
_LEAKAGE_DEADBAND = 0.25
_SHOWN = ("time", "dew_point_c", "hv_on", "module_min_c", "leakage_max_a", *_DEADBANDS)


class Recording:
    """`campaign` mirrors the stored row, for a display that must not wait on the database."""

    def __init__(
        self,
        campaign: dict[str, Any],
        cursor: Cursor,
        journal: Journal,
        clock: Clock,
        observer: Observer,
    ) -> None:
        self.campaign, self.cursor, self.journal = campaign, cursor, journal
        self._clock, self._observer = clock, observer
        self.recent_events: deque[dict[str, Any]] = deque(maxlen=500)
        self.phase = "starting"
        self.alarm: str | None = None
        self._origin_s = clock.monotonic() - cursor.elapsed_s
        self._latest: dict[str, Any] = {}
        self._kept: dict[str, Any] = {}

    def update(self, **columns: Any) -> None:
        self._write([], durable=True, **columns)

    def event(
        self, kind: str, message: str, action: str = "", advice: str = "", level: str = "info"
    ) -> None:
        """What happened, what was done about it, and what the operator should do."""
        texts = {"message": message, "action": action, "advice": advice}
        entry = self._when() | {"level": level, "kind": kind}
        entry |= {key: text.replace("\0", "") for key, text in texts.items()}
        self.recent_events.append(entry)
        _log.debug("%s: %s", kind, message)
        self._write([("events", entry)], durable=level != "info")

    def reading(
        self, seen: Observation, *, in_band: bool | None, counting: bool, keep: bool = False
    ) -> None:
        leakages = [amps for amps in seen.leakage_a.values() if amps is not None]
        self._latest = reading = self._when() | {
            "step": self.cursor.step,
            "phase": self.phase,
            "in_band": in_band,
            "counting": counting,
            "air_c": _rounded(seen.air_c, 2),
            "humidity_pct": _rounded(seen.humidity_pct, 1),
            "dew_point_c": _rounded(seen.dew_point_c, 1),
            "hv_on": seen.hv.on if seen.hv else None,
            "bias_v": _rounded(seen.hv.volts, 1) if seen.hv else None,
            "module_min_c": _rounded(seen.coldest_c, 2),
            "module_max_c": _rounded(seen.warmest_c, 2),
            "leakage_max_a": _rounded(max(leakages, default=None), 10),
            "module_c": [_rounded(celsius, 2) for celsius in seen.module_c.values()],
            "leakage_a": [_rounded(seen.leakage_a.get(slot), 10) for slot in seen.module_c],
        }
        keep = keep or self._is_news(reading)
        self._kept = reading if keep else self._kept
        self._write([("readings", reading)] if keep else [], reading, durable=False)

    def sweep(self, sweep: Sweep) -> None:
        self._write([("sweeps", sweep_record(sweep, self.cursor.step))], durable=True)

    def estimates(self, rows: list[dict[str, Any]], **columns: Any) -> None:
        self._write([("estimates", row) for row in rows], durable=False, **columns)

    def flash(self, flash: Flash) -> None:
        self._write([("flashes", flash_record(flash))], durable=True)

    def _when(self) -> dict[str, Any]:
        elapsed_s = self._clock.monotonic() - self._origin_s
        return {"time": stamp(self._clock.utc()), "hours": round(elapsed_s / 3600, 5)}

    def _is_news(self, reading: dict[str, Any]) -> bool:
        kept = self._kept
        if not kept or (reading["hours"] - kept["hours"]) * 3600 >= _READING_EVERY_S:
            return True
        if any(
            reading[key] != kept[key] for key in ("step", "phase", "in_band", "counting", "hv_on")
        ):
            return True
        bands = _DEADBANDS | {
            "leakage_max_a": _LEAKAGE_DEADBAND * (kept["leakage_max_a"] or 0) + 1e-8
        }
        return any(
            (reading[key] is None) != (kept[key] is None)
            or abs((reading[key] or 0) - (kept[key] or 0)) > band
            for key, band in bands.items()
        )

    def _write(
        self,
        records: list[Record],
        when: dict[str, Any] | None = None,
        *,
        durable: bool,
        **columns: Any,
    ) -> None:
        cursor, when = self.cursor, when or self._when()
        cursor.elapsed_s, cursor.saved_at = round(3600 * when["hours"], 2), when["time"]
        summary = {key: self._latest.get(key) for key in _SHOWN}
        columns |= {
            "cursor": cursor.to_data(),
            "progress": summary | {"phase": self.phase, "alarm": self.alarm, "written_at": stamp()},
            "world": self._observer.snapshot(),
        }
        self.campaign.update(columns)
        self.journal.append([*records, ("campaigns", columns)], durable=durable)


def _rounded(value: float | None, digits: int) -> float | None:
    return round(value, digits) + 0.0 if value is not None and value == value else None
