"""Across campaigns: all that is known of one module, and several campaigns or designs side by side."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from pydantic import JsonValue
from pydantic_core import to_jsonable_python

from controller.campaigns.read.flash_lines import in_modules_file
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.read.module_status import ModuleStatus
from controller.campaigns.read.sequences import sequence_up_to
from controller.campaigns.read.stored import StoredCampaign
from controller.records.campaign import Campaign, Member
from controller.records.errors import NotFound, UserError
from controller.records.results.flashes import Fate, StoredFlash, with_fates
from controller.records.results.logbook import Note
from controller.records.results.outside import StageElsewhere
from controller.records.wording import marked
from controller.store import catalogue, members
from controller.verdicts.sequences import last_met

_MOST_COMPARED = 300


@dataclass(frozen=True)
class ModuleInCampaign:
    campaign: StoredCampaign
    module: ModuleStatus

    @property
    def flashes(self) -> list[StoredFlash]:
        """All that were added, those that have been replaced too."""
        return [flash for flash in self.campaign.flashes if flash.module == self.module.module]

    @property
    def flashes_with_fates(self) -> list[tuple[StoredFlash, Fate]]:
        """Also those of the modules file."""
        return with_fates([*self.listed_flashes, *self.flashes])

    @property
    def stages_after(self) -> list[StageElsewhere]:
        return self.campaign.record.stages_after(self.module.module)

    @property
    def listed_flashes(self) -> list[StoredFlash]:
        return in_modules_file(self.campaign.record.module(self.module.module))

    @property
    def notes(self) -> list[Note]:
        """Its own, and those on the whole campaign."""
        return [note for note in self.campaign.notes if note.module in (None, self.module.module)]

    def as_json(self) -> dict[str, JsonValue]:
        status = self.campaign.status
        keys = ("campaign", "status", "profile", "simulated", "started_at", "ended_at", "continues")
        shown = {key: getattr(status, key) for key in keys} | vars(self.module)
        found: dict[str, JsonValue] = to_jsonable_python(
            shown
            | {
                "flashes": self.flashes,
                "listed_flashes": self.listed_flashes,
                "stages_elsewhere": self.stages_after,
                "stabilisation": self.campaign.stabilisation(self.module.module),
                "notes": self.notes,
            }
        )
        return found


@dataclass(frozen=True)
class Group:
    """The test modules of one campaign, or of one design. The figures are against new."""

    label: str
    parts: Sequence[ModuleInCampaign]
    not_run: Sequence[str] = ()
    """The modules that are left out, since they have had no stress."""

    @property
    def remaining(self) -> list[float]:
        return [value for part in self.parts if (value := part.module.remaining_overall)]

    @property
    def mean(self) -> float | None:
        return round(fmean(self.remaining), 6) if self.remaining else None

    @property
    def lowest(self) -> float | None:
        return min(self.remaining, default=None)

    @property
    def highest(self) -> float | None:
        return max(self.remaining, default=None)

    @property
    def hours(self) -> tuple[float, float]:
        hours = [part.module.stress_hours for part in self.parts]
        return min(hours, default=0.0), max(hours, default=0.0)

    def as_json(self) -> dict[str, JsonValue]:
        return {
            "group": self.label,
            "mean": self.mean,
            "lowest": self.lowest,
            "highest": self.highest,
            "not_run": list(self.not_run),
            "modules": [part.as_json() for part in self.parts],
        }


def module_history(
    lab: LabRecords, name: str, campaign_name: str | None = None
) -> list[ModuleInCampaign]:
    """By its serial, or else by its name. Oldest first.

    Two customers may use one name. One of its campaigns then says which module is meant.
    """
    own = members.select(lab.database, serials=[name]) or _by_name(lab, name, campaign_name)
    names = {member.campaign_id: member.module for member in own}
    campaigns = catalogue.select(lab.database, ids=names)
    read = {campaign.name: campaign for campaign in campaigns}
    # It may have gone by another name, or with no serial, in the campaigns that these continue.
    for campaign in campaigns:
        earlier = sequence_up_to(lab, campaign.continues, read)
        met = last_met(campaign.module(names[campaign.id]), earlier)
        if met and met.campaign.id not in names:
            names[met.campaign.id] = met.info.module
            campaigns.append(met.campaign)
    return [
        part
        for part in parts_of(lab, sorted(campaigns, key=lambda campaign: campaign.id))
        if part.module.module == names[part.campaign.record.id]
    ]


def comparison(lab: LabRecords, names: Sequence[str], designs: Collection[str]) -> list[Group]:
    """By design if any is given or there is one campaign, and otherwise by campaign."""
    if not (names or designs):
        raise UserError("Name the campaigns or the designs to compare.")
    if unknown := sorted({*designs} - {*lab.designs()}):
        raise NotFound(
            f"No module has the design '{unknown[0]}'. There are: {', '.join(lab.designs()) or 'none'}."
        )
    campaigns = [lab.campaign(name) for name in dict.fromkeys(names)]
    if not names:
        ids = {member.campaign_id for member in members.select(lab.database, designs=designs)}
        campaigns = [c for c in catalogue.select(lab.database, ids=ids) if not c.archived_at]
    groups: dict[str, list[ModuleInCampaign]] = {}
    for part in parts_of(lab, campaigns):
        module, status = part.module, part.campaign.status
        if module.role == "test" and (not designs or module.design in designs):
            label = status.campaign
            if designs or len(campaigns) == 1:
                label = f"{module.design or 'no design'} in {status.profile}"
            groups.setdefault(marked(label, simulated=status.simulated), []).append(part)
    if not 0 < sum(map(len, groups.values())) <= _MOST_COMPARED:
        raise UserError(
            f"A comparison takes 1 to {_MOST_COMPARED} test modules. Choose other campaigns."
        )
    return [group for label, parts in groups.items() for group in _by_stress(label, parts)]


def _by_stress(label: str, parts: Sequence[ModuleInCampaign]) -> list[Group]:
    """Modules that had different stress must not share a mean."""
    not_run = [part.module.module for part in parts if not part.module.stress_hours]
    alike: dict[str, list[ModuleInCampaign]] = {}
    for part in (each for each in parts if each.module.stress_hours):
        alike.setdefault(_stress_of(part), []).append(part)
    if len(alike) < 2:
        return [Group(label, next(iter(alike.values()), []), not_run)]
    groups = [Group(f"{label}: {stress}", own) for stress, own in alike.items()]
    return [replace(groups[0], not_run=not_run), *groups[1:]]


def _stress_of(part: ModuleInCampaign) -> str:
    record, module = part.campaign.record, part.module
    if record.recipe.is_undescribed:
        return record.name
    steps = Counter(
        replace(action, sweep_every_s=None, first_sweeps_s=()).describe({module.polarity})
        for action in record.plan
        if action.kind == "stress"
    )
    text = "; ".join(f"{count} × {step}" if count > 1 else step for step, count in steps.items())
    verdict = record.verdicts.get(module.module)
    if verdict is None or verdict.shortfall:
        text += f", in part ({record.name})"
    return text + (f", after {record.continues}" if record.continues else "")


def _of_one_customer(
    lab: LabRecords, named: list[Member], campaign_name: str | None
) -> list[Member]:
    campaigns = {c.id: c for c in lab.campaigns(ids=[member.campaign_id for member in named])}
    groups: dict[str | None, list[Member]] = {}
    for member in named:
        groups.setdefault(member.customer, []).append(member)
    if len(groups.keys() - {None}) < 2:
        return named
    for group in groups.values():
        if any(campaigns[member.campaign_id].name == campaign_name for member in group):
            return group
    latest = [campaigns[group[-1].campaign_id].name for group in groups.values()]
    raise UserError(
        f"Several customers have a module '{named[0].module}'. "
        f"Say which campaign it was in, such as {' or '.join(latest[-10:])}."
    )


def _by_name(lab: LabRecords, name: str, campaign_name: str | None) -> list[Member]:
    named = _of_one_customer(lab, members.select(lab.database, names=[name]), campaign_name)
    serials = sorted({m.serial.lower(): m.serial for m in named if m.serial}.values())
    unnumbered = [member for member in named if not member.serial]
    if not named:
        raise NotFound(f"No campaign has a module '{name}'. Try `pvstress list --search`.")
    if len(serials) > 1 and not unnumbered:
        raise UserError(f"Several modules went by '{name}'. Give one of {', '.join(serials[:20])}.")
    return unnumbered + (members.select(lab.database, serials=serials) if len(serials) == 1 else [])


def parts_of(lab: LabRecords, campaigns: Sequence[Campaign]) -> list[ModuleInCampaign]:
    parts = []
    for campaign, status in zip(campaigns, lab.statuses(campaigns), strict=True):
        stored = StoredCampaign(lab, campaign)
        stored.status = status
        parts += [ModuleInCampaign(stored, module) for module in status.modules]
    return parts
