"""The bodies of API requests. None of them can name a file or an instrument's address."""

import base64
import binascii
from collections.abc import Mapping
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from controller.campaigns.assemble import Assembled, assemble
from controller.records.errors import NotFound, UserError
from controller.setup.bench import LoadedBench
from controller.setup.modules import LoadedModules, modules_from
from controller.simulation.settings import SimulationOptions
from profiles.documents import parse_document
from profiles.loading import builtin_document, builtin_names, profile_from


class _Body(BaseModel):
    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)


class Upload(_Body):
    """A table, as text or as the bytes of a CSV or xlsx file."""

    text: str | None = None
    base64: str | None = None
    yaml: bool = False
    """For a modules file in YAML."""

    def content(self) -> bytes:
        try:
            return (
                base64.b64decode(self.base64)
                if self.base64
                else (self.text or "").encode(errors="replace")
            )
        except (binascii.Error, ValueError):
            raise UserError("The upload is not valid base64.") from None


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

    def assembled(self, benches: Mapping[str, LoadedBench], usual: SimulationOptions) -> Assembled:
        if self.bench not in benches:
            known = ", ".join(benches) or "none; start it with --bench FILE"
            raise NotFound(f"The service has no bench '{self.bench}'. It has {known}.")
        if not self.profile_yaml and self.profile not in builtin_names():
            raise UserError(f"Give profile_yaml, or a profile from {', '.join(builtin_names())}.")
        text, bench = self.profile_yaml, benches[self.bench]
        document = parse_document(text, "profile") if text else builtin_document(self.profile or "")
        twin = None
        if self.simulate or bench.builtin:
            # A trial runs through. A simulated bench is there to be watched and answered.
            speed, world = None if self.simulate else usual.speed, self.world or usual.world
            twin = SimulationOptions(self.seed, speed, (), self.simulate, world)
        elif not self.modules:
            raise UserError("A real campaign needs its modules. Type them in, or upload the file.")
        profile = profile_from(document, self.parameters)
        return assemble(profile, bench, self._modules(), method=self.method, simulate=twin)

    def _modules(self) -> LoadedModules | None:
        upload = self.modules
        return (
            modules_from(upload.content(), "modules.yaml" if upload.yaml else "modules")
            if upload
            else None
        )


class FlashResults(Upload):
    stage: Literal["initial", "intermediate", "final"] | None = None
    time: str | None = None


class NewFault(_Body):
    fault: str
    """As for `--fault`. With no start it begins now."""
