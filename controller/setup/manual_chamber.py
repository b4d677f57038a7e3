"""What a plan means for a chamber that a person sets."""

from collections.abc import Iterator, Sequence

from controller.setup.bench import LoadedBench
from profiles.plan import Action


def dew_is_unguarded(plan: Sequence[Action], bench: LoadedBench) -> bool:
    return not bench.measures_humidity and any(action.humidity_pct for action in plan)


def lacks_opt_in(plan: Sequence[Action], bench: LoadedBench) -> Action | None:
    """The first biased stress of a plan whose humidity nobody measures, unless that is allowed."""
    chamber = bench.keys.chamber
    if not chamber.is_manual or chamber.allow_unmeasured_humidity:
        return None
    biased = (action for action in plan if action.kind == "stress" and action.bias_v)
    return next(biased, None) if dew_is_unguarded(plan, bench) else None


def manual_cautions(plan: Sequence[Action], bench: LoadedBench) -> Iterator[str]:
    if not bench.keys.chamber.is_manual:
        return
    climates = [(action.temperature_c, action.humidity_pct) for action in plan]
    changes = sum(now != before for before, now in zip([None, *climates], climates, strict=False))
    yield (
        f"This chamber is set by hand: {changes + 1} times at least, with the end. The campaign waits "
        "for each, and until then the modules stay in the climate that they have."
    )
    if dew_is_unguarded(plan, bench):
        yield "The humidity is not measured, and dew is not guarded. The report will say so."
        if any(action.kind == "round" and action.bias_v for action in plan):
            yield "So `measure` steps run with no bias, and PID may heal a little as the modules cool."
