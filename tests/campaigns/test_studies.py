"""From campaigns to a fit: of a job, and on flash results alone."""

import pytest

from analysis import Flash
from controller.campaigns.read.lifetime_series import series_of
from controller.campaigns.record.flash import add_flashes
from controller.campaigns.run.assemble import assemble
from controller.campaigns.run.ordering import ordered
from controller.campaigns.run.starting import starting
from controller.records.campaign import Order
from controller.simulation.settings import SimulationOptions
from tests.jobs import modules
from tests.support import bench, profile, pvstress

PID = "{name: pid, steps: [stress: {temperature: 40 C, humidity: 85 %RH, bias: -1000 V, duration: 1 h}]}"
LOSSES = {"E1": 0.021, "E2": 0.019, "P1": 0.0062, "P2": 0.0058}
MODULES = "module,slot,cells,isc_a,pmax_w,design\n" + "".join(
    f"{name},{slot},4,5.5,10,{name[0]}\n" for slot, name in enumerate(LOSSES, 1)
)


def flashed_after_an_hour(lab, name, times_the_loss, continues=None):
    on = bench(
        slots=4, source=None, switch={"source_enable": None}, without=["source", "source_contact"]
    )
    assembled = assemble(
        profile(PID), on, modules(MODULES), simulate=SimulationOptions(world="ideal")
    )
    with starting(
        lab, ordered(lab, assembled, Order(job="study", continues=continues)), name, "me"
    ) as runner:
        campaign = runner.run()
    flashes = [Flash(module, 10 * (1 - times_the_loss * loss)) for module, loss in LOSSES.items()]
    return add_flashes(lab, campaign, flashes, "Ada").campaign


def test_a_job_that_was_only_flashed_is_fitted_and_a_module_that_goes_on_is_one_series(lab):
    campaigns = [
        flashed_after_an_hour(lab, "first", 1),
        flashed_after_an_hour(lab, "second", 4, "first"),
    ]
    first, *others = (each.series for each in series_of(lab, campaigns, "remaining", []))
    assert (len(others), first.design) == (3, "E")
    assert [*first.hours, *first.values] == pytest.approx([1, 2, 0.979, 0.916], abs=1e-3)
    found = pvstress("fit", "--job=study", "--by=design", "--fix=b=4", "--fix=ea=0.8", "--json")
    best, worst = found["designs"]
    assert (best["design"], best["not_told_apart_from"], found["sources"]) == (
        "P",
        [],
        ["first", "second"],
    )
    assert worst["factor"] / best["factor"] == pytest.approx(10 / 3, rel=0.02)
