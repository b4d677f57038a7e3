"""Keeps a chamber at a temperature until a person, a campaign or `safe` ends it."""

import json
import re

from controller.campaigns.bench import bench_log
from controller.campaigns.bench.idle_run import IdleRun
from controller.campaigns.read.lab_records import LabRecords
from controller.records.errors import UserError
from controller.records.status import Status
from controller.rig.ownership import PRECONDITIONER
from controller.setup.bench import LoadedBench
from controller.simulation.settings import SimulationOptions
from profiles.documents import DocumentError
from profiles.quantities import LONGEST_S

_PLACE = re.compile(r"^pvstress bench set:\d+: (steps\[0\]\.stress\.)?", re.MULTILINE)


def preconditioning(
    bench: LoadedBench,
    temperature: str,
    humidity: str | None = None,
    modules: str | None = None,
    simulate: SimulationOptions | None = None,
) -> IdleRun:
    """The two are numbers with their units, which may be left out."""
    stress = {"temperature": _with_unit(temperature, "°C"), "duration": f"{LONGEST_S} s"}
    stress |= {"humidity": _with_unit(humidity, "%RH")} if humidity else {}
    # JSON is YAML in which no text can turn into a key.
    profile = json.dumps({"name": "set", "steps": [{"stress": stress}]}, ensure_ascii=False)
    try:
        return IdleRun(bench, profile, PRECONDITIONER, modules, simulate)
    except DocumentError as error:
        raise UserError(_PLACE.sub("", str(error))) from None


def climate_text(run: IdleRun) -> str:
    (action,) = run.recipe.profile.plan
    return f"{action.temperature_c:g} °C" + (
        f", {action.humidity_pct:g} %RH" if action.humidity_pct else ""
    )


def _with_unit(text: str, unit: str) -> str:
    return f"{text} {unit}" if text.strip()[-1:].isdigit() else text


def modules_at_risk(bench: LoadedBench, lab: LabRecords | None) -> str | None:
    """A warning if an interrupted campaign's modules are inside. Heat would heal their PID."""
    campaigns = lab.campaigns([Status.INTERRUPTED], here=True) if lab else []
    inside = [each.name for each in campaigns if each.place == (bench.keys.name, False)]
    event = bench_log.latest(bench)
    if not (inside or (event and event.is_start)):
        return None
    which = f"The campaign {inside[0]}" if inside else "A campaign"
    return (
        f"{which} has not ended on the bench {bench.keys.name}, so its modules may be inside. "
        "Heat would heal their PID."
    )
