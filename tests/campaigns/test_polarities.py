"""Both polarities in one campaign."""

import pytest

from analysis.errors import AnalysisError
from controller.campaigns.read.stored import StoredCampaign
from controller.campaigns.read.tables import campaign_table
from controller.campaigns.run.assemble import assemble
from controller.outputs.report import Report
from controller.rig.trials.commissioning import Commissioning
from controller.setup.bench import load_bench
from controller.setup.modules import modules_from
from profiles import DocumentError, load_profile
from simulators.world.circuit import Circuit
from tests.support import SHORT, bench, lab_for, modern, profile, rig_on, simulate, topcons

BOTH = ("-", "", "+", "+")
QUICK = SHORT.replace("-1000 V", "-1500 V").replace("3 h", "2 h")


def test_each_module_gets_its_polarity_and_the_record_says_so(lab):
    ran = simulate(lab, profile(QUICK), modern(), modules=topcons(*BOTH))
    ran.assert_completed_cleanly(2)
    (dwell,) = StoredCampaign(lab, ran.campaign).conformance().steps
    assert (dwell.mean_bias_v, dwell.mean_buses_v) == (-1500, {"second": 1500})
    assert "±1500 V" in dwell.asked and any("±1500 V" in e["message"] for e in ran.told("step"))
    rows = [row for row in campaign_table(lab, ran.campaign, "readings").rows if row["counting"]]
    assert {(round(r["bias_v"], -2), round(r["bias_v:second"], -2)) for r in rows} == {
        (-1500, 1500)
    }
    # Only a negative bias shunts the cells.
    kept = [module["true_remaining"] for module in ran.modules.values()]
    assert max(kept[:2]) <= min(kept[2:])
    html = Report(StoredCampaign(lab, ran.campaign)).html()
    assert "−1500 or +1500 V to the frame" in html and "1500 V on bus second" in html


def test_a_second_supply_of_another_make_serves_its_bus(lab):
    second = {"driver": "keithley-2410", "address": "127.0.0.1:5030", "channel": "0"}
    second["monitor"] = {"channel": "303", "ratio": "1000"}
    text = QUICK.replace("1500", "1000")
    ran = simulate(lab, profile(text), modern(second=second), modules=topcons(*BOTH))
    ran.assert_completed_cleanly(2)
    assert "2410" in ran.campaign.identities["hv:second"]


@pytest.mark.parametrize(
    ("fault", "lost"), [("insulation-breakdown", {3}), ("bus-breakdown", {3, 4})]
)
def test_a_breakdown_on_one_bus_does_not_stop_the_other(lab, fault, lost):
    ran = simulate(
        lab, profile(QUICK), modern(), modules=topcons(*BOTH), faults=[f"{fault}@2.2h:3"]
    )
    assert (ran.status["status"], ran.status["violations"]) == ("completed", [])
    assert "supply of bus second tripped" in ran.events["hv-trip"]["message"]
    for slot, module in ran.modules.items():
        assert (module["stress_hours"] == 2, module["verdict"] == "pass") == (slot not in lost,) * 2


def test_a_bus_that_trips_for_no_one_slot_is_given_up_alone(lab, mocker):
    def siemens(_, bus):
        return 1e-5 * (bus.on_it == [3, 4])

    mocker.patch.object(Circuit, "_fault_siemens", siemens)
    ran = simulate(lab, profile(QUICK), modern(), modules=topcons(*BOTH))
    assert (ran.status["status"], ran.status["violations"]) == ("completed", [])
    assert [m["off_bias"] for m in ran.modules.values()] == [
        None,
        None,
        *["its bus keeps tripping"] * 2,
    ]
    assert ran.modules[1]["stress_hours"] == 2


