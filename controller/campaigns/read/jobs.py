"""A job is the modules that carry its name, in every campaign."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass

from controller.campaigns.read.history import ModuleInCampaign, parts_of
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.read.stored import StoredCampaign
from controller.records.errors import NotFound
from controller.records.results.verdict import Outcome
from controller.records.status import UNDER_WAY, Status
from controller.store import members
from controller.verdicts.sequences import same_module


@dataclass(frozen=True)
class JobModule:
    parts: Sequence[ModuleInCampaign]
    """Oldest first."""

    @property
    def last(self) -> ModuleInCampaign:
        return self.parts[-1]

    @property
    def is_finished(self) -> bool:
        return not any(map(_is_under_way, self.parts))

    @property
    def outcome(self) -> Outcome | None:
        """Of its stored verdicts together. One that a later campaign continues is part of that one's."""
        if any(part.module.verdict == "fail" for part in self.parts):
            return "fail"
        if self.last.module.role == "control" or not self.is_finished:
            return None
        is_continued = [_continues(part) for part in self.parts[1:]] + [False]
        ends = (part for part, skip in zip(self.parts, is_continued, strict=True) if not skip)
        return "pass" if all(part.module.verdict == "pass" for part in ends) else "inconclusive"

    @property
    def is_judged_against_new(self) -> bool:
        return all(map(_continues, self.parts[1:]))


@dataclass(frozen=True)
class Job:
    name: str
    modules: Sequence[JobModule]

    @property
    def campaigns(self) -> list[StoredCampaign]:
        found = {part.campaign.record.id: part.campaign for m in self.modules for part in m.parts}
        return [found[number] for number in sorted(found)]

    @property
    def customers(self) -> list[str]:
        return list(
            dict.fromkeys(filter(None, (each.last.module.customer for each in self.modules)))
        )

    @property
    def is_finished(self) -> bool:
        return all(module.is_finished for module in self.modules)

    @property
    def is_simulated(self) -> bool:
        return any(campaign.record.simulated for campaign in self.campaigns)

    def has_to_itself(self, campaign: StoredCampaign) -> bool:
        """If not, that campaign's name, notes and events may tell of another job."""
        return {job for _, job in campaign.record.orders} <= {self.name}


def find_job(lab: LabRecords, name: str) -> Job:
    """A trial on the simulator counts only if the job has no real campaign."""
    own = members.select(lab.database, jobs=[name])
    found = lab.campaigns(ids={member.campaign_id for member in own})
    found = [campaign for campaign in found if campaign.cursor or campaign.status in UNDER_WAY]
    found = [campaign for campaign in found if not campaign.simulated] or found
    if not found:
        close = difflib.get_close_matches(name, lab.jobs(), n=1)
        advice = (
            f"Did you mean {close[0]}?" if close and not own else "Give it in the modules file."
        )
        raise NotFound(f"No tested module has the job '{name}'. {advice}")
    ways: list[list[ModuleInCampaign]] = []
    for part in (part for part in parts_of(lab, found) if part.module.job == name):
        way = next((way for way in ways if _is_same(part, way[-1])), None)
        if way is None:
            ways.append([part])
        else:
            way.append(part)
    return Job(name, [JobModule(way) for way in ways])


def _is_same(part: ModuleInCampaign, earlier: ModuleInCampaign) -> bool:
    campaign, before = part.campaign.record, earlier.campaign.record
    same = same_module(campaign.module(part.module.module), before)
    return campaign.id != before.id and same is not None and same.module == earlier.module.module


def _continues(part: ModuleInCampaign) -> bool:
    return part.campaign.record.result(part.module.module).start is not None


def _is_under_way(part: ModuleInCampaign) -> bool:
    campaign = part.campaign.record
    return (
        campaign.status in (*UNDER_WAY, Status.IMPORTING)
        and part.module.left_at is None
        and part.module.slot is not None
    )
