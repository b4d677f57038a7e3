"""Signs come from measurements, and times from the queue."""

from dataclasses import replace

import pytest

from controller.campaigns.bench.benches import bench_statuses
from controller.campaigns.control.amend import AmendmentRequest, amend
from controller.campaigns.read.attention import needs
from controller.campaigns.read.history import module_history
from controller.campaigns.read.stored import StoredCampaign
from controller.campaigns.read.timing import seconds_left, share_done
from controller.records.errors import UserError
from controller.records.sign import Measurement, Sign, Use, sign_of
from controller.records.status import HighVoltage
from controller.records.touch import Unfit
from controller.service.dispatcher import Dispatcher
from controller.setup.bench import load_bench
from controller.simulation import link
from tests.service.test_api import NEW, client_of
from tests.support import bench, eventually, lab_for, on_lab, profile, simulate

OFF = Measurement(Use.IDLE, HighVoltage.OFF, False, None)
HOT = "{name: hot, steps: [stress: {temperature: 85 C, duration: 10 min}]}"


@pytest.mark.parametrize(
    ("changes", "sign"),
    [
        ({}, Sign.SAFE),
        ({"age_s": 61}, Sign.UNKNOWN),
        ({"age_s": -61}, Sign.UNKNOWN),
        ({"has_doubts": True}, Sign.UNKNOWN),
        ({"high_voltage": HighVoltage.UNKNOWN}, Sign.UNKNOWN),
        ({"high_voltage": HighVoltage.ON, "has_doubts": True}, Sign.HV_ON),
        ({"unfit": Unfit.HOT}, Sign.HOT),
        ({"unfit": Unfit.COLD}, Sign.COLD),
        ({"use": Use.TESTING}, Sign.ARMED),
        ({"use": Use.HELD}, Sign.HELD),
        ({"use": Use.HELD, "has_current": True}, Sign.CURRENT_ON),
        ({"use": Use.TESTING, "is_lit": True}, Sign.LAMP_ON),
        ({"use": Use.PRECONDITIONING}, Sign.CHAMBER_ON),
    ],
)
def test_the_sign_of_a_measurement(changes, sign):
    assert sign_of(replace(OFF, **changes)) is sign


def test_the_referee_catches_a_sign_that_calls_a_hot_bench_safe(lab, mocker):
    assert simulate(lab, profile(HOT), bench(slots=1)).status["violations"] == []
    mocker.patch.object(link, "sign_of", lambda measured: sign_of(replace(measured, unfit=None)))
    (violation,) = simulate(lab, profile(HOT), bench(slots=1)).status["violations"]
    assert "fit to touch" in violation


def test_an_earlier_campaign_does_not_make_a_bench_safe(lab):
    with lab_for(bench(slots=1)) as (_, twin, infos):
        ran = on_lab(lab, twin, infos, profile(HOT))
    benches, latest = {twin.keys.name: twin}, [ran.campaign]
    assert bench_statuses(benches, latest, {}, "2000")[0].sign is Sign.HOT
    assert bench_statuses(benches, latest, {}, "2999")[0].sign is Sign.UNKNOWN
    assert (
        bench_statuses({"modules": load_bench("modules")}, [], {}, "2000")[0].sign is Sign.UNKNOWN
    )


@pytest.mark.parametrize(("speed", "sign"), [(1, Sign.HOT), (1e9, Sign.SAFE)])
def test_a_built_in_bench_cools_from_where_it_was_left(lab, speed, sign):
    simulate(lab, profile(HOT))
    service = Dispatcher(lab, {"minimodules": load_bench("minimodules")}, speed)
    service.recover()
    (shown,) = service.bench_statuses()
    assert (shown.sign, shown.reading.air_c > 70) == (sign, sign is Sign.HOT)


def test_a_campaign_finds_the_warmth_that_the_last_one_left(lab):
    simulate(lab, profile(HOT))
    service = Dispatcher(lab, {"minimodules": load_bench("minimodules")}, 1)
    service.recover()
    client_of(lab).post("/campaigns", json=NEW | {"name": "next"})
    service.dispatch()
    first = eventually(lambda: next(lab.readings(lab.campaign("next")), None))
    service.close()
    assert first.air_c > 70


def test_the_queue_counts_what_is_ahead(lab):
    api, later = client_of(lab), NEW | {"start": "2037-01-01 10:00"}
    first = api.post("/campaigns", json=later | {"name": "a"}).json()
    assert api.post("/check", json=later).json()["expected_start"] == first["expected_end"]
    second = api.post("/campaigns", json=NEW | {"name": "b", "continues": "a"}).json()
    assert second["expected_start"] == first["expected_end"]
    service = Dispatcher(lab, {})
    service.dispatch()
    assert service.running == {}
    assert api.post("/campaigns/b/amend", json={"at": "2036-01-01 10:00"}).status_code == 409


def test_waiting_is_no_progress_and_a_removal_takes_time(lab):
    held = simulate(lab, faults=["door-open@3h"]).campaign
    waited = replace(held, cursor=replace(held.cursor, elapsed_s=1e6))
    assert 0 < share_done(waited) == share_done(held) < 1
    leaving = AmendmentRequest(remove=[held.recipe.modules[0].module])
    assert seconds_left(amend(lab, held, leaving, "Ada", None)[0]) > seconds_left(held) + 3600


def test_a_request_with_a_key_acts_once(lab):
    api, key = client_of(lab), {"Idempotency-Key": "1"}
    first, again = (api.post("/campaigns", json=NEW, headers=key) for _ in range(2))
    assert (first.json(), len(lab.campaigns())) == (again.json(), 1)
    api.post("/campaigns", json=NEW, headers={"Idempotency-Key": "2"})
    assert len(lab.campaigns()) == 2


def test_a_campaign_that_never_began_is_confirmed_after_its_resume(lab):
    with lab_for(bench(slots=1)) as (_, twin, _):
        api = client_of(lab, {twin.keys.name: twin})
        body = NEW | {"name": "a", "modules": {"text": "module,slot,cells,isc_a\nA,1,4,5"}}
        api.post("/campaigns", json=body)
        api.post("/campaigns/a/stop")
        assert api.post("/campaigns/a/resume").json()["waiting_for"] == "confirmation"
        assert [need.remedy for need in needs(lab, [])] == ["confirm"]


def test_other_parameters_than_the_built_in_ones_are_deviations(lab):
    api, other = client_of(lab), {"bias": "", "temperature": "60 C", "duration": "4 d"}
    body = NEW | {"name": "a", "parameters": other}
    assert any(
        "not a PID test" in text for text in api.post("/check", json=body).json()["warnings"]
    )
    api.post("/campaigns", json=body)
    (deviation,) = StoredCampaign(lab, lab.campaign("a")).conformance().deviations
    assert deviation.change == "bias is left out, where pid-60-85 has -1000 V"
    assert deviation.change in api.get("/campaigns/a/report").text


def test_two_customers_samples_of_one_name_have_two_histories(lab):
    api, modules = client_of(lab), {"text": "module,slot,cells,isc_a,pmax_w\nsample-1,1,4,5,9.5"}
    for name in ("acme", "bolt"):
        api.post("/campaigns", json=NEW | {"name": name, "customer": name, "modules": modules})
    with pytest.raises(UserError, match="acme or bolt"):
        module_history(lab, "sample-1")
    (part,) = module_history(lab, "sample-1", "bolt")
    assert [(flash.pmax_w, fate) for flash, fate in part.flashes_with_fates] == [(9.5, "stands")]
