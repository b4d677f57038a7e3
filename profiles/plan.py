"""The flat plan that a profile compiles to: plain data to print, check, walk and store."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import Literal

from profiles.currents import Injection
from profiles.documents import KeyPath
from profiles.quantities import describe_duration
from profiles.schema import Light, Profile, Step, Stress

MAX_ACTIONS = 20_000
ROOM_C = 25.0
_SWING_K, _SWINGS_IN_CYCLING = 40.0, 3


@dataclass(frozen=True)
class Action:
    """One thing for the engine to do. `source` is the key in the profile that asked for it."""

    kind: Literal["round", "soak", "stress", "ramp", "prompt"]
    source: KeyPath
    temperature_c: float
    humidity_pct: float | None = None
    bias_v: float | None = None
    rate_k_per_h: float | None = None
    allow_condensation: bool = False
    duration_s: float = 0.0
    sweep_every_s: float | None = None
    probe_every_s: float | None = None
    stop_at_loss_pct: float | None = None
    message: str | None = None
    operator_action: str | None = None
    anchor_at_loss_pct: float | None = None
    first_sweeps_s: tuple[float, ...] = ()
    """The intervals that come before `sweep_every_s` repeats."""
    injection: Injection | None = None
    light: Light | None = None
    stop_after_minimum_s: float | None = None
    minimum_margin_pct: float | None = None

    @property
    def is_switched(self) -> bool:
        """Whether its stress ends when the outputs go off. A climate alone goes on."""
        return bool(self.bias_v or self.injection or self.light)

    @property
    def rounds(self) -> int:
        """How many times this action sweeps every module."""
        if not self.sweep_every_s:
            return int(self.kind == "round")
        first = sum(at_s <= self.duration_s + 1e-6 for at_s in accumulate(self.first_sweeps_s))
        left_s = max(self.duration_s - sum(self.first_sweeps_s), 0)
        return first + math.floor(left_s / self.sweep_every_s + 1e-9)

    def round_due_s(self, number: int) -> float:
        """The counted time of a dwell's round, from 1."""
        first = self.first_sweeps_s[:number]
        return (
            sum(first) + (number - len(first)) * self.sweep_every_s
            if self.sweep_every_s
            else math.inf
        )

    def describe(self, polarities: Collection[str | None] = ()) -> str:
        """`polarities` are the test modules'. None follows the bias's own sign."""
        conditions = [f"{self.temperature_c:g} °C"]
        if self.humidity_pct is not None:
            conditions.append(f"{self.humidity_pct:g} %RH")
        if self.bias_v:
            signs = {each or ("+" if self.bias_v > 0 else "-") for each in polarities or [None]}
            sign = "±" if len(signs) > 1 else "-" if "-" in signs else ""
            conditions.append(f"{sign}{abs(self.bias_v):g} V")
        at = ", ".join([*conditions, *([str(self.light)] if self.light else [])])
        current = f", with {self.injection}" if self.injection else ""
        if self.kind == "prompt":
            return f"ask the operator: {self.message}"
        if self.kind == "round":
            return f"measure at {at}"
        if self.kind == "ramp":
            rate = f" at {self.rate_k_per_h:g} K/h" if self.rate_k_per_h else ""
            return f"ramp to {at}{rate}{current}"
        text = f"{self.kind} for {describe_duration(self.duration_s)} at {at}{current}"
        if self.first_sweeps_s:
            text += (
                f", sweep at intervals of {', '.join(map(describe_duration, self.first_sweeps_s))}"
            )
        sweep = "then" if self.first_sweeps_s else "sweep"
        for verb, every_s in ((sweep, self.sweep_every_s), ("probe", self.probe_every_s)):
            text += f", {verb} every {describe_duration(every_s)}" if every_s else ""
        if self.stop_after_minimum_s:
            text += f", until {describe_duration(self.stop_after_minimum_s)} past the minimum"
        text += f", anchor at {self.anchor_at_loss_pct:g} % loss" if self.anchor_at_loss_pct else ""
        return text + (f", until {self.stop_at_loss_pct:g} % loss" if self.stop_at_loss_pct else "")


