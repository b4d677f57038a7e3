"""The one way to a verdict: new inputs, and all that follows from them, in one transaction."""

from collections import deque
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from analysis.records import Flash, ModuleResult, Start
from controller.campaigns.read.flash_lines import standing_for
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.read.sequences import sequence_up_to
from controller.engine.estimates import Estimates
from controller.records.campaign import Campaign, StoredRecipe
from controller.records.dose import Dose
from controller.records.entries import Event
from controller.records.errors import Conflict
from controller.records.module_state import is_in_a_cupboard
from controller.records.results.estimate import Estimate
from controller.records.results.flashes import StoredFlash, as_seen, not_withdrawn, standing
from controller.records.results.logbook import EarlierResult
from controller.records.results.verdict import Inputs, Verdict
from controller.records.status import Status
from controller.records.system.clock import stamp
from controller.setup.recipe import Recipe
from controller.store import catalogue, queries, results
from controller.store.results import Overtaken, Revision
from controller.verdicts.dose import doses_of
from controller.verdicts.rules import judge
from controller.verdicts.sequences import Part, last_met, start_of

_MOST_TRIES = 20


@dataclass(frozen=True)
class Change:
    campaign: Campaign
    """With its new settings or continuity tests, if it has any."""
    modules: Collection[str]
    """Those to analyse and judge again. The others keep what is stored."""
    flashes: Sequence[StoredFlash] = ()
    earlier_results: Sequence[EarlierResult] = ()
    events: Sequence[Event] = ()


def revise(lab: LabRecords, name: str, change: Callable[[Campaign], Change]) -> Campaign:
    """`change` is asked again, with the newer campaign, if another process gets in between."""
    for _ in range(_MOST_TRIES):
        campaign = lab.campaign(name)
        workspace = _Workspace(lab)
        workspace.work_out(change(campaign))
        revised = {revision.campaign.id for revision in workspace.revisions}
        only_read = [each for each in workspace.campaigns.values() if each.id not in revised]
        try:
            results.store(lab.database, workspace.revisions, only_read)
        except Overtaken:
            continue
        return lab.campaign(name)
    raise Conflict(f"Other commands keep changing {name}. Nothing was stored. Try again.")


def catch_up(lab: LabRecords, name: str) -> Campaign:
    """Takes in what was added while it ran, for the modules that its process has let go of."""

    def whatever_is_behind(campaign: Campaign) -> Change:
        workspace = _Workspace(lab)
        starts = workspace.starts(campaign)
        behind = {m for m, start in starts.items() if campaign.result(m).start != start}
        behind |= unseen_inputs(lab, campaign).keys()
        # A control has no verdict that would tell, and the others have none before the end.
        behind |= {
            f.module for f in workspace.flashes(campaign) if f.module not in campaign.verdicts
        }
        if campaign.status.is_active:
            behind &= {*campaign.departed}
        return Change(campaign, behind)

    return revise(lab, name, whatever_is_behind)


def unseen_inputs(lab: LabRecords, campaign: Campaign) -> dict[str, list[str]]:
    """By module, what its stored verdict has not seen."""
    if campaign.status is not Status.COMPLETED and not campaign.departed:
        return {}
    found = {}
    for module, now in _Workspace(lab).inputs(campaign).items():
        if not campaign.is_over_for(module):
            continue
        verdict = campaign.verdicts.get(module)
        if unseen := verdict.inputs.differences(now) if verdict else ["the end of the test"]:
            found[module] = unseen
    return found


@dataclass(frozen=True)
class OnRecord:
    """What a campaign's own process needs from the database, read once as it starts."""

    estimates: Estimates
    inputs: Mapping[str, Inputs]
    doses: Sequence[Dose]

    def verdicts(self, campaign: Campaign, new_doses: Iterable[Dose], time: str) -> list[Verdict]:
        """At its end. It needs no database, and `catch_up` follows once there is one."""
        doses, flashes = doses_of(campaign, [*self.doses, *new_doses]), self.estimates.flashes
        verdicts = []
        for name in (info.module for info in campaign.inside if not info.is_control):
            inputs = replace(self.inputs.get(name, Inputs()), flashes=as_seen(flashes, name))
            verdicts.append(judge(campaign, name, doses, inputs, time))
        return verdicts


def on_record(
    lab: LabRecords, campaign: Campaign, incoming: deque[StoredFlash], recipe: Recipe
) -> OnRecord:
    workspace = _Workspace(lab)
    estimates = workspace.estimates(campaign, recipe.stored(), incoming)
    return OnRecord(estimates, workspace.inputs(campaign), queries.doses(lab.database, campaign.id))


