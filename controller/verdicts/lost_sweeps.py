"""No pass outlasts the curves that it rests on."""

from dataclasses import replace

from controller.records.results.verdict import Verdict

CODE = "sweeps-lost"


def reason_for(lost_sweeps: int) -> str:
    return f"{lost_sweeps} of the campaign's sweeps are lost. See `pvstress verify`."


def after_the_loss(verdict: Verdict, lost_sweeps: int, time: str) -> Verdict:
    """The next verdict, for the recovery of a campaign that finds sweeps lost. A fail stands."""
    reason = reason_for(lost_sweeps)
    later = replace(
        verdict,
        number=verdict.number + 1,
        time=time,
        shortfall=reason,
        inputs=replace(verdict.inputs, lost_sweeps=lost_sweeps),
    )
    if verdict.outcome == "fail":
        return later
    return replace(
        later, outcome="inconclusive", code=CODE, reason=reason, follows_last_figures=False
    )
