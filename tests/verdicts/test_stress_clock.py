"""Every second between two polls goes into one column of each module's dose."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

import pytest

from controller.engine.dose.stress_clock import StressClock
from controller.engine.recording import Recording
from controller.records.cursor import Cursor
from controller.records.entries import Event
from controller.records.status import Phase
from controller.rig.observation import Observation
from controller.rig.outputs import LIGHT, Climate, Measured, Outputs, slot_hv
from controller.rig.rig import Poll
from controller.rig.sensors.doubts import Doubt, Why
from controller.rig.sensors.shunts import Ramp, Signal
from drivers import HighVoltageReading, InjectionReading
from tests.verdicts.records import PROFILE, H, recipe

EPOCH = datetime(2030, 1, 1, tzinfo=UTC)
UNBIASED = PROFILE.replace(" bias: -1000 V,", "")
LIT = PROFILE.replace("bias: -1000 V", "light: 100 W/m²")
INJECTED = PROFILE.replace("bias: -1000 V", "current: 1 A")
# Of the bench in memory, which polls every 5 s.
WATCHDOG_S = 15


class Night:
    """The test module is in slot 1, and a control in slot 2. It is the clock and the recorder too."""

    failure = None

    def __init__(self, text=PROFILE, cursor=None, was_left_safe=False):
        made, self.now_s, self.events, self.ramps = recipe(text), 5000.0, [], []
        self.cursor, self.action = cursor or Cursor.at_start(made.modules), made.profile.plan[0]
        shunts = SimpleNamespace(channels={1: 201, 2: 202}, signs={}, take_ramps=self.take_ramps)
        rig = SimpleNamespace(clock=self, bench=made.bench.keys, shunts=shunts)
        self.recording = Recording("night", self.cursor, self, self)
        self.clock = StressClock(made, rig, self.recording, was_left_safe)
        self.clock.ledger.ask_for(self.action)
        self.clock.limit_s, self.was_on = self.action.duration_s, False
        self.clock.begin(self.action)
        self.state, self.control = self.cursor.modules

    def monotonic(self):
        return self.now_s

    def utc(self):
        return EPOCH + timedelta(seconds=self.now_s - 5000)

    def record(self, cursor, progress, records, *, durable):
        self.events += [record.kind for record in records if isinstance(record, Event)]

    def take_ramps(self):
        ramps, self.ramps = self.ramps, []
        return ramps

    def poll(self, after_s=60, times=1, phase=Phase.STRESSING, **found):
        self.recording.phase = phase
        for _ in range(times):
            self.now_s += after_s
            self.clock.add(self._poll(**found))
        return self

    def hold(self, after_s=60, times=1, phase=Phase.HOLDING, **found):
        return self.poll(after_s, times, phase, **{"on": False} | found)

    def _poll(
        self,
        on=True,
        volts=-1000.0,
        celsius=60.0,
        shunt_uv=-900,
        setpoint_c=60,
        unconfirmed=(),
        humidifying=True,
        **seen,
    ):
        is_biased = on and bool(self.action.bias_v)
        shunts = {1: Signal(1e-6 * shunt_uv, 6e-6), 2: Signal(0, 6e-6)} if is_biased else {}
        if is_biased and not self.was_on:
            self.ramps = [Ramp("hv", -1000.0, shunts)]
        self.was_on = is_biased
        wanted = Outputs(climate=Climate(setpoint_c))
        if is_biased:
            wanted = wanted.with_on(slot_hv(1)).with_volts("hv", -1000.0)
        elif on:
            wanted = wanted.with_on("lamp 1" if self.action.light else "injection:1")
        usual = Observation(
            self.now_s,
            supplies={
                "hv": HighVoltageReading(
                    volts if is_biased else 0, 0, is_biased and volts != 0, False, True
                )
            },
            air_c=celsius,
            module_c={1: celsius, 2: celsius},
            coldest_c=celsius,
            median_c=celsius,
            warmest_c=celsius,
            module_humidity_pct=85.0,
            leakage_a={1: abs(shunt_uv) * 1e-10} if is_biased else {},
            shunts=shunts,
        )
        return Poll(replace(usual, **seen), wanted, humidifying=humidifying, doubts=unconfirmed)

    @property
    def columns(self):
        dose = self.state.dose
        found = dose.counted_s, dose.unverified_s, dose.recovery_s, dose.other_s
        assert sum(found) == pytest.approx(self.cursor.dosed_s)
        return found


def under_way(text=PROFILE, **found):
    return Night(text).poll(0, **found).poll(times=10, **found)


def test_time_under_stress_is_counted_with_its_evidence_and_a_control_is_asked_for_none():
    night = under_way()
    assert (night.columns, night.cursor.counted_s, night.state.stress_s) == (
        (600, 0, 0, 0),
        600,
        600,
    )
    evidence = {"temperature": "at-module", "humidity": "at-bench", "bias": "at-module"}
    assert (night.state.dose.asked_s, night.state.dose.evidence) == (100 * H, evidence)
    control = night.control.dose
    assert (control.asked_s, control.counted_s, control.other_s, control.evidence) == (
        0,
        0,
        600,
        {},
    )
    assert (night.state.charge_c, night.cursor.ladder_ended) == (pytest.approx(9e-8 * 600), True)
    assert (night.events, night.cursor.uncertain_s, night.cursor.unsupervised_s) == ([], 0, 0)


@pytest.mark.parametrize(
    ("found", "counts"),
    [
        ({"volts": -981.0}, True),
        ({"volts": -979.0}, False),
        ({"volts": -1019.0}, True),
        ({"volts": -1021.0}, False),
        ({"volts": 1000.0}, False),
        ({"volts": None}, False),
        ({"supplies": {}}, False),
        ({"celsius": 62.0}, True),
        ({"celsius": 62.1}, False),
        ({"celsius": 57.9}, False),
        ({"air_c": 64.0}, True),
        ({"air_c": 64.1}, False),
        ({"air_c": 64.1, "offset_k": -1.0}, True),
        ({"coldest_c": None}, False),
        ({"module_humidity_pct": 88.0}, True),
        ({"module_humidity_pct": 81.9}, False),
        ({"module_humidity_pct": None}, False),
        ({"module_humidity_pct": None, "is_humidity_confirmed": True}, True),
        ({"humidifying": False}, False),
    ],
)
def test_the_time_runs_only_while_every_stressor_is_within_its_tolerance(found, counts):
    night = under_way().poll(times=5, **found)
    assert night.columns[0] == night.cursor.counted_s == (900 if counts else 600)


@pytest.mark.parametrize(
    ("found", "counts"),
    [
        ({"irradiance_w_m2": 114.0}, True),
        ({"irradiance_w_m2": 116.0}, False),
        ({"irradiance_w_m2": 84.0}, False),
        ({"irradiance_w_m2": None}, False),
        ({"irradiance_w_m2": 100.0, "outputs": Measured({LIGHT: False})}, False),
        ({"irradiance_w_m2": 100.0, "on": False}, False),
    ],
)
def test_the_light_has_its_tolerance_too(found, counts):
    night = under_way(LIT, irradiance_w_m2=100.0).poll(times=5, **found)
    assert night.columns[0] == night.control.dose.counted_s == (900 if counts else 600)
    assert night.state.dose.evidence["light"] == "at-bench"


@pytest.mark.parametrize(
    ("on", "limited", "counted_s"), [(True, False, 660), (True, True, 600), (False, False, 600)]
)
def test_a_current_counts_only_while_it_flows(on, limited, counted_s):
    night = under_way(INJECTED, injection={1: InjectionReading(2.0, 1.0, True)})
    night.poll(injection={1: InjectionReading(2.0, 1.0, on, limited=limited)})
    assert (night.columns[0], night.state.dose.evidence["current"]) == (counted_s, "at-module")
    assert (night.control.dose.asked_s, night.control.stress_s) == (0, 0)


def test_an_excursion_is_unverified_at_its_two_ends_only():
    night = under_way().poll(times=5, celsius=65.0).poll(times=2)
    assert (night.columns, night.cursor.unsupervised_s) == ((660, 120, 0, 240), 120)
    assert night.state.other_bias_s == 360


def test_a_humidity_that_is_out_on_one_sensors_word_is_unverified_for_ten_minutes():
    assert under_way().poll(times=20, module_humidity_pct=70.0).columns == (600, 660, 0, 540)


def test_an_output_that_is_not_confirmed_off_may_still_be_stressing():
    assert under_way().hold(times=3, unconfirmed=("away",)).cursor.unsupervised_s == 180
    assert under_way().hold(times=3).cursor.unsupervised_s == 60


@pytest.mark.parametrize(
    ("found", "lack", "placed_s"),
    [
        ({"doubts": {1: Doubt(Why.OPEN, 0, None)}}, "no-temperature", 600),
        ({"shunt_uv": 0}, "leakage-lost", 600),
    ],
)
def test_a_module_whose_own_sensor_shows_nothing_is_not_counted(found, lack, placed_s):
    night = under_way().poll(times=5, **found)
    assert (night.columns, night.state.dose.lacks_s) == ((600, 300, 0, 0), {lack: 300})
    assert (night.cursor.counted_s, night.state.stress_s) == (900, placed_s)
    assert night.state.unverified_s == 300 + night.state.dose.doubted_s
    assert night.state.recovery.longest_s == (300 if lack == "leakage-lost" else 0)


def test_a_current_on_a_shunt_that_should_show_none_is_unverified_time():
    night = under_way(shunts=dict.fromkeys((1, 2), Signal(-900e-6, 6e-6)))
    control = night.control
    # The first two polls cannot yet tell it from a spike.
    assert (control.dose.other_s, control.dose.unverified_s) == (60, 540)
    assert (control.stress_s, control.unverified_s, night.columns[0]) == (0, 540, 600)


def test_a_silent_shunt_is_told_of_once_within_minutes_and_so_is_its_return():
    night = Night().poll(0, shunt_uv=0).poll(times=2, shunt_uv=0)
    assert night.events == []
    night.poll(times=20, shunt_uv=0)
    assert (night.events, night.columns) == (["no-leakage"], (0, 1320, 0, 0))
    assert (night.state.stress_s, night.state.no_leakage_s, night.state.charge_c) == (1320, 1320, 0)
    assert night.poll(times=9).events == ["no-leakage", "bias-shown"]
    assert night.state.lead.was_off


def test_the_step_ends_on_time_unless_its_stress_cannot_be_switched_off():
    for text, counted_s in ((PROFILE, 630), (UNBIASED, 690)):
        night = under_way(text)
        night.clock.limit_s = 630
        night.poll(times=2)
        assert (night.cursor.counted_s, night.columns) == (630, (counted_s, 0, 0, 720 - counted_s))


def test_the_time_up_to_a_planned_switch_off_is_counted_and_a_sweep_is_no_recovery():
    night = under_way()
    night.now_s += 20
    night.clock.outputs_end()
    night.hold(times=5, phase=Phase.SWEEPING).hold()
    assert (night.columns, night.cursor.unsupervised_s) == ((620, 0, 60, 300), 0)


def test_a_sleeping_pc_leaves_the_bias_on_until_the_watchdog_drops_it():
    night = under_way().poll(2 * H, volts=0)
    assert night.columns == (600, WATCHDOG_S, 2 * H - WATCHDOG_S, 0)
    assert (night.cursor.unsupervised_s, night.state.recovery.longest_s) == (
        2 * H,
        2 * H - WATCHDOG_S,
    )
    assert night.state.recovery.bias_lost_at == "2030-01-01T00:10:15Z"


def test_a_bias_that_is_still_on_after_a_gap_was_never_dropped_and_still_not_counted():
    assert under_way().poll(2 * H).columns == (600, 2 * H, 0, 0)
    assert under_way(UNBIASED).poll(2 * H).columns == (600, 2 * H, 0, 0)


@pytest.mark.parametrize("ends_it", [lambda n: n.poll(times=2), lambda n: n.hold(0, celsius=39.0)])
def test_a_stretch_of_recovery_ends_with_the_bias_or_the_heat(ends_it):
    night = under_way().hold(0).hold(times=30)
    ends_it(night).hold(0).hold(times=20)
    assert night.state.recovery.longest_s == pytest.approx(1800, abs=60)
    assert night.columns[2] == pytest.approx(3000, abs=60)


def test_sweeps_do_not_end_a_stretch():
    night = under_way().hold(0).hold(times=30).hold(phase=Phase.SWEEPING).hold(times=20)
    assert night.state.recovery.longest_s == 3000


@pytest.mark.parametrize(("minutes", "is_lost"), [(120, False), (121, True)])
def test_a_bias_between_rounds_puts_right_only_a_loss_within_max_recovery(minutes, is_lost):
    night = under_way().hold(0).hold(times=minutes)
    night.clock.begin(None)
    night.poll(0, phase=Phase.SETTLING).poll(phase=Phase.SETTLING)
    assert (night.state.recovery.bias_lost_at is not None) == is_lost
    night.clock.begin(night.action)
    assert night.poll(times=2).state.recovery.bias_lost_at is None


def test_nothing_recovers_before_the_first_bias_or_in_the_cold():
    assert Night().hold(times=30).columns == (0, 0, 0, 1800)
    assert under_way(UNBIASED).hold(times=30, celsius=70.0).columns[2] == 0
    night = under_way().hold(0, celsius=40.0).hold(times=30, celsius=40.0)
    assert (night.columns[2], night.state.recovery.bias_lost_at) == (0, "2030-01-01T00:10:00Z")


def test_with_no_thermocouple_the_heat_is_known_from_the_others_the_air_or_before():
    blind = {"module_c": {1: None, 2: None}}
    for found, is_hot in (
        (blind | {"median_c": 30.0}, False),
        (blind | {"median_c": None, "air_c": 30.0}, False),
        (blind | {"median_c": None, "air_c": None}, True),
    ):
        assert under_way().hold(0, **found).hold(**found).columns[2] == (60 if is_hot else 0)


def test_settling_is_recovery_only_beyond_what_the_plan_expects():
    night = under_way().hold(0).hold(times=300, phase=Phase.SETTLING)
    allowed_s = recipe().expected_seconds()[0] - 100 * H + 1800
    assert night.columns[2] == pytest.approx(300 * 60 - allowed_s, abs=60)


def test_a_wait_for_a_person_is_planned_only_in_a_prompt_step():
    assert under_way().hold(0).hold(phase=Phase.PROMPT).columns[2] == 60


@pytest.mark.parametrize(
    ("was_left_safe", "celsius", "recovery_s"),
    [
        (False, 60.0, 10 * H - WATCHDOG_S),
        (False, 25.0, 10 * H - WATCHDOG_S),
        (True, 60.0, 10 * H),
        # From the bench's 95 °C to 40 °C at 120 K/h, and three lags of 10 min.
        (True, 25.0, 1650 + 1800),
    ],
)
def test_the_time_between_two_processes_is_in_the_dose(was_left_safe, celsius, recovery_s):
    cursor = under_way().cursor
    cursor.elapsed_s = 600 + 10 * H
    night = Night(cursor=cursor, was_left_safe=was_left_safe).hold(
        0, phase=Phase.STARTING, celsius=celsius
    )
    rest_s = 10 * H - recovery_s
    assert night.columns == (600, rest_s * (not was_left_safe), recovery_s, rest_s * was_left_safe)
    assert cursor.unsupervised_s == 0


def test_a_sensor_that_is_found_stuck_puts_counted_time_in_doubt():
    night = under_way().poll(0, stuck_for_s=400.0)
    assert (night.state.dose.doubted_s, night.state.unverified_s) == (400, 400)
    assert (night.poll(0, stuck_for_s=400.0).state.dose.doubted_s, night.control.unverified_s) == (
        600,
        0,
    )


@pytest.mark.parametrize(
    ("found", "uncertain_s"),
    [
        ({"celsius": 61.6}, 0),
        ({"celsius": 61.8}, 60),
        ({"celsius": 62.2}, 60),
        ({"celsius": 62.4}, 0),
        ({"module_humidity_pct": 86.6}, 0),
        ({"module_humidity_pct": 86.8}, 60),
        ({"module_humidity_pct": 89.2}, 60),
        ({"module_humidity_pct": 89.4}, 0),
        ({"celsius": 61.8, "on": False}, 0),
    ],
)
def test_time_at_the_edge_of_the_band_is_declared(found, uncertain_s):
    assert under_way().poll(**found).cursor.uncertain_s == uncertain_s


@pytest.mark.parametrize(
    ("gradient_k", "found_s"), [(0.3, (0, 0)), (0.6, (600, 0)), (1.2, (600, 600))]
)
def test_time_that_a_later_gradient_puts_out_of_band_is_declared(gradient_k, found_s):
    night = under_way(humidity_pct=85.0).poll(humidity_pct=85.0, gradient_k=gradient_k)
    assert (night.cursor.uncertain_s, night.state.dose.doubted_s) == found_s


def test_an_hour_of_stress_forgives_the_holds_before_it():
    night = under_way()
    night.cursor.holds_in_a_row = 3
    assert night.poll(times=60).cursor.holds_in_a_row == 3
    assert night.poll().cursor.holds_in_a_row == 0


def drying(night, share_a_minute, minutes):
    for minute in range(1, minutes + 1):
        if night.poll(
            shunt_uv=-900 * share_a_minute**minute, is_humidity_confirmed=True
        ).clock.air_is_dry:
            return minute
    return None


def test_a_leakage_that_halves_within_an_hour_stops_the_clock_until_it_is_back():
    night = Night().poll(0, is_humidity_confirmed=True).poll(times=30, is_humidity_confirmed=True)
    assert drying(night, 0.97, 60) == 23
    # It was within 12 % of its level until the fourth minute.
    assert (night.cursor.counted_s, night.state.dose.doubted_s) == (52 * 60, 19 * 60)
    assert night.hold().poll(shunt_uv=-310, is_humidity_confirmed=True).clock.air_is_dry
    assert not night.hold().poll(shunt_uv=-320, is_humidity_confirmed=True).clock.air_is_dry
    assert night.poll(shunt_uv=-310, is_humidity_confirmed=True).clock.air_is_dry
    night.poll(times=16, shunt_uv=-320, is_humidity_confirmed=True)
    assert not night.poll(shunt_uv=-310, is_humidity_confirmed=True).clock.air_is_dry


def test_a_slow_fall_an_early_one_and_a_lost_lead_are_not_dry_air():
    def steady():
        return (
            Night().poll(0, is_humidity_confirmed=True).poll(times=30, is_humidity_confirmed=True)
        )

    assert drying(steady(), 0.99, 150) is None
    assert drying(Night().poll(0, is_humidity_confirmed=True), 0.9, 15) is None
    assert not steady().poll(shunt_uv=0, is_humidity_confirmed=True).clock.air_is_dry