@pytest.mark.parametrize(
    ("on", "signs", "message"),
    [
        (modern, ("-", "+"), r"T2 needs \+1500 V, but slot 2 shares its bus with T1.*slots 3, 4"),
        (modern, ("", "+"), "shares its bus with T1"),
        (
            lambda: modern(second={"polarity": "-"}),
            BOTH,
            r"slot 3: the bus second gives only -.*slots 1, 2",
        ),
        (lambda: modern(limits={"max_bias": "0 V"}), BOTH, "T3 in slot 3: 1500 V is beyond"),
        (lambda: modern(limits={"between_buses": "2000 V"}), BOTH, "3000 V between the buses"),
        (
            lambda: modern(second={"driver": "srs-ps310", "address": "127.0.0.1:1"}),
            BOTH,
            "envelope of the srs",
        ),
    ],
)
def test_check_refuses_a_slot_that_cannot_give_it(on, signs, message):
    with pytest.raises(DocumentError, match=message):
        assemble(profile(QUICK), on(), topcons(*signs))


def test_one_polarity_needs_no_rating_between_buses_and_may_oppose_the_profile():
    limits = {"between_buses": "0 V", "min_bias": "0 V"}
    assemble(profile(QUICK), modern(limits=limits), topcons("+", "control", "+"))


def test_the_qualification_run_needs_two_at_each_polarity():
    both = load_profile("pid-85-85-both")
    with pytest.raises(
        DocumentError, match=r"needs 2 test modules at each polarity, and 1 have \+"
    ):
        assemble(both, modern(), topcons("-", "-", "+"))
    assert "no control" in " ".join(assemble(both, modern(), topcons("-", "-", "+", "+")).cautions)
    modules = assemble(both, load_bench("modern"), None).recipe.modules
    assert [m.polarity or m.role for m in modules] == ["-", "-", "+", "+", "control"]


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ({"channel": "0"}, "the output of hv too"),
        ({"relay": "32"}, "also used by switch.bus"),
        ({"driver": "keithley-2470", "address": "127.0.0.1:1"}, "Add its `monitor`"),
    ],
)
def test_a_bus_that_cannot_work_is_refused(second, message):
    with pytest.raises(DocumentError, match=message):
        modern(second=second)
    with pytest.raises(DocumentError, match="the bench has no slot 6"):
        bench("modern", 5)


def test_polarity_is_read_as_people_write_it():
    written = ("+", "−", "Positive", "'-", "neg", "")
    assert [m.polarity for m in topcons(*written).infos] == ["+", "-", "+", "-", "-", None]
    with pytest.raises(AnalysisError, match=r"modules.csv:2: polarity: 'both' is unknown"):
        modules_from(b"module,cells,isc_a,polarity\nA,60,9,both", "modules.csv")


@pytest.mark.parametrize(
    ("fault", "failed"),
    [
        (None, set()),
        ("enable-bridged", {"source enable line", *(f"slot {n} injection" for n in (1, 2, 3))}),
        ("lamp-dead", {"lamp 1", "lamp 2"}),
        ("module-reversed:2", {"slot 2 relays and polarity", "slot 2 injection"}),
    ],
)
def test_bench_check_tries_each_bus_supply_and_lamp(fault, failed):
    with lab_for(modern(3), topcons("-", "+", "+")) as (sim, twin, infos):
        if fault:
            sim.world.active.add(fault)
        checks = {
            c.check: c.result for c in Commissioning(rig_on(sim, twin, infos), infos, -200).run()
        }
        assert sim.world.referee.violations == []
    assert {name for name, result in checks.items() if result == "fail"} == failed
    assert checks["discharge time of bus second"] == checks["interlock of bus second"] == "pass"


@pytest.mark.parametrize(
    ("signs", "volts"),
    [(BOTH, "±1500"), (("+", "+", "+", "control"), "1500"), (("", "-", "control", ""), "-1500")],
)
def test_a_step_is_described_by_the_bias_that_its_modules_get(signs, volts):
    recipe = assemble(profile(QUICK), modern(), topcons(*signs)).recipe
    assert f"85 %RH, {volts} V" in "".join(recipe.stored().outline.steps)
