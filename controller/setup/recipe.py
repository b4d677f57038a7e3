"""Everything that defines a campaign, checked, and in the form in which it is stored."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from analysis.records import ANALYSIS_VERSION, ModuleInfo, polarities_of
from controller.records.campaign import BenchFile, Outline, ProfileFile, StoredRecipe
from controller.records.cursor import Cursor
from controller.setup.bench import LoadedBench, stored_bench
from controller.setup.timeline import expected_seconds, trip_seconds
from profiles.documents import parse_document
from profiles.loading import LoadedProfile, profile_from


@dataclass(frozen=True)
class Recipe:
    profile: LoadedProfile
    bench: LoadedBench
    modules: tuple[ModuleInfo, ...]
    method: str | None = None
    plan_version: int = 1
    analysis_version: int = ANALYSIS_VERSION

    def in_the_chamber(self, cursor: Cursor) -> "Recipe":
        inside = (info for info in self.modules if cursor.module(info.module).is_inside)
        return replace(self, modules=tuple(inside))

    def expected_seconds(self) -> list[float]:
        return expected_seconds(self.profile, self.bench, len(self.modules))

    def stored(self) -> StoredRecipe:
        document, bench = self.profile.document, self.bench
        outline = replace(
            outline_of(self.profile, self.modules, self.expected_seconds()),
            poll_s=bench.keys.poll,
            analysis_version=self.analysis_version,
            trip_s=trip_seconds(self.profile, bench, len(self.modules)),
        )
        return StoredRecipe(
            ProfileFile(document.name, document.text, self.profile.profile.parameters),
            self.profile.plan,
            BenchFile(bench.document.name, bench.document.data),
            self.modules,
            self.method,
            outline,
            self.plan_version,
        )

    @classmethod
    def from_stored(cls, stored: StoredRecipe) -> "Recipe":
        """It is analysed and judged as it was, whatever the defaults have become."""
        outline, profile = stored.outline, profile_as_written(stored)
        kept = {
            "mechanism": outline.mechanism,
            "decision_rule": outline.decision_rule,
            "flash_reproducibility": outline.flash_reproducibility_pct,
        }
        return cls(
            replace(profile, profile=profile.profile.model_copy(update=kept)),
            stored_bench(stored.bench),
            stored.modules,
            stored.method,
            stored.plan_version,
            outline.analysis_version,
        )

    def as_of_today(self) -> "Recipe":
        """With today's analysis, and its profile's own settings or else today's defaults."""
        profile = profile_as_written(self.stored())
        return replace(self, profile=profile, analysis_version=ANALYSIS_VERSION)


def outline_of(
    loaded: LoadedProfile, modules: Sequence[ModuleInfo], expected_s: Sequence[float]
) -> Outline:
    """The part that needs no bench."""
    profile, polarities = loaded.profile, polarities_of(modules)
    return Outline(
        description=profile.description,
        mechanism=profile.mechanism,
        pass_limit_pct=profile.pass_limit,
        flash_within_s=profile.flash_within,
        poll_s=0.0,
        steps=tuple(action.describe(polarities) for action in loaded.plan),
        expected_s=tuple(expected_s),
        decision_rule=profile.decision_rule,
        flash_reproducibility_pct=profile.flash_reproducibility,
        analysis_version=ANALYSIS_VERSION,
        max_recovery_s=profile.max_recovery,
        stable_within_pct=profile.stable_within,
        min_insulation_mohm_m2=profile.min_insulation_mohm_m2,
        min_wet_leakage_mohm_m2=profile.min_wet_leakage_mohm_m2,
    )


def profile_as_written(stored: StoredRecipe) -> LoadedProfile:
    file = stored.profile
    profile = profile_from(parse_document(file.text, file.file), file.parameters)
    # The cursor points into the stored plan, whatever a later version would compile.
    return replace(profile, plan=stored.plan)
