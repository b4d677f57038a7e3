"""What each module received, and on what evidence, in words for a customer."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from controller.campaigns.read.stored import StoredCampaign
from controller.records.dose import Dose, Evidence, Stressor
from controller.records.system.clock import local_text

_WEAKEST_FIRST = (
    Evidence.MISSING,
    Evidence.STATED,
    Evidence.BY_PERSON,
    Evidence.AT_BENCH,
    Evidence.AT_MODULE,
)
_WORDS = {
    Evidence.AT_MODULE: "at the module",
    Evidence.AT_BENCH: "at the bench",
    Evidence.BY_PERSON: "by a person",
    Evidence.STATED: "stated by the lab",
    Evidence.MISSING: "missing",
}
_AT_THE_BENCH = {
    Stressor.TEMPERATURE: "For {}, the record has the temperature only for the bench as a whole.",
    Stressor.BIAS: "For {}, the bias was measured only at the supply.",
}


@dataclass(frozen=True)
class Received:
    """One module's stress steps together. The evidence is the weakest of any step."""

    module: str
    asked_hours: float
    counted_hours: float
    unverified_hours: float
    recovery_hours: float
    evidence: Mapping[Stressor, Evidence]

    @property
    def extra_hours(self) -> float:
        return max(self.counted_hours - self.asked_hours, 0.0)

    def words_for(self, stressor: Stressor) -> str:
        return _WORDS[self.evidence[stressor]] if stressor in self.evidence else "–"


def received(campaign: StoredCampaign) -> list[Received]:
    plan = campaign.record.recipe.plan
    by_module: dict[str, list[Dose]] = {info.module: [] for info in campaign.record.recipe.modules}
    for dose in campaign.doses:
        by_module[dose.module].append(dose)
    found = []
    for module, doses in by_module.items():
        stresses = [dose for dose in doses if plan[dose.step].kind == "stress"]
        found.append(
            Received(
                module,
                sum(dose.asked_s for dose in stresses) / 3600,
                sum(dose.counted_s for dose in stresses) / 3600,
                sum(dose.unverified_s for dose in stresses) / 3600,
                sum(dose.recovery_s for dose in doses) / 3600,
                _weakest(stresses),
            )
        )
    return found


def stressors_of(modules: Sequence[Received]) -> list[Stressor]:
    return [each for each in Stressor if any(each in module.evidence for module in modules)]


def evidence_notes(campaign: StoredCampaign, modules: Sequence[Received]) -> list[str]:
    """What was not measured at the modules, and who confirmed what."""
    notes = []
    for stressor, sentence in _AT_THE_BENCH.items():
        if names := names_with(modules, stressor, Evidence.AT_BENCH):
            notes.append(sentence.format(", ".join(names)))
    carriers = names_with(modules, Stressor.TEMPERATURE, Evidence.AT_MODULE)
    if carriers and names_with(modules, Stressor.TEMPERATURE, Evidence.AT_BENCH):
        notes.append(f"The thermocouples were on {', '.join(carriers)}.")
    own = {module.module for module in modules}
    for test in (each for each in campaign.record.continuity_tests or () if each.module in own):
        notes.append(
            f"{test.who} tested the leads of {test.module} with the supply unplugged, and found them "
            f"whole. That was recorded on {local_text(test.time)}. {test.remark or ''}".strip()
        )
    return notes


def names_with(modules: Sequence[Received], stressor: Stressor, evidence: Evidence) -> list[str]:
    return [module.module for module in modules if module.evidence.get(stressor) is evidence]


def _weakest(doses: Sequence[Dose]) -> dict[Stressor, Evidence]:
    weakest: dict[Stressor, Evidence] = {}
    for dose in doses:
        for stressor, evidence in dose.evidence.items():
            both = evidence, weakest.get(stressor, evidence)
            weakest[stressor] = min(both, key=_WEAKEST_FIRST.index)
    return weakest
