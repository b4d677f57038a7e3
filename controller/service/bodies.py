"""The bodies of API requests. None of them can name a file or an instrument's address."""

import base64
import binascii
import re
from collections.abc import Callable, Mapping
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from analysis.files.results import OutsideResults, results_in
from analysis.files.tables import NO_LINE, Table, parse_table
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.run.assemble import Assembled
from controller.campaigns.run.new_campaign import CampaignRequest, prepare
from controller.campaigns.times import parse_start
from controller.records.campaign import Order
from controller.records.errors import UserError
from controller.service.dispatcher import bench_named
from controller.setup.bench import LoadedBench
from controller.setup.modules import LoadedModules, modules_from
from controller.simulation.settings import SimulationOptions
from profiles.documents import parse_document
from profiles.loading import builtin_document, builtin_names, profile_from

MODULES, PROFILE = "Modules", "Profile"
_PLACE = re.compile(r"^([^:\n]{1,200}):(\d+): ", re.MULTILINE)
_BUILTIN_PLACE = re.compile(r"^([\w-]{1,50})\.yaml:\d+: (?:steps\S*\.)?", re.MULTILINE)


class _Body(BaseModel):
    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)


class Reasoned(_Body):
    reason: str | None = None
    """It is recorded with who asked, and when."""


class _Content(_Body):
    text: str | None = None
    base64: str | None = None

    def content(self) -> bytes:
        if self.text and self.base64:
            raise UserError("Both typed text and a file were given. Clear one of them.")
        try:
            return (
                base64.b64decode(self.base64)
                if self.base64
                else (self.text or "").encode(errors="replace")
            )
        except (binascii.Error, ValueError):
            raise UserError("The upload is not valid base64.") from None


class Upload(_Content):
    """A table, as text or as the bytes of a CSV or xlsx file."""

    yaml: bool = False
    """For a modules file in YAML."""
    file: str | None = None
    """The file's name, for messages and the record."""

    def modules(self) -> LoadedModules:
        name = (self.file or MODULES).removesuffix(".yaml").removesuffix(".yml")
        return modules_from(self.content(), f"{name}.yaml" if self.yaml else name)


class NewCampaign(_Body):
    profile: str | None = None
    """A built-in profile's name."""
    profile_yaml: str | None = None
    """Or a profile's text."""
    parameters: dict[str, str] = Field(default_factory=dict)
    bench: str
    """The name of one of the service's benches."""
    modules: Upload | None = None
    """A simulation takes a built-in set if this is left out."""
    name: str | None = None
    start: str = "now"
    """A time, or `now` for as soon as the bench is free."""
    method: str | None = None
    simulate: bool = False
    """Run it at full speed on a twin of the bench."""
    seed: int = Field(default=0, ge=0, le=2**32)
    world: Literal["ideal", "ordinary", "rough"] | None = None
    """How imperfect the simulated lab is."""
    operator: str | None = None
    customer: str | None = None
    job: str | None = None
    continues: str | None = None
    """The campaign that the modules come from. They are the same ones, unless others are given."""

    def assembled(
        self, lab: LabRecords, benches: Mapping[str, LoadedBench], usual: SimulationOptions
    ) -> Assembled:
        bench = bench_named(self.bench, benches)
        if not self.profile_yaml and self.profile not in builtin_names():
            raise UserError(
                f"Give your own profile's text, or choose one of {', '.join(builtin_names())}."
            )
        text = self.profile_yaml
        document = parse_document(text, PROFILE) if text else builtin_document(self.profile or "")
        twin = None
        if self.simulate or bench.builtin:
            # A trial runs through. A simulated bench is there to be watched and answered.
            speed, world = None if self.simulate else usual.speed, self.world or usual.world
            twin = SimulationOptions(self.seed, speed, (), self.simulate, world)
        request = CampaignRequest(
            profile_from(document, self.parameters),
            bench,
            self.modules.modules() if self.modules else None,
            Order(self.operator, self.customer, self.job, self.continues),
            self.method,
            twin,
            parse_start(self.start),
        )
        return prepare(request, lambda: lab)


