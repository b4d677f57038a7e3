"""Small benches and campaigns, built the way the commands build them."""

import copy
import json
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass, replace

from controller.campaigns.read.stored import StoredCampaign
from controller.campaigns.run.assemble import Assembled, assemble
from controller.campaigns.run.starting import resuming, starting
from controller.engine.recording import Recording
from controller.records.entries import Ask, Request
from controller.rig.lines.instruments import Instruments
from controller.rig.rig import Rig
from controller.setup.bench import bench_from, load_bench
from controller.setup.modules import modules_from
from controller.setup.recipe import Recipe
from controller.simulation.link import SimulatedClock
from controller.simulation.modules import modules_for_bench
from controller.simulation.settings import SimulationOptions
from controller.simulation.twin import build_twin
from controller.store import queries
from profiles.documents import parse_document
from profiles.loading import profile_from
from simulators.world.imperfections import Imperfections
from tests import warm

SHORT = """
name: short
sweep: {points: 30}
steps:
  - measure: {at: [25 °C, 60 °C]}
  - stress: {temperature: 60 °C, humidity: 85 %RH, bias: -1000 V, duration: 3 h, sweep_every: 1 h}
  - measure: {at: [60 °C, 25 °C], bias: -1000 V}
"""
UNBIASED = SHORT.replace(", bias: -1000 V", "")
_PIPED = "locale" if sys.platform == "win32" else "utf-8"
COMMAND = [sys.executable, "-m", "controller"]


def profile(text=SHORT, **settings):
    return profile_from(parse_document(text, "test.yaml"), settings)


def bench(base="minimodules", slots=3, without=(), **changes):
    """A built-in bench with fewer slots. `without` names roles and slot keys to leave out."""
    document = load_bench(base).document
    data = copy.deepcopy(document.data)
    data["slots"] = {
        number: {key: value for key, value in wiring.items() if key not in without}
        for number, wiring in list(data["slots"].items())[:slots]
    }
    for key, value in changes.items():
        data[key] = data[key] | value if isinstance(value, dict) else value
    data = {key: value for key, value in data.items() if key not in without or key == "source"}
    return bench_from(replace(document, data=data))


def modern(slots=4, on_second=None, **changes):
    """The last two slots are on the second bus, unless `on_second` lists others."""
    second = load_bench("modern").document.data["buses"]["second"] | changes.pop("second", {})
    second |= {"slots": list(map(str, on_second or (slots - 1, slots)))}
    return bench("modern", slots, buses={"second": second}, **changes)


def topcons(*polarities):
    """1500 V modules from slot 1 on. The polarity `control` makes one a control."""
    rows = [
        f"T{slot},{slot},54,14.0,38.6,13.2,33.1,437,1500,{'control,' if sign == 'control' else ',' + sign}"
        for slot, sign in enumerate(polarities, 1)
    ]
    header = "module,slot,cells,isc_a,voc_v,imp_a,vmp_v,pmax_w,max_system_voltage_v,role,polarity"
    return modules_from("\n".join([header, *rows]).encode(), "modules.csv")


@contextmanager
def lab_for(loaded, modules=None, seed=0, world=None, **options):
    """The listening simulator, the bench file that leads to it, and its modules."""
    infos, specs = modules_for_bench(loaded, modules, seed)
    sim, twin = build_twin(
        loaded, SimulationOptions(seed, world=world).for_modules(specs, loaded), **options
    )
    with sim:
        yield sim, twin, infos


def rig_on(sim, twin, infos=()):
    clock = SimulatedClock(sim.control.call)
    return Rig(Instruments(twin, clock), clock, infos)


def impatient(seconds="0.25 s"):
    """Bench keys for a test in which silence is waited out by the wall clock."""
    return {role: {"timeout": seconds} for role in ("chamber", "hv", "source", "scanner", "switch")}


def resume_request(runner, who="Ada"):
    return Request(Ask.RESUME, who, runner.campaign.cursor.waits)