def steps_before_healing(plan: Sequence[Action], mechanism: str) -> list[int]:
    """The stress steps in or after which a module may be at its worst, and then get better.

    PID recovers once its bias is off or reversed, and LeTID regenerates under its current.
    """
    stresses = [(step, action) for step, action in enumerate(plan) if action.kind == "stress"]
    found = [
        step
        for (step, action), (_, after) in pairwise(stresses)
        if action.bias_v and (not after.bias_v or after.bias_v * action.bias_v < 0)
    ]
    if mechanism != "cracking":
        found += [step for step, action in stresses if action.injection]
    return sorted(found)


def heals(plan: Sequence[Action], mechanism: str) -> bool:
    """Whether a module may end better than it was on the way."""
    return bool(steps_before_healing(plan, mechanism))


def may_crack(plan: Sequence[Action], mechanism: str) -> bool:
    """Whether it loads the modules, freezes them, or cycles their temperature."""
    if mechanism == "cracking" or any(action.operator_action == "load" for action in plan):
        return True
    temperatures = [action.temperature_c for action in plan if action.kind in ("stress", "ramp")]
    swings = sum(abs(after - before) >= _SWING_K for before, after in pairwise(temperatures))
    return swings >= _SWINGS_IN_CYCLING or any(celsius < 0 for celsius in temperatures)


def count_actions(steps: Sequence[Step]) -> int:
    """The plan's length but for soaks and added baselines, found without expanding it."""
    return sum(
        step.repeat.times * count_actions(step.repeat.steps)
        if step.repeat
        else len(step.measure.at)
        if step.measure
        else 1
        for step in steps
    )


def compile_plan(profile: Profile) -> tuple[Action, ...]:
    plan: list[Action] = []
    swept_at: set[float] = set()
    stressed = False
    for action in _expand(profile.steps, ("steps",)):
        if action.kind == "round":
            swept_at.add(action.temperature_c)
        elif action.kind == "stress":
            # Sweeps under stress are ratios to an unstressed sweep at the same temperature.
            if action.sweep_every_s and not stressed and action.temperature_c not in swept_at:
                plan.append(
                    Action("round", action.source, action.temperature_c, action.humidity_pct)
                )
            stressed = True
        plan.append(action)
    return tuple(plan)


def _expand(steps: Sequence[Step], path: KeyPath) -> Iterator[Action]:
    for index, step in enumerate(steps):
        here = (*path, index)
        if measure := step.measure:
            for celsius in measure.at:
                yield Action("round", (*here, "measure"), celsius, measure.humidity, measure.bias)
        elif step.stress:
            yield from _stress(step.stress, (*here, "stress"))
        elif ramp := step.ramp:
            yield Action(
                "ramp",
                (*here, "ramp"),
                ramp.to,
                rate_k_per_h=ramp.rate,
                allow_condensation=ramp.allow_condensation,
                injection=ramp.injection,
            )
        elif prompt := step.prompt:
            yield Action(
                "prompt",
                (*here, "prompt"),
                ROOM_C,
                message=prompt.message,
                operator_action=prompt.action,
            )
        elif step.repeat:
            yield from step.repeat.times * list(
                _expand(step.repeat.steps, (*here, "repeat", "steps"))
            )


def _stress(stress: Stress, source: KeyPath) -> Iterator[Action]:
    soak = Action(
        "soak",
        source,
        stress.temperature,
        stress.humidity,
        allow_condensation=stress.allow_condensation,
        duration_s=stress.soak,
    )
    if stress.soak:
        yield soak
    *first_s, every_s = (
        stress.sweep_every if isinstance(stress.sweep_every, tuple) else [stress.sweep_every]
    )
    yield replace(
        soak,
        kind="stress",
        bias_v=stress.bias,
        duration_s=stress.duration,
        sweep_every_s=every_s,
        first_sweeps_s=tuple(filter(None, first_s)),
        injection=stress.injection,
        light=stress.light,
        stop_after_minimum_s=stress.stop_after_minimum,
        minimum_margin_pct=stress.minimum_margin if stress.stop_after_minimum else None,
        probe_every_s=stress.probe_every,
        stop_at_loss_pct=stress.stop_at_loss,
        anchor_at_loss_pct=stress.anchor_at_loss,
    )


def highest_bias_v(plan: Sequence[Action]) -> float:
    """As a magnitude. Measurement steps count too."""
    return max((abs(action.bias_v) for action in plan if action.bias_v), default=0.0)
