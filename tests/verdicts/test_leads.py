"""What the shunts show of each module's high-voltage lead."""

from dataclasses import replace

import pytest

from controller.engine.dose.leads import Leads
from controller.records.dose import Dose
from controller.records.module_state import ModuleState
from controller.rig.sensors.shunts import Ramp, Signal
from profiles.plan import Action

PID = Action("stress", (), 85.0, 85.0, -1000.0)
NOISE_UV = 6


def signals(microvolts):
    return {slot: Signal(1e-6 * uv, 1e-6 * NOISE_UV) for slot, uv in enumerate(microvolts, 1)}


class Watch:
    """Slots 1 and 2 are at -1000 V, unless a ramp says otherwise. Slot 3 is a control."""

    def __init__(self, signs=()):
        self.states = {slot: ModuleState(str(slot), Dose(str(slot), 0)) for slot in (1, 2, 3)}
        self.leads, self.at_s = Leads(self.states, dict(signs)), 1000.0

    def ramp(self, *microvolts, second=None, action=PID):
        ramps, volts = (
            [Ramp("hv", action.bias_v, signals(microvolts))],
            dict.fromkeys((1, 2), action.bias_v),
        )
        if second:
            ramps.append(Ramp("hv:second", 1000.0, signals(second)))
            volts[2] = 1000.0
        self.leads.take_ramps(ramps, volts, action, self.at_s)
        return self

    def poll(self, *microvolts, times=1, every_s=60):
        for _ in range(times):
            self.at_s += every_s
            self.leads.take_poll(signals(microvolts), self.at_s)
        return self

    def counted(self, seconds):
        self.states[1].lead.unseen_s += seconds
        return self

    @property
    def lacks(self):
        return [self.leads.lack(1), self.leads.lack(2)]


def test_a_charging_current_is_evidence_that_stands_with_no_leakage():
    watch = Watch().ramp(-7, -5, 0).poll(1, -1, 0, times=100)
    assert (watch.lacks, watch.leads.lack(9)) == ([None, "no-leakage"], None)


def test_a_leakage_is_evidence_once_three_polls_in_a_row_agree():
    watch = Watch().ramp(0, 0, 0).poll(-7, -7, 0, times=2)
    assert watch.lacks == ["no-leakage"] * 2
    assert watch.poll(-7, 7, 0).lacks == [None, "no-leakage"]
    assert watch.poll(-7, 5, 0).poll(-7, 7, 0, times=2).lacks == [None, "no-leakage"]


@pytest.mark.parametrize(
    ("after_uv", "lack"), [(0, "leakage-lost"), (-80, "leakage-lost"), (-110, None)]
)
def test_a_leakage_that_stops_contradicts_at_once(after_uv, lack):
    watch = Watch().ramp(-1000, -1000, 0).poll(-1000, -1000, 0, times=60)
    assert watch.poll(after_uv, -1000, 0).lacks == [lack, None]
    assert watch.poll(after_uv, -1000, 0, times=600).lacks == [lack, None]
    assert watch.poll(-1000, -1000, 0, times=3).lacks == [None, None]


def test_a_lead_that_comes_off_in_the_first_minute_is_noticed():
    watch = Watch().ramp(-9000, -9000, 0).poll(-9000, -9000, 0, every_s=0)
    assert watch.poll(0, -9000, 0).lacks == ["leakage-lost", None]


def test_a_leakage_that_fades_into_the_noise_contradicts_nothing():
    watch = Watch().ramp(-300, -300, 0)
    for poll in range(100):
        watch.poll(-300 / (1 + 12 * poll), -300 * 0.9**poll, 0, every_s=60 if poll else 0)
    assert watch.lacks == [None, None]


def test_a_spike_does_not_make_the_usual_leakage_look_lost():
    watch = Watch().ramp(-100, -100, 0).poll(-100, -100, 0, times=60)
    assert watch.poll(-1e5, -100, 0).poll(-100, -100, 0).lacks == [None, None]


@pytest.mark.parametrize(
    ("first_uv", "next_uv", "lack"),
    [(-25, 0, "leakage-lost"), (-23, -7, None), (-200, -19, "leakage-lost"), (-200, -21, None)],
)
def test_a_ramp_contradicts_only_where_the_one_before_was_strong(first_uv, next_uv, lack):
    watch = Watch().ramp(first_uv, -100, 0).counted(3000).ramp(next_uv, -100, 0)
    state, doubted_s = watch.states[1], 3000 if lack else 0
    assert (watch.lacks[0], state.dose.doubted_s, state.unverified_s) == (
        lack,
        doubted_s,
        doubted_s,
    )
    watch.counted(5).ramp(next_uv, -100, 0)
    assert state.dose.doubted_s == doubted_s


