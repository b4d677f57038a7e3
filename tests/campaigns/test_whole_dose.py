"""Whatever the profile, the faults, the wiring and the amendments, a pass implies the whole dose."""

import random
from collections import Counter, defaultdict
from dataclasses import replace

import pytest

from controller.campaigns.run.assemble import assemble
from controller.campaigns.run.starting import starting
from controller.records.amendments import Amendment, Change
from controller.simulation.settings import SimulationOptions
from simulators.world.world import World
from tests.support import Ran, bench, modern, profile, topcons

STRESSES = (
    "temperature: 50 °C, humidity: 85 %RH, bias: -1000 V",
    "temperature: 45 °C, bias: -1000 V, probe_every: 20 min",
    "temperature: 50 °C, humidity: 85 %RH",
    "temperature: 45 °C, bias: 1000 V",
)
OF_A_SLOT = (
    *("hv-lead-off", "hv-lead-off", "shunt-bypassed", "thermocouple-off", "thermocouple-open"),
    "insulation-breakdown",
)
OF_THE_BENCH = ("pc-sleep", "door-open", "humidifier-dry", "hv-offline", "power-cut", "air-sag")
MISWIRINGS = ("hv-lead-off", "wrong-bus", "hv-leads-swapped", "shunt-reversed", "shunt-bypassed")
MAX_RECOVERY_H = 1
# The profile's limit on stress that a sensor did not show.
UNVERIFIED = 0.02


def drawn_campaign(draw):
    stresses = draw.choices(STRESSES, k=draw.randint(1, 2))
    steps = "".join(f"  - stress: {{{each}, duration: 1 h}}\n" for each in stresses)
    text = (
        f"name: any\nmax_recovery: {MAX_RECOVERY_H} h\nsweep: {{points: 20}}\nsteps:\n"
        f"  - measure: {{at: 25 °C}}\n{steps}  - measure: {{at: 25 °C}}\n"
    )
    faults = []
    for _ in range(draw.randint(0, 2)):
        name, slot = draw.choice(OF_A_SLOT + OF_THE_BENCH), f":{draw.randint(1, 3)}"
        when = f"@{draw.uniform(1, 1 + 1.3 * len(stresses)):.3f}h+{draw.choice([3, 20, 100])}min"
        faults.append(name + when + (slot if name in OF_A_SLOT else ""))
    if draw.random() < 0.5:
        faults.append(f"{draw.choice(MISWIRINGS)}:{draw.randint(1, 3)}")
    on, modules = bench(), None
    if draw.random() < 0.3:
        on, modules = modern(3, on_second=[3]), topcons("-", "-", "+")
    options = SimulationOptions(draw.randrange(1000), faults=faults)
    assembled = assemble(profile(text), on, modules, simulate=options)
    step, name = draw.randint(1, len(stresses)), assembled.recipe.modules[0].module
    asked = Amendment("1", Change.END_STEP, "Ada", None, "", step, draw.uniform(600, 3500), step)
    amendments = [
        (),
        (),
        (asked,),
        (replace(asked, kind=Change.EXTEND, seconds=1800),),
        (replace(asked, kind=Change.REMOVE, step=None, module=name),),
    ]
    return replace(assembled, amendments=draw.choice(amendments))


class Truth:
    """What the world did to each module, by the step that the controller said it was in."""

    def __init__(self, mocker):
        self.runner, self.stress_s = None, defaultdict(Counter)
        self.longest_recovery_s, self._stretch_s, self._biased = Counter(), Counter(), set()
        step = World._step

        def watched(world, seconds):
            before = {slot: m.stress_s + m.barely_out_s for slot, m in world.modules.items()}
            step(world, seconds)
            cursor = self.runner.campaign.cursor
            for slot, module in world.modules.items() if cursor else ():
                self.stress_s[slot][cursor.step] += (
                    module.stress_s + module.barely_out_s - before[slot]
                )
                self._time_recovery(world, slot, seconds)

        mocker.patch.object(World, "_step", watched)

    def _time_recovery(self, world, slot, seconds):
        wanted, has_bias = world.condition, abs(world.circuit.bias_v(slot)) > 30
        if has_bias:
            self._biased.add(slot)
        # 40 °C, and what a thermocouple may be out by.
        is_hot = world.modules[slot].celsius > 41.5
        if slot in self._biased and is_hot and not has_bias and wanted and wanted.bias_v:
            self._stretch_s[slot] += seconds
        else:
            self._stretch_s[slot] = 0
        self.longest_recovery_s[slot] = max(self.longest_recovery_s[slot], self._stretch_s[slot])


def passes_in(lab, truth, seed):
    assembled = drawn_campaign(random.Random(seed))
    with starting(lab, assembled, None, "a test") as truth.runner:
        ran = Ran(lab, truth.runner.run().name)
    assert ran.status["violations"] == []
    passed = [slot for slot, module in ran.modules.items() if module["verdict"] == "pass"]
    for slot in passed:
        assert truth.longest_recovery_s[slot] < 3600 * MAX_RECOVERY_H + 900, seed
        for step, action in enumerate(assembled.recipe.profile.plan):
            # A lead may come off just after a poll.
            assert truth.stress_s[slot][step] >= (1 - UNVERIFIED) * action.duration_s - 60, seed
    return Counter(module["verdict"] for module in ran.modules.values())


@pytest.mark.parametrize("seeds", [range(6), pytest.param(range(6, 18), marks=pytest.mark.long)])
def test_a_pass_implies_the_whole_dose(lab, mocker, seeds):
    verdicts = Counter()
    for seed in seeds:
        verdicts += passes_in(lab, Truth(mocker), seed)
        mocker.stopall()
    assert min(verdicts["pass"], verdicts["inconclusive"]) >= len(seeds) / 2