class TypedResult(_Body):
    """Numbers are text, as a person types them."""

    module: str
    pmax_w: str = ""
    isc_a: str = ""
    insulation_mohm: str = ""
    wet_leakage_mohm: str = ""
    visual: str = ""

    def table(self) -> Table:
        cells = {key: text for key, text in self.model_dump().items() if text}
        cells.setdefault("pmax_w", "")
        rows = [(NO_LINE, list(cells)), (NO_LINE, list(cells.values()))]
        return Table(f"The result that is typed for {self.module}", rows)


class FlashResults(Upload, Reasoned):
    typed: list[TypedResult] = Field(default_factory=list, max_length=1000)
    """They are added together with those of the table."""
    stage: Literal["initial", "intermediate", "final"] | None = None
    time: str | None = None
    accept_time: bool = False
    accept_value: bool = False
    """Takes a power that is not plausible. It needs a `reason`."""
    only_read: bool = False
    """Answers with what would be stored, as `read`, and stores nothing."""

    def results(self, usual_stage: Callable[[str], str]) -> OutsideResults:
        tables = (each.table() for each in self.typed)
        typed = sum(
            (results_in(each, self.stage, usual_stage) for each in tables), OutsideResults()
        )
        if not (self.text or self.base64):
            if not self.typed:
                raise UserError("Type a result, or choose a file.")
            return typed
        listed = results_in(
            parse_table(self.content(), self.file or "Results"), self.stage, usual_stage
        )
        if twice := sorted(_tests_in(typed) & _tests_in(listed)):
            raise UserError(f"{twice[0][0]} has a typed result and one in the file. Clear one.")
        return typed + listed


def _tests_in(results: OutsideResults) -> set[tuple[str, str, str]]:
    flashed = {(each.module, each.stage, "flash") for each in results.flashes}
    return flashed | {(each.module, each.stage, each.kind) for each in results.inspections}


class Withdrawal(_Body):
    module: str
    stage: Literal["initial", "intermediate", "final"]
    reason: str
    stress_hours: float | None = None
    """Which one, if the module has several intermediate results."""
    test: Literal["flash", "insulation", "wet_leakage", "visual"] = "flash"
    pmax_w: float | None = None
    """The result as you saw it. Another is then not withdrawn."""


class Continuity(_Body):
    modules: list[str] = Field(max_length=1000)
    by: str
    """The person who tested the leads."""
    remark: str | None = None


class Amendments(Reasoned):
    extend: str | None = None
    """A duration, as in `24 h`, for the current or the next stress step."""
    sweep_now: bool = False
    end_step: bool = False
    remove: list[str] = Field(default_factory=list)
    remove_due: bool = False
    add: Upload | None = None
    """A modules file, for the free slots of a shared chamber."""
    at: str | None = None
    """For a queued campaign: its new start."""
    before: str | None = None
    """Or the queued campaign that it goes ahead of."""
    step: int | None = None
    """The campaign's `step` as you saw it. If it has gone on since, nothing is changed."""


class Correction(Reasoned):
    modules: list[str] = Field(default_factory=list, max_length=1000)
    """All, if none is named."""
    customer: str | None = None
    job: str | None = None
    area_m2: float | None = None


class NewStage(_Body):
    module: str
    """Its serial or name."""
    what: str
    time: str | None = None
    campaign: str | None = None
    """One that it was in, if several customers use its name."""


class Issuing(Reasoned):
    annex: bool = False


class AttachedFile(_Content):
    file: str


class NewNote(_Body):
    text: str
    module: str | None = None
    attachment: AttachedFile | None = None


class Archiving(Reasoned):
    undo: bool = False


class ChamberSetting(Reasoned):
    temperature: str
    """As in `60 °C`."""
    humidity: str | None = None


class NewFault(_Body):
    fault: str
    """As for `--fault`. With no start it begins now."""


def in_a_forms_words(message: str) -> str:
    """`Modules:2: ...` is a place for an editor. A form has fields and lines."""
    message = _BUILTIN_PLACE.sub(
        lambda found: "" if found[1] in builtin_names() else found[0], message
    )
    return _PLACE.sub(r"\1, line \2: ", message)
