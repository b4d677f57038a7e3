"""Builds each module's state and doses from a cursor that kept only its total hours."""

from typing import Any

Json = dict[str, Any]

_BY_MODULE = (
    *("stress_s", "other_bias_s", "charge_c", "retired", "isolated", "unshown_s", "leads_ohm"),
    *("leaving", "latched", "dark_voltages"),
)
_PENDING = {"owes_sweep": "sweep", "owes_ladder": "ladder", "owes_search": "search"}
_STRESSORS = {
    "humidity_pct": "humidity",
    "bias_v": "bias",
    "injection": "current",
    "light": "light",
}


def converted(recipe: Json, old: Json) -> tuple[Json, list[Json]]:
    """The cursor, and the doses of the steps that have ended."""
    cursor = {key: value for key, value in old.items() if key not in (*_BY_MODULE, *_PENDING)}
    cursor["pending"] = [work for key, work in _PENDING.items() if old.get(key)]
    cursor["dosed_s"] = old["elapsed_s"]
    cursor["modules"], ended = [], []
    for index, info in enumerate(recipe["modules"]):
        doses = _doses(recipe["plan"], old, index, info)
        cursor["modules"].append(_state(old, index, info["module"], doses))
        ended += [dose for dose in doses if dose["step"] < old["step"]]
    return cursor, ended


def amended_duration_s(step: int, action: Json, old: Json) -> float:
    seconds: float = action["duration_s"]
    for each in old.get("amendments", ()):
        if each["step"] == step and not each["lapsed"]:
            seconds = each["from_s"] if each["kind"] == "end-step" else seconds + each["seconds"]
    return seconds


def _state(old: Json, index: int, name: str, doses: list[Json]) -> Json:
    place = "inside"
    if name in old.get("leaving", ()):
        place = "leaving"
    elif any(each["module"] == name for each in old.get("amendments", ())):
        place = "removed"
    present = [dose for dose in doses if dose["step"] == old["step"]]
    return {
        "name": name,
        "dose": present[0] if present else {"module": name, "step": old["step"]},
        "stress_s": old["stress_s"][index],
        "unverified_s": old.get("unshown_s", {}).get(name, 0.0),
        "other_bias_s": old["other_bias_s"][index],
        "charge_c": old["charge_c"][index],
        "place": place,
        "isolated": old["isolated"].get(name),
        "stopped_at_loss_pct": old["retired"].get(name),
        "current_is_cut": name in old.get("latched", ()),
        "leads_ohm": old.get("leads_ohm", {}).get(name),
        "dark_voltage": old.get("dark_voltages", {}).get(name),
        "recovery": {"has_had_bias": any("bias" in dose["evidence"] for dose in doses)},
    }


def _doses(plan: list[Json], old: Json, index: int, info: Json) -> list[Json]:
    """Its hours fill the stress steps in their order. Its unshown time is spread evenly."""
    name, is_control = info["module"], info["role"] == "control"
    steps = {
        step: action
        for step, action in enumerate(plan[: old["step"] + 1])
        if action["kind"] == "stress"
        if not (is_control and (action["bias_v"] or action.get("injection")))
    }
    stress_s, unshown_s = old["stress_s"][index], old.get("unshown_s", {}).get(name, 0.0)
    left_s, filled_s = stress_s + unshown_s, {}
    for step, action in steps.items():
        ran_s = old["counted_s"] if step == old["step"] else amended_duration_s(step, action, old)
        filled_s[step] = min(left_s, ran_s)
        left_s -= filled_s[step]
    total_s = sum(filled_s.values())
    lacking_s = max(total_s - stress_s, 0.0)
    doses = []
    for step, action in steps.items():
        share = filled_s[step] / total_s if total_s else 0.0
        stressors = ["temperature", *(each for key, each in _STRESSORS.items() if action.get(key))]
        ended_early = step in old.get("ended_at_minimum", ())
        doses.append(
            {
                "module": name,
                "step": step,
                "asked_s": filled_s[step] if ended_early else action["duration_s"],
                "counted_s": filled_s[step] - share * lacking_s,
                "unverified_s": share * lacking_s,
                "recovery_s": 0.0,
                "other_s": 0.0,
                "doubted_s": share * max(unshown_s - lacking_s, 0.0),
                "lacks_s": {"no-temperature": share * lacking_s} if lacking_s else {},
                "evidence": dict.fromkeys(stressors, "at-bench") if filled_s[step] else {},
            }
        )
    return doses
