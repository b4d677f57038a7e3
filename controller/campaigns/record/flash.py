"""Adds flash results to a campaign, or withdraws one."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pydantic import JsonValue

from analysis.files.results import OutsideResults
from analysis.records import Flash, Inspection
from controller.campaigns.free_text import clean_text
from controller.campaigns.read.flash_lines import stabilisation, standing_for
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.record.flash_checks import implausible, lateness, time_query
from controller.campaigns.record.inspections import (
    inspection_rows,
    with_inspections,
    withdrawal_of_inspection,
)
from controller.campaigns.record.judging import Change, revise
from controller.campaigns.times import parse_time
from controller.records.campaign import Campaign
from controller.records.errors import Conflict, NotFound, TimeQueried, UserError, ValueQueried
from controller.records.results.flashes import StoredFlash, is_same_state, standing
from controller.records.results.outside import KINDS_IN_WORDS, StoredInspection, with_its_test
from controller.records.system.clock import local_text, stamp
from controller.records.wording import counted, told_once
from controller.setup.letterhead import FlashTester, tester_columns
from controller.store import catalogue

_KEPT_BY_A_CORRECTION = ("isc_a", "voc_v", "imp_a", "vmp_v")


@dataclass(frozen=True)
class Flashed:
    campaign: Campaign
    rows: Sequence[StoredFlash]
    summary: str
    """What was stored, with its stage."""
    warnings: Sequence[str] = ()

    def as_json(self) -> dict[str, JsonValue]:
        withdrawn = sum(row.withdrawn for row in self.rows)
        return {
            "summary": self.summary,
            "flashes_added": len(self.rows) - withdrawn,
            "flashes_withdrawn": withdrawn,
            "stages": {row.module: row.stage for row in self.rows},
        }


def default_stage(campaign: Campaign, module: str | None = None) -> str:
    """Of that module, by its name or serial, or else of the campaign."""
    if not campaign.cursor:
        return "initial"
    own = (info.module for info in campaign.recipe.modules if module in (info.module, info.serial))
    return "final" if campaign.is_over_for(next(own, "")) else "intermediate"


def add_flashes(
    lab: LabRecords,
    campaign: Campaign,
    flashes: Sequence[Flash],
    who: str,
    time: str | None = None,
    *,
    inspections: Sequence[Inspection] = (),
    file: str | None = None,
    reason: str | None = None,
    tester: FlashTester | None = None,
    accepts_time: bool = False,
    accepts_value: bool = False,
) -> Flashed:
    """A later result for the same module and state corrects the earlier one."""
    file, reason = clean_text(file, "file's name"), clean_text(reason, "reason")
    if accepts_value and not reason:
        raise UserError("Give a reason for accepting a value that is not plausible.")
    batch = _Batch(who, file, reason, tester, accepts_time, accepts_value)
    inspected: list[StoredInspection] = []

    def change(campaign: Campaign) -> Change:
        batch.prepare(campaign, lab.flashes(campaign), flashes, time)
        inspected[:] = inspection_rows(campaign, inspections, who, time, reason)
        told = f"{who} added {_counted(batch.rows, inspected)}{f' from {file}' if file else ''}."
        event = catalogue.event_now(campaign, "flash", " ".join([told, *batch.remarks]))
        names = {row.module for row in batch.rows} | {row.result.module for row in inspected}
        return Change(with_inspections(campaign, inspected), names, batch.rows, events=[event])

    campaign = revise(lab, campaign.name, change)
    lab.record_action(who, "flash", campaign.name, reason)
    names = [module.module for module in campaign.recipe.modules]
    found = told_once((name, text) for name in names for text in campaign.result(name).warnings)
    for name in dict.fromkeys(row.module for row in batch.rows if row.stage == "initial"):
        if series := stabilisation(campaign, name, lab.flashes(campaign)):
            found.append(f"{name}: {series.text}")
    warnings = list(dict.fromkeys([*batch.warnings, *batch.remarks, *found]))
    return Flashed(campaign, batch.rows, f"Added {_counted(batch.rows, inspected)}.", warnings)


def results_as_read(
    lab: LabRecords, campaign: Campaign, results: OutsideResults, time: str | None
) -> list[str]:
    """In words, what `add_flashes` would store if its queries were accepted."""
    batch = _Batch("", None, None, None, accepts_time=True, accepts_value=True)
    batch.prepare(campaign, lab.flashes(campaign), results.flashes, time)
    lines = [
        f"{row.module}, {row.stage}: {row.pmax_w:g} W" + (f", {row.isc_a:g} A" if row.isc_a else "")
        for row in batch.rows
    ]
    for row in inspection_rows(campaign, results.inspections, "", time, None):
        lines.append(f"{row.result.module}, {with_its_test(row.result)}")
    return lines


def withdraw_flash(
    lab: LabRecords,
    campaign: Campaign,
    module: str,
    stage: str,
    who: str,
    reason: str | None,
    stress_hours: float | None = None,
    seen_pmax_w: float | None = None,
    kind: str = "flash",
) -> Flashed:
    """The result that it had replaced stands again. `stress_hours` chooses an intermediate one."""
    name, reason = campaign.module(module).module, clean_text(reason, "reason")
    if reason is None:
        raise UserError("Give a reason for withdrawing a result. The report shows it.")
    made: list[Change] = []

    def change(campaign: Campaign) -> Change:
        if kind != "flash":
            made.append(
                withdrawal_of_inspection(campaign, name, kind, stage, stress_hours, who, reason)
            )
            return made[-1]
        rows = lab.flashes(campaign)
        taken = _to_withdraw(campaign, name, stage, stress_hours, rows)
        if seen_pmax_w not in (None, taken.pmax_w):
            raise Conflict(f"The {stage} result of {name} is now {taken.pmax_w:g} W. Look again.")
        row = replace(
            taken,
            withdrawn=True,
            who=who,
            added_at=stamp(),
            reason=reason,
            file=None,
            replaced_pmax_w=None,
        )
        message = f"{who} withdrew the {stage} flash result of {name}, {taken.pmax_w:g} W."
        for again in standing_for(campaign, name, [*rows, row]):
            if is_same_state(again, row):
                message += f" The earlier result of {again.pmax_w:g} W stands again."
        event = catalogue.event_now(campaign, "flash-withdrawn", message)
        made.append(Change(campaign, {name}, [row], events=[event]))
        return made[-1]

    campaign = revise(lab, campaign.name, change)
    lab.record_action(who, f"withdraw a {kind} result", campaign.name, reason)
    return Flashed(campaign, made[-1].flashes, made[-1].events[0].message)


def _to_withdraw(
    campaign: Campaign, module: str, stage: str, hours: float | None, rows: Sequence[StoredFlash]
) -> StoredFlash:
    own = [row for row in standing(rows) if row.module == module]
    found = [row for row in own if row.stage == stage]
    if hours is not None and stage == "intermediate":
        found = [
            row
            for row in found
            if row.stress_hours is not None and abs(row.stress_hours - hours) < 0.05
        ]
    if len({row.stress_hours for row in found}) > 1:
        listed = ", ".join(f"{row.stress_hours:g} h" for row in found)
        raise UserError(
            f"{module} has intermediate results at {listed}. Give the stress hours of one."
        )
    if found:
        return found[-1]
    if any(row.stage == stage and not row.time for row in standing_for(campaign, module, ())):
        raise UserError(
            f"The {stage} result of {module} comes from the modules file, and cannot be withdrawn. "
            "Add the right result in its place."
        )
    has = ", ".join(f"{row.stage} ({row.pmax_w:g} W)" for row in own) or "none"
    raise NotFound(f"{module} has no such {stage} flash result. These were added: {has}.")


def _counted(rows: Sequence[StoredFlash], inspected: Sequence[StoredInspection]) -> str:
    stages = Counter(row.stage for row in rows)
    counts = " and ".join(f"{count} {stage}" for stage, count in stages.items())
    parts = [f"{counts} flash {'results' if len(rows) > 1 else 'result'}"] if rows else []
    for (stage, kind), count in Counter((r.result.stage, r.result.kind) for r in inspected).items():
        parts.append(counted(count, f"{stage} {KINDS_IN_WORDS[kind]}"))
    return ", ".join(parts)


class _Batch:
    """Turns the results of one request into rows, or refuses them all."""

    def __init__(
        self,
        who: str,
        file: str | None,
        reason: str | None,
        tester: FlashTester | None,
        accepts_time: bool,
        accepts_value: bool,
    ) -> None:
        self._who, self._file, self._reason = who, file, reason
        self._tester = tester
        self._accepts_time, self._accepts_value = accepts_time, accepts_value
        self.rows: list[StoredFlash] = []
        self.warnings: list[str] = []
        self.remarks: list[str] = []
        """Warnings that also go on the record."""

    def prepare(
        self,
        campaign: Campaign,
        stored: Sequence[StoredFlash],
        flashes: Sequence[Flash],
        time: str | None,
    ) -> None:
        self.rows, self.warnings, self.remarks = [], [], []
        for flash in flashes:
            flash = self._placed(campaign, flash, flash.time or time)
            others = standing_for(campaign, flash.module, [*stored, *self.rows])
            before = next((each for each in others if is_same_state(each, flash)), None)
            self.rows.append(self._row(campaign, flash, before))
        for module in dict.fromkeys(row.module for row in self.rows):
            results = standing_for(campaign, module, [*stored, *self.rows])
            if query := implausible(campaign, results, self.rows):
                if not self._accepts_value:
                    raise ValueQueried(f"{query} Nothing was added. Check the value and its unit.")
                self.remarks.append(f"{query} {self._who} accepted that value.")

    def _placed(self, campaign: Campaign, flash: Flash, time: str | None) -> Flash:
        try:
            name, cursor = campaign.module(flash.module).module, campaign.cursor
        except UserError as error:
            raise UserError(f"{error} Nothing was added.") from None
        flash = replace(flash, module=name, time=stamp(parse_time(time)) if time else None)
        if flash.stage == "final" and not campaign.is_over_for(name):
            flash = replace(flash, stage="intermediate")
            self.warnings.append(
                "The campaign can still go on, so a final flash counts as intermediate."
            )
        if flash.stage == "intermediate" and flash.stress_hours is None:
            hours = campaign.stress_hours_of(name)
            ladder: int | None = cursor.ladder if cursor else 0
            if campaign.recipe.outline.is_imported:
                ladder = None
            flash = replace(flash, stress_hours=hours, ladder=ladder)
        has_its_own_times = not (campaign.simulated or campaign.recipe.outline.is_imported)
        if time and has_its_own_times and (query := time_query(campaign, flash)):
            if not self._accepts_time:
                raise TimeQueried(f"{query} Nothing was added. Correct the time, or accept it.")
            self.remarks.append(f"{query} {self._who} accepted that time.")
        return flash

    def _row(self, campaign: Campaign, flash: Flash, before: StoredFlash | None) -> StoredFlash:
        if before and self._is_one_more(flash, before):
            before = None
        if before:
            flash = self._corrected(flash, before)
        if flash.time is None and not (before and flash.stage == "initial"):
            flash = replace(flash, time=stamp())
        if late := lateness(campaign, flash):
            self.warnings.append(late)
        return StoredFlash(
            **vars(flash),
            late=bool(late),
            who=self._who,
            added_at=stamp(),
            file=self._file,
            reason=self._reason,
            replaced_pmax_w=before.pmax_w if before else None,
            **tester_columns(self._tester),
        )

    def _is_one_more(self, flash: Flash, before: StoredFlash) -> bool:
        """A module is flashed several times while it is being stabilised."""
        is_at_another_time = flash.time is not None and flash.time != before.time
        return flash.stage == "initial" and (is_at_another_time or before in self.rows)

    def _corrected(self, flash: Flash, before: StoredFlash) -> Flash:
        """A correction keeps what it does not change."""
        remark = (
            f"The {flash.stage} result of {flash.module} was replaced: it had {before.pmax_w:g} W."
        )
        if flash.time is None and before.time:
            remark += f" It keeps its time, {local_text(before.time)}."
        self.remarks.append(remark)
        names = (*_KEPT_BY_A_CORRECTION, "time", "ladder")
        kept = {name: getattr(before, name) for name in names if getattr(flash, name) is None}
        return replace(flash, **kept)
