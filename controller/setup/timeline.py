"""How long a plan should take, and how many setpoints it writes."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from controller.setup.bench import LoadedBench
from profiles.loading import LoadedProfile
from profiles.plan import ROOM_C, Action

_READING_S = 0.06
_SWITCHING_S = 25.0
_HUMIDIFYING_S = 600.0
_SMALLEST_PC_STEP_K = 2.0


def expected_seconds(loaded: LoadedProfile, bench: LoadedBench, modules: int) -> list[float]:
    """For each action. The operator's time at a prompt is not known, and is left out."""
    profile, keys = loaded.profile, bench.keys
    round_s = modules * profile.sweep.points * (_READING_S + bench.point_settle_s) + _SWITCHING_S
    if keys.source is None:
        round_s = 0.0
    celsius, humidity, expected = ROOM_C, None, []
    for action in loaded.plan:
        if is_needless(action, bench):
            expected.append(0.0)
            continue
        change_k = abs(action.temperature_c - celsius)
        rate_k_per_s = (action.rate_k_per_h or keys.limits.max_ramp) / 3600
        is_round = action.kind == "round"
        tolerance_k = profile.settling.tolerance if is_round else profile.tolerance.temperature
        behind_k = min(change_k, rate_k_per_s * keys.chamber.module_lag)
        seconds = change_k / rate_k_per_s + action.duration_s + action.rounds * round_s
        seconds += keys.chamber.module_lag * math.log(max(behind_k / tolerance_k, 1))
        if action.humidity_pct and action.humidity_pct != humidity:
            seconds += _HUMIDIFYING_S
        if needs_settling(action):
            seconds += profile.settling.time
        if action.probe_every_s and action.bias_v and keys.source:
            seconds += action.duration_s / action.probe_every_s * (_SWITCHING_S + modules)
        celsius, humidity = action.temperature_c, action.humidity_pct
        expected.append(round(seconds, 1))
    return expected


def is_needless(action: Action, bench: LoadedBench) -> bool:
    """With no source and no bias a measurement does nothing, but the one at 25 °C cools the modules."""
    is_idle_round = action.kind == "round" and not (action.bias_v or bench.keys.source)
    return is_idle_round and action.temperature_c != ROOM_C


def trip_seconds(loaded: LoadedProfile, bench: LoadedBench, modules: int) -> float:
    """From the hottest dwell to a measurement at 25 °C, and back."""
    dwells = [action for action in loaded.plan if action.kind in ("soak", "stress")]
    if not dwells:
        return 0.0
    hottest = max(dwells, key=lambda action: action.temperature_c)
    there = Action("stress", hottest.source, hottest.temperature_c, hottest.humidity_pct)
    plan = (there, Action("round", hottest.source, ROOM_C), there)
    return sum(expected_seconds(replace(loaded, plan=plan), bench, modules)[1:])


def needs_settling(action: Action) -> bool:
    """A dry, unbiased dwell starts as soon as the modules are in band."""
    return action.kind == "round" or bool(action.bias_v or action.humidity_pct)


def pc_step_k(plan: Sequence[Action], budget: int) -> float:
    """The step of a ramp from the PC, such that the plan uses half its budget of writes at most."""
    temperatures = [ROOM_C, *(action.temperature_c for action in plan)]
    travel_k = sum(abs(b - a) for a, b in pairwise(temperatures))
    return max(_SMALLEST_PC_STEP_K, travel_k / max(budget / 2 - len(plan), 1))
