"""A campaign as it is shown: the fields of `status --json`. It imports nothing heavy."""

from datetime import datetime, timedelta
from typing import Any

from controller.records.clock import stamp

_CLIMATE = (
    "air_c",
    "humidity_pct",
    "dew_point_c",
    "module_min_c",
    "module_max_c",
    "hv_on",
    "bias_v",
)
_ESTIMATE = (
    "remaining",
    "low",
    "high",
    "method",
    "provisional",
    "lowest",
    "hours_to_5_percent",
    "projected",
)


def describe(campaign: dict[str, Any]) -> dict[str, Any]:
    outline, status = campaign["recipe"]["outline"], campaign["status"]
    cursor, progress = campaign["cursor"] or {}, campaign["progress"] or {}
    step, steps = cursor.get("step", 0), outline["steps"]
    ended, within_s = campaign["ended_at"], outline["flash_within_s"]
    flash_by = None
    if status == "completed" and within_s:
        flash_by = stamp(datetime.fromisoformat(ended) + timedelta(seconds=within_s))
    described = {
        "campaign": campaign["name"],
        "status": status,
        **{key: campaign[key] for key in ("message", "profile", "bench", "station", "simulated")},
        **{key: campaign[key] for key in ("start_at", "started_at", "ended_at")},
        "elapsed_hours": round(cursor.get("elapsed_s", 0) / 3600, 4),
        "hours_left": round(_seconds_left(campaign) / 3600, 2),
        "unsupervised_hours": round(cursor.get("unsupervised_s", 0) / 3600, 4),
        "step": min(step + 1, len(steps)),
        "steps": len(steps),
        "doing": steps[step] if step < len(steps) else None,
        "phase": progress.get("phase"),
        "alarm": progress.get("alarm"),
        "reading": {key: progress.get(key) for key in ("time", *_CLIMATE, "leakage_max_a")},
        "pass_limit_pct": outline["pass_limit_pct"],
        "flash_by": flash_by,
        "modules": [
            _module(campaign, index) for index in range(len(campaign["recipe"]["modules"]))
        ],
    }
    if campaign["simulated"]:
        described["violations"] = (campaign["truth"] or {}).get("violations", [])
    return described


def _seconds_left(campaign: dict[str, Any]) -> float:
    cursor, recipe = campaign["cursor"] or {}, campaign["recipe"]
    step, expected = cursor.get("step", 0), recipe["outline"]["expected_s"]
    if step >= len(expected):
        return 0.0
    duration_s = recipe["plan"][step]["duration_s"]
    done = cursor.get("counted_s", 0) / duration_s if duration_s else 0
    return float(sum(expected[step:]) - done * expected[step])


def _module(campaign: dict[str, Any], index: int) -> dict[str, Any]:
    info, cursor = campaign["recipe"]["modules"][index], campaign["cursor"]
    name = info["module"]
    result = (campaign["results"] or {}).get(name, {})
    described = {"module": name, "slot": info["slot"], "role": info["role"]}
    described |= {key: result.get(key) for key in _ESTIMATE}
    described["stress_hours"] = round(cursor["stress_s"][index] / 3600, 3) if cursor else 0.0
    off_bias = cursor and (
        cursor["isolated"].get(name) or (name in cursor["retired"] and "stop_at_loss")
    )
    described |= {"off_bias": off_bias or None, "flags": result.get("flags", "")}
    described |= {
        "verdict": _verdict(campaign, described, result),
        "warnings": result.get("warnings", []),
    }
    if campaign["simulated"]:
        truths = {entry["module"]: entry for entry in (campaign["truth"] or {}).get("modules", ())}
        described["true_remaining"] = truths.get(name, {}).get("true_remaining")
        described["true_stress_hours"] = truths.get(name, {}).get("stress_hours")
    return described


def _verdict(
    campaign: dict[str, Any], module: dict[str, Any], result: dict[str, Any]
) -> str | None:
    """It rests on the most degraded state, and a pass needs the whole stress to have been seen."""
    if campaign["status"] != "completed" or module["role"] == "control":
        return None
    limit_pct = campaign["recipe"]["outline"]["pass_limit_pct"]
    if module["lowest"] is not None and 100 * (1 - module["lowest"]) > limit_pct:
        return "fail"
    unseen_h = module["stress_hours"] - result.get("measured_at_hours", -1)
    isolated = module["module"] in campaign["cursor"]["isolated"]
    return "inconclusive" if isolated or unseen_h > 0.02 * module["stress_hours"] + 0.01 else "pass"
