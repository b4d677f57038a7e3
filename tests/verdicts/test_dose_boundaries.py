"""The dose between processes, between steps, and with sensors that differ from slot to slot."""

from dataclasses import replace

import pytest

from controller.engine.dose.band import Answer, Band
from controller.records.status import Phase
from controller.rig.observation import Observation
from drivers import InjectionReading
from tests.verdicts.records import PROFILE, H, recipe
from tests.verdicts.test_leads import Watch
from tests.verdicts.test_stress_clock import INJECTED, UNBIASED, Night, under_way

FLOWS = {1: InjectionReading(2.0, 1.0, True)}


@pytest.mark.parametrize(("minutes", "is_needed"), [(1, False), (2, True)])
def test_a_lead_that_only_its_ramp_has_shown_needs_a_closing_ramp(minutes, is_needed):
    night = Night().poll(0, shunt_uv=-20).poll(times=minutes, shunt_uv=0)
    assert night.state.lead.unseen_s == 60 * minutes
    assert night.clock.needs_a_closing_ramp([1]) == is_needed
    assert not under_way().clock.needs_a_closing_ramp([1])


def test_what_a_closing_ramp_shows_is_told_at_once():
    night = under_way().hold().poll(shunt_uv=0)
    assert night.events == []
    night.clock.tell_of_leads()
    assert night.events == ["leakage-lost"]


def test_a_modules_own_thermocouple_says_whether_it_is_hot():
    cold = {"module_c": {1: 30.0, 2: 60.0}}
    assert under_way().hold(0, **cold).hold(**cold).columns[2] == 0
    night = under_way().poll(0, **cold).poll(times=5, shunt_uv=0, **cold)
    assert (night.state.dose.lacks_s, night.state.recovery.longest_s) == ({"leakage-lost": 300}, 0)


def test_a_bias_on_the_bus_does_not_put_right_a_lead_that_is_off():
    night = under_way().poll(times=5, shunt_uv=0)
    night.clock.begin(None)
    assert night.poll(shunt_uv=0).state.recovery.bias_lost_at == "2030-01-01T00:10:00Z"


@pytest.mark.parametrize(("setpoint_c", "recovery_s"), [(25, 3450), (40, 10 * H), (None, 10 * H)])
def test_modules_cool_unseen_only_if_the_chamber_was_told_to(setpoint_c, recovery_s):
    night = under_way().hold(0, setpoint_c=setpoint_c).hold(10 * H, celsius=25.0)
    assert night.columns[2] == recovery_s


def test_the_wait_of_a_prompt_step_is_no_recovery():
    night = under_way(f"{PROFILE}  - prompt: {{message: Look.}}\n").hold(0)
    night.cursor.step = 1
    assert night.hold(phase=Phase.PROMPT).columns[2] == 0


def test_a_step_that_ended_at_its_minimum_asks_for_what_was_counted():
    night = under_way()
    night.cursor.ended_at_minimum.append(0)
    night.clock.ledger.ask_for(night.action)
    assert night.state.dose.asked_s == 600


def test_a_new_step_counts_from_its_own_first_poll():
    night = under_way()
    night.clock.begin(night.action)
    assert night.poll(times=2).columns[0] == 660


def test_the_bias_beyond_the_steps_end_is_other_biased_time():
    night = under_way()
    night.clock.limit_s = 630
    assert night.poll().state.other_bias_s == 30


def test_time_at_the_edge_adds_up():
    assert under_way().poll(times=3, celsius=61.8).cursor.uncertain_s == 180


def test_a_climate_goes_on_when_outputs_end():
    night = under_way(UNBIASED, on=False)
    night.clock.outputs_end()
    assert night.clock.counting


def test_a_short_restart_is_still_a_gap():
    cursor = under_way().cursor
    cursor.elapsed_s = 630
    night = Night(cursor=cursor, was_left_safe=False).poll(0)
    assert (night.columns[0], sum(night.columns)) == (600, 630)


@pytest.mark.parametrize("step", [0, 1])
def test_a_restart_assumes_a_bias_only_in_a_biased_step(step):
    cursor = under_way().cursor
    cursor.elapsed_s, cursor.step = 660, step
    night = Night(UNBIASED, cursor=cursor)
    night.cursor.step = 0
    assert night.hold(0).state.other_bias_s == 0


def test_a_control_is_not_stressed_in_an_unverified_interval():
    night = under_way().poll(celsius=65.0)
    assert (night.state.dose.unverified_s, night.control.dose.unverified_s) == (60, 0)


@pytest.mark.parametrize(("on", "unverified_s"), [(True, 180), (False, 60)])
def test_a_supply_that_is_on_with_no_reading_may_still_be_stressing(on, unverified_s):
    night = under_way()
    reading = replace(night._poll().seen.hv, volts=None, on=on)
    assert night.poll(times=3, supplies={"hv": reading}).columns[1] == unverified_s


def test_leakage_says_nothing_of_air_whose_humidity_is_measured():
    night = under_way().poll(times=30).poll(shunt_uv=-300)
    assert night.clock.air_is_dry is False


def test_a_current_that_has_stopped_by_the_second_poll_is_not_counted():
    night = under_way(INJECTED, injection=FLOWS)
    night.poll(injection={1: InjectionReading(2.0, 1.0, True, limited=True), 2: FLOWS[1]})
    assert night.state.dose.counted_s == 600


@pytest.mark.parametrize(("last_c", "is_in_band"), [(62.5, True), (63.5, False), (57.5, True)])
def test_a_modules_mean_may_be_in_band_while_its_last_reading_is_not(last_c, is_in_band):
    text = PROFILE.replace("steps:", "tolerance: {temperature: 1 K, averaging: 10 min}\nsteps:")
    band = Band(recipe(text).profile.profile.tolerance)
    last_c = 60 + (last_c - 60) * 0.6
    for minute, celsius in enumerate([60.0] * 5 + [last_c]):
        seen = Observation(60 * minute, module_c={1: celsius}, coldest_c=celsius, warmest_c=celsius)
        band.remember(seen)
    assert band.has_modules(seen, 60.0) == is_in_band
    assert not band.has_modules(seen, 58.5 if last_c > 60 else 61.5)
    assert band.climate(Observation(), recipe(text).profile.plan[0]) is Answer.UNKNOWN


def test_doubts_and_faded_time_add_to_what_is_there():
    for first_uv, lack in ((-100, "leakage-lost"), (-8, "no-leakage")):
        watch = Watch().ramp(first_uv, -100, 0).counted(900)
        state, dose = watch.states[1], watch.states[1].dose
        dose.counted_s, dose.doubted_s, dose.unverified_s = 1000, 200, 1
        state.unverified_s = state.no_leakage_s = dose.lacks_s["no-leakage"] = 1
        assert watch.ramp(-3.5, -100, 0).lacks[0] == lack
        found = dose.doubted_s, state.unverified_s, dose.unverified_s, state.no_leakage_s
        assert found == ((1100, 901, 1, 1) if first_uv == -100 else (200, 1, 801, 801))
        assert dose.lacks_s["no-leakage"] == dose.unverified_s