@dataclass
class Ran:
    lab: object
    name: str

    @property
    def campaign(self):
        return self.lab.campaign(self.name)

    @property
    def status(self):
        return self.lab.status(self.campaign).as_json()

    @property
    def modules(self):
        return {module["slot"]: module for module in self.status["modules"]}

    @property
    def events(self):
        return {event["kind"]: event for event in self.rows("events")}

    @property
    def power(self):
        return [estimate.columns for estimate in self.lab.estimates(self.campaign)]

    def rows(self, table):
        return list(queries.rows(self.lab.database, table, self.campaign.id))

    def told(self, kind):
        return [event for event in self.rows("events") if event["kind"] == kind]

    def resume(self, watch=None, **options):
        with resuming(self.lab, self.campaign, "a test", **options) as runner:
            if watch:
                watch(runner)
            runner.run()
        return self

    def truth(self, slot):
        (truth,) = queries.truths(self.lab.database, [self.campaign]).values()
        return next(each for each in truth.modules if each.module == self.modules[slot]["module"])

    def table(self, name):
        return list(StoredCampaign(self.lab, self.campaign).rows(name).rows)

    def codes(self):
        return {slot: module["verdict_code"] for slot, module in self.modules.items()}

    def assert_completed_cleanly(self, stress_hours=3.0, except_slots=()):
        status = self.status
        assert status["status"] == "completed", status["message"]
        assert status["violations"] == []
        for slot, module in self.modules.items():
            if slot not in except_slots and module["role"] == "test":
                assert abs(module["stress_hours"] - stress_hours) < 0.002
                uncounted = module["true_stress_hours"] - module["stress_hours"]
                truth = self.truth(slot)
                assert -0.03 < uncounted < 0.03 + truth.disturbed_hours + truth.barely_in_hours
                # What was not counted must also have been declared.
                assert uncounted < 0.03 + status["unsupervised_hours"]
                assert abs(module["remaining"] - module["true_remaining"]) < 0.015


def simulate(
    lab,
    loaded=None,
    on=None,
    *,
    faults=(),
    modules=None,
    seed=0,
    name=None,
    watch=None,
    world=None,
    link=None,
):
    """Runs a campaign on a twin. `watch` gets the runner before it starts."""
    options = SimulationOptions(seed, faults=faults, world=world, link=link)
    return _run(
        lab, assemble(loaded or profile(), on or bench(), modules, simulate=options), name, watch
    )


def on_lab(lab, twin, infos, loaded=None, watch=None, name=None):
    """Runs a campaign on a simulator that outlives it."""
    return _run(lab, Assembled(Recipe(loaded or profile(), twin, infos)), name, watch)


def _run(lab, assembled, name, watch):
    with starting(lab, assembled, name, "a test") as runner:
        if watch:
            watch(runner)
        return Ran(lab, runner.run().name)


def on_event(mocker, kind, act):
    """Calls `act` after each event of this kind."""
    write = Recording.event

    def event(recording, what, *arguments, **options):
        write(recording, what, *arguments, **options)
        if what == kind:
            act()

    mocker.patch.object(Recording, "event", event)


def pvstress(*arguments, expect=0, **options):
    """Runs a command. With any option of `subprocess.run`, it gets a fresh interpreter."""
    words = list(map(str, arguments))
    if warm.CAN_FORK and not options:
        done = warm.run(words)
    else:
        done = subprocess.run([*COMMAND, *words], capture_output=True, encoding=_PIPED, **options)
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == expect, done.stderr + done.stdout
    return json.loads(done.stdout) if "--json" in arguments else done


def eventually(find, seconds=90):
    """Waits for a truthy result. The limit only keeps a failure from hanging."""
    deadline = time.monotonic() + seconds
    while not (found := find()):
        assert time.monotonic() < deadline, "it never came true"
        time.sleep(0.02)
    return found


def warm_the_modules(mocker):
    """Turns the fault chamber-offset round, so that the modules are warmer than the air."""
    mocker.patch.object(Imperfections, "under", lambda lab, faults: replace(lab, offset_k=1.5))