@dataclass
class _Workspace:
    """Campaigns and flash results as they will be once its revisions are stored."""

    lab: LabRecords
    campaigns: dict[str, Campaign] = field(default_factory=dict)
    revisions: list[Revision] = field(default_factory=list)
    _flashes: dict[int, list[StoredFlash]] = field(default_factory=dict)

    def flashes(self, campaign: Campaign) -> list[StoredFlash]:
        if campaign.id not in self._flashes:
            self._flashes[campaign.id] = self.lab.flashes(campaign)
        return self._flashes[campaign.id]

    def work_out(self, change: Change) -> None:
        """The campaign, and then each later one of its sequence."""
        campaign = self.campaigns[change.campaign.name] = change.campaign
        self.flashes(campaign).extend(change.flashes)
        if any(is_in_a_cupboard(campaign.module(row.module)) for row in change.flashes):
            change = replace(change, modules={*change.modules, *campaign.verdicts})
        if change.modules:
            campaign = self._revise(change)
        for later in catalogue.select(self.lab.database, continuing=campaign.name):
            # One that is at work catches up at its end.
            if later.cursor and (later.departed or not later.status.is_active):
                self.work_out(self._carried_into(later))

    def estimates(
        self, campaign: Campaign, recipe: StoredRecipe, incoming: deque[StoredFlash] | None = None
    ) -> Estimates:
        """For the recipe's modules. They have seen the stored sweeps and flash results."""
        lab, names = self.lab, {info.module for info in recipe.modules}
        priors = {} if campaign.simulated else queries.design_priors(lab.database, campaign.id)
        estimates = Estimates(recipe, self._used(campaign), priors, incoming, self.starts(campaign))
        shown = {row.sweep: row.live for row in lab.estimates(campaign, brief=True) if row.sweep}
        estimates.catch_up(lab.series(campaign, names), shown)
        return estimates

    def starts(self, campaign: Campaign) -> dict[str, Start]:
        found = {}
        for module, before in self._earlier_parts(campaign).items():
            now = Part(campaign, campaign.module(module))
            found[module] = start_of(now, before, self._initial_w(now), self._initial_w(before))
        return found

    def inputs(self, campaign: Campaign) -> dict[str, Inputs]:
        """Of each test module."""
        earlier, flashes = self._earlier_parts(campaign), self._used(campaign)
        lost_sweeps = queries.count_missing_sweeps(self.lab.database, campaign)
        cupboard_moved_pct = self._cupboard_moved_pct(campaign)
        found = {}
        for name in (info.module for info in campaign.recipe.modules if not info.is_control):
            part = earlier.get(name)
            verdict = part.campaign.verdicts.get(part.info.module) if part else None
            found[name] = Inputs(
                as_seen(flashes, name),
                campaign.continuity_test_of(name) is not None,
                lost_sweeps,
                verdict.number if verdict else 0,
                tuple(row.result for row in campaign.inspections_of(name)),
                campaign.module(name).area_m2 if campaign.inspections_of(name) else None,
                cupboard_moved_pct,
            )
        return found

    def _revise(self, change: Change) -> Campaign:
        campaign, estimates = self._analysed(change.campaign, change.modules)
        verdicts = []
        if any(map(campaign.is_over_for, change.modules)):
            doses = self.lab.doses(campaign)
            verdicts = [
                judge(campaign, name, doses, inputs, stamp())
                for name, inputs in self.inputs(campaign).items()
                if name in change.modules and campaign.is_over_for(name)
            ]
        latest = {**campaign.verdicts, **{verdict.module: verdict for verdict in verdicts}}
        campaign = self.campaigns[campaign.name] = replace(campaign, verdicts=latest)
        self.revisions.append(
            Revision(
                campaign,
                change.modules,
                change.flashes,
                estimates,
                verdicts,
                change.earlier_results,
                change.events,
            )
        )
        return campaign

    def _analysed(
        self, campaign: Campaign, modules: Collection[str]
    ) -> tuple[Campaign, list[Estimate]]:
        recipe = campaign.recipe
        chosen = tuple(info for info in recipe.modules if info.module in modules)
        estimates = self.estimates(campaign, replace(recipe, modules=chosen))
        late = {f.module for f in standing(self.flashes(campaign)) if f.late} & {*modules}
        rows = []
        for own in estimates.revise(everything=True):
            if own and own[-1].module in late:
                flags = f"{own[-1].flags} late_flash".strip()
                own[-1] = Estimate.from_row({**own[-1].columns, "flags": flags})
            rows += own
        found = estimates.results | {name: _marked_late(estimates.results[name]) for name in late}
        return replace(campaign, results={**(campaign.results or {}), **found}), rows

    def _carried_into(self, later: Campaign) -> Change:
        """Only the modules whose earlier result has just changed."""
        changed = {(r.campaign.id, name) for r in self.revisions for name in r.modules}
        modules = {
            name
            for name, part in self._earlier_parts(later).items()
            if (part.campaign.id, part.info.module) in changed
            or _was_judged_since(part, later, name)
        }
        message = f"Its results were worked out again, after those of {later.continues}."
        return Change(later, modules, events=[catalogue.event_now(later, "recomputed", message)])

    def _earlier_parts(self, campaign: Campaign) -> dict[str, Part]:
        sequence = sequence_up_to(self.lab, campaign.continues, self.campaigns)
        parts = {info.module: last_met(info, sequence) for info in campaign.recipe.modules}
        return {name: part for name, part in parts.items() if part}

    def _cupboard_moved_pct(self, campaign: Campaign) -> float | None:
        moves = []
        for info in filter(is_in_a_cupboard, campaign.recipe.modules):
            results = standing_for(campaign, info.module, self.flashes(campaign))
            for initial in (each for each in results if each.stage == "initial"):
                moves += [
                    each.pmax_w / initial.pmax_w - 1 for each in results if each is not initial
                ]
        return round(100 * max(moves, key=abs), 3) if moves else None

    def _used(self, campaign: Campaign) -> list[Flash]:
        return [row.as_flash() for row in not_withdrawn(self.flashes(campaign))]

    def _initial_w(self, part: Part) -> float | None:
        own = (f for f in standing(self.flashes(part.campaign)) if f.module == part.info.module)
        return next((flash.pmax_w for flash in own if flash.stage == "initial"), None)


def _was_judged_since(part: Part, later: Campaign, module: str) -> bool:
    """As when a campaign is resumed and completed after the one that continues it."""
    before, after = part.campaign.verdicts.get(part.info.module), later.verdicts.get(module)
    return bool(before and after and after.inputs.earlier_verdict < before.number)


def _marked_late(result: ModuleResult) -> ModuleResult:
    return replace(
        result,
        flags=f"{result.flags} late_flash".strip(),
        warnings=(*result.warnings, "Its final flash test was late."),
    )