def test_each_sign_of_the_bias_clears_the_time_before_it():
    watch = (
        Watch().ramp(-100, -100, 0).counted(500).poll(-100, -100, 0).counted(60).ramp(0, -100, 0)
    )
    assert watch.states[1].dose.doubted_s == 60


def test_a_ramp_that_could_not_be_read_changes_nothing():
    assert Watch().ramp(-100, -100, 0).ramp().lacks == [None, None]


@pytest.mark.parametrize(
    "change", [{"humidity_pct": None}, {"temperature_c": 25}, {"bias_v": -200}]
)
def test_other_conditions_need_their_own_evidence(change):
    watch = Watch().ramp(-100, -100, 0).counted(900).ramp(0, -7, 0, action=replace(PID, **change))
    assert (watch.lacks, watch.states[1].lead.unseen_s) == (["no-leakage", None], 0)


@pytest.mark.parametrize(
    ("seconds", "uv", "was_off"), [(601, -25, True), (600, -25, False), (601, -20, False)]
)
def test_a_strong_signal_after_none_shows_that_the_lead_was_off(seconds, uv, was_off):
    watch = Watch().ramp(0, -100, 0).counted(seconds).ramp(uv, -100, 0)
    assert (watch.lacks[0], watch.states[1].lead.was_off) == (None, was_off)
    assert not Watch().ramp(-100, 0, 0).counted(seconds).ramp(-100, 0, 0).states[1].lead.was_off


def test_a_slot_that_follows_the_other_buss_ramp_has_the_wrong_polarity():
    assert Watch().ramp(-100, 8, 0, second=(-8, 100, 0)).lacks == [None, None]
    watch = Watch().ramp(0, -7, 0, second=(100, 0, 0)).poll(100, -100, 0, times=9)
    assert watch.lacks == ["wrong-polarity"] * 2
    assert watch.ramp(-100, 0, 0, second=(0, 100, 0)).lacks == [None, None]


def test_an_odd_sign_counts_only_once_the_shunts_wiring_is_known():
    unknown = Watch().ramp(100, -100, 0)
    assert (unknown.lacks, unknown.leads.odd_signs()) == ([None, None], [1, 2])
    known = Watch({1: 1, 2: 1}).ramp(100, -100, 0).poll(100, -100, 0, times=5)
    assert (known.lacks, known.leads.odd_signs()) == (["wrong-polarity", None], [])
    assert Watch({1: -1}).ramp(100, -100, 0).lacks == [None, None]
    assert Watch().ramp(100, 100, 0).leads.odd_signs() == []


def test_a_sign_must_turn_with_the_bias_and_only_with_it():
    reverse = replace(PID, bias_v=1000.0)
    assert Watch().ramp(-100, -100, 0).ramp(100, -100, 0, action=reverse).lacks == [
        None,
        "wrong-polarity",
    ]
    assert Watch().ramp(-100, -100, 0).poll(100, -100, 0, times=3).lacks == ["wrong-polarity", None]


@pytest.mark.parametrize(
    ("biased_uv", "control_uv", "strays"), [(-900, -95, {3}), (-900, -85, set()), (-50, -20, set())]
)
def test_a_current_through_an_unbiased_module_counts_against_a_silent_one(
    biased_uv, control_uv, strays
):
    watch = Watch().ramp(0, biased_uv, control_uv)
    assert (watch.leads.strays, watch.lacks) == (
        strays,
        ["wrong-slot" if strays else "no-leakage", None],
    )


def test_a_stray_current_is_noticed_in_mid_test_once_it_lasts():
    watch = Watch().ramp(-100, -100, 0).poll(-100, -100, 0, times=5).poll(-100, -100, -100, times=2)
    assert watch.leads.strays == set()
    assert watch.poll(-100, -100, -100).leads.strays == {3}


@pytest.mark.parametrize(("after_uv", "moved_s"), [(-1, 900), (-4.5, 0), (-7, 0)])
def test_a_weak_charging_current_that_fades_leaves_its_time_to_a_continuity_test(after_uv, moved_s):
    watch = Watch().ramp(-8, -8, 0).counted(900)
    state = watch.states[1]
    state.dose.counted_s = 1000
    assert (watch.leads.unseen_s(1), watch.leads.unseen_s(9)) == (900, 0)
    watch.ramp(after_uv, -8, 0).ramp(after_uv, -8, 0)
    assert watch.lacks == ["no-leakage" if moved_s else None, None]
    dose = state.dose
    assert (dose.counted_s, dose.unverified_s) == (1000 - moved_s, moved_s)
    assert (sum(dose.lacks_s.values()), state.no_leakage_s) == (moved_s, moved_s)
