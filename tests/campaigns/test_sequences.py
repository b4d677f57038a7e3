"""Modules that go through several campaigns are judged against new, and have a history."""

from dataclasses import replace
from pathlib import Path

import pytest

from analysis import Flash, read_modules
from analysis.records import Finding, ModuleResult, Start
from analysis.sequences import overall_findings
from controller.campaigns.admin.archive import delete
from controller.campaigns.read.history import comparison, module_history
from controller.campaigns.record.flash import add_flashes
from controller.campaigns.record.notes import add_note
from controller.campaigns.run.assemble import Assembled, assemble
from controller.campaigns.run.ordering import ordered
from controller.campaigns.run.starting import starting
from controller.records.campaign import Order
from controller.records.errors import Conflict, UserError
from controller.setup.modules import LoadedModules, modules_from
from controller.setup.recipe import Recipe
from controller.simulation.settings import SimulationOptions
from tests.support import SHORT, UNBIASED, Ran, bench, lab_for, profile, pvstress, simulate

pytestmark = pytest.mark.long

HOT = SHORT.replace("60 °C", "85 °C").replace("1 h", "2 h")
# The first costs the weakest module 4 %, and the second nearly as much again.
FIRST, SECOND = HOT.replace("3 h", "12 h"), HOT.replace("3 h", "4 h")
SERIALS = b"module,serial,design,slot,cells,isc_a\nA,SN1,x,1,4,5.5\nB,SN2,y,2,4,5.4\n"


def run(lab, assembled, name, continues=None):
    assembled = ordered(lab, assembled, Order(continues=continues))
    with starting(lab, assembled, name, "me") as runner:
        runner.run()
    return Ran(lab, name)


def on_twin(lab, name, text=SHORT, modules=None, continues=None, seed=0, **options):
    twin = SimulationOptions(seed, **options)
    return run(lab, assemble(profile(text), bench(), modules, simulate=twin), name, continues)


def test_a_module_that_has_lost_too_much_in_all_fails_the_second_campaign(lab):
    with lab_for(bench()) as (_, twin, infos):
        first = run(lab, Assembled(Recipe(profile(FIRST), twin, infos)), "first")
        second = run(lab, Assembled(Recipe(profile(SECOND), twin, infos)), "second", "first")
    weak = second.modules[3]
    assert first.modules[3]["remaining_overall"] == first.modules[3]["remaining"]
    assert weak["true_remaining"] < 0.945 < 0.955 < weak["remaining"]
    assert weak["low_overall"] < weak["true_remaining"] < weak["high_overall"]
    assert (weak["verdict"], second.modules[1]["verdict"]) == ("fail", "pass")
    table = pvstress("export", "second", "--json")["rows"]
    assert table[-1]["remaining_overall"] == pytest.approx(weak["remaining_overall"], abs=1e-5)
    # The modules file is the same, so its pmax_w is the new module's. No loss counts twice.
    watts = infos[2].pmax_w * weak["true_remaining"]
    add_flashes(lab, second.campaign, [Flash(infos[2].module, watts)], "me")
    assert second.modules[3]["remaining_overall"] == pytest.approx(
        weak["true_remaining"], abs=0.002
    )
    assert second.modules[3]["remaining"] == pytest.approx(weak["remaining"], abs=0.01)


def test_a_twin_takes_over_the_damage_whatever_its_seed_and_slots(lab):
    first = on_twin(lab, "first", FIRST)
    moved = [replace(info, slot=4 - info.slot) for info in first.campaign.recipe.modules]
    modules = LoadedModules(tuple(moved), ("m.csv",) * 3)
    second = on_twin(lab, "second", SECOND, modules, "first", seed=5)
    weak = second.modules[1]
    assert weak["true_remaining"] < first.modules[3]["true_remaining"] - 0.02
    assert weak["remaining_overall"] == pytest.approx(weak["true_remaining"], abs=0.01)
    with pytest.raises(Conflict, match="second continues first"):
        delete(lab, first.campaign, "me", None)


def test_a_flash_between_or_afterwards_carries_through_the_whole_sequence(lab):
    first = on_twin(lab, "first")
    second, third = (
        on_twin(lab, b, continues=a) for a, b in (("first", "second"), ("second", "third"))
    )
    info = first.campaign.recipe.modules[0]
    assert third.modules[1]["verdict"] == "pass"
    add_flashes(lab, first.campaign, [Flash(info.module, 0.9 * info.pmax_w)], "me")
    assert third.modules[1]["remaining_overall"] == pytest.approx(0.9, abs=0.005)
    assert (third.modules[1]["verdict"], "recomputed" in third.events) == ("fail", True)
    add_flashes(lab, second.campaign, [Flash(info.module, 0.8 * info.pmax_w, "initial")], "me")
    assert third.modules[1]["remaining_overall"] == pytest.approx(0.8, abs=0.005)


def test_a_sequence_whose_first_part_was_cut_short_gives_no_pass(lab):
    assert on_twin(lab, "first", faults=["door-open@2.5h"]).status["status"] == "failed"
    module = on_twin(lab, "second", continues="first").modules[1]
    assert (module["verdict"], "first, which was not completed" in module["verdict_reason"]) == (
        "inconclusive",
        True,
    )


@pytest.mark.parametrize(
    ("new_w", "basis", "expected"),
    [
        (300, "flash", (0.9212, 0.9021, 0.9404, "flash")),
        (None, "flash", (0.9212, 0.8928, 0.9501, "dark")),
        (300, "dark", (0.9212, 0.8928, 0.9501, "dark")),
    ],
)
def test_an_interval_carries_the_starts_unless_watts_are_compared_directly(new_w, basis, expected):
    finding = Finding(0.95, 0.9303, 0.9698, basis, None)
    start = Start(0.9697, 0.9597, 0.9797, new_w)
    (found,) = overall_findings(ModuleResult(findings=(finding,), start=start))
    assert (found.remaining, found.low, found.high, found.basis) == pytest.approx(
        expected, abs=1e-4
    )


def test_a_known_serial_that_starts_again_draws_a_warning(lab):
    Path("m.csv").write_bytes(SERIALS)
    Path("p.yaml").write_text(SHORT, encoding="utf-8")
    on_twin(lab, "Acme job 42", modules=modules_from(SERIALS, "m.csv"))
    queue = ("run", "p.yaml", "--simulate", "--bench=minimodules", "--at=2040-01-01")
    assert "tested before" not in pvstress(*queue, "--continues", "Acme job 42", "--name=b").stderr
    pvstress("stop", "b")
    warned = pvstress(*queue, "--modules=m.csv", "--name=c").stderr
    assert "SN1, SN2: tested before" in warned
    assert "name Acme job 42 as" in Ran(lab, "c").events["tested-before"]["message"]


def test_what_cannot_be_continued_is_refused(lab):
    first = on_twin(lab, "first", modules=modules_from(SERIALS, "m.csv"))
    namesakes = modules_from(SERIALS.replace(b"SN", b"other"), "m.csv")
    with pytest.raises(UserError, match="None of these modules was in first"):
        on_twin(lab, "second", modules=namesakes, continues="first")
    real = Assembled(Recipe(profile(), bench(), first.campaign.recipe.modules))
    with pytest.raises(Conflict, match="simulated"):
        ordered(lab, real, Order(continues="first"))
    assert ordered(lab, real, Order()).cautions == ()


def test_a_history_follows_the_serial_through_other_names(either_lab):
    lab, renamed = either_lab, SERIALS.replace(b"A,SN1", b"left,SN1").replace(b"B,SN2", b"A,SN3")
    first = on_twin(lab, "first", modules=modules_from(SERIALS, "m.csv"))
    second = on_twin(lab, "second", modules=modules_from(renamed, "m.csv"), continues="first")
    add_flashes(lab, first.campaign, [Flash("SN1", 10.0, "initial")], "Ada", file="f.csv")
    for text, module in (("on it", "left"), ("on the other", "A"), ("on all", None)):
        add_note(lab, second.campaign, text, "Ada", module)
    parts = module_history(lab, "SN1")
    assert [(p.campaign.name, p.module.module) for p in parts] == [
        ("first", "A"),
        ("second", "left"),
    ]
    assert [flash.file for flash in parts[0].flashes] == ["f.csv"]
    assert [note.text for note in parts[1].notes] == ["on it", "on all"]
    assert len(module_history(lab, "left")) == 2
    with pytest.raises(UserError, match="Give one of SN1, SN3"):
        module_history(lab, "A")
    labels = [(g.label, len(g.parts)) for g in comparison(lab, [], ["x", "y"])]
    # A module that continues has had more stress, so it shares no mean with a new one.
    assert [(label[0], label.endswith("after first"), count) for label, count in labels] == [
        ("x", False, 1),
        ("x", True, 1),
        ("y", False, 1),
        ("y", True, 1),
    ]
    assert [g.label for g in comparison(lab, ["first", "second"], [])] == [
        "first (simulated)",
        "second (simulated)",
    ]


def test_the_commands_print_and_plot_a_history_and_a_comparison(lab):
    simulate(lab, modules=modules_from(SERIALS, "m.csv"), name="first")
    pvstress("note", "first", "<b>browned</b>", "--module", "SN2")
    assert "<b>browned</b>" in pvstress("module", "SN2", "--plot", "h.html").stdout
    assert "&lt;b&gt;browned" in Path("h.html").read_text(encoding="utf-8")
    groups = pvstress("compare", "first", "--json")["groups"]
    assert [each["modules"][0]["serial"] for each in groups] == ["SN1", "SN2"]
    assert "y in short" in Path("comparison.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Serial No.,cells,isc_a\nS1,60,8\nS2,60,8", [("S1", "S1"), ("S2", "S2")]),
        ("Barcode,Module,Serial,cells,isc_a\n1,A,007,60,8\n2,B,,60,8", [("A", "007"), ("B", None)]),
        (
            "module,serial,cells,isc_a\nA,n/a,60,8\nB,S,60,8\nC,S,60,8",
            [("A", None), ("B", None), ("C", None)],
        ),
    ],
)
def test_a_serial_is_read_where_it_identifies_a_module(text, expected):
    Path("m.csv").write_text(text)
    assert [(info.module, info.serial) for info in read_modules("m.csv")] == expected


def test_a_module_that_sits_out_a_campaign_keeps_its_loss_under_a_serial_in_either_case(lab):
    def these(text):
        return modules_from(text, "m.csv")

    first = on_twin(lab, "first", FIRST, these(SERIALS))
    on_twin(lab, "second", UNBIASED, these(SERIALS.replace(b"A,SN1,x,1,4,5.5\n", b"")), "first")
    again = these(SERIALS.replace(b"A,SN1", b"C,sn1"))
    third = on_twin(lab, "third", UNBIASED, again, "second")
    for key in ("remaining_overall", "true_remaining"):
        assert first.modules[1][key] < 0.985
        assert third.modules[1][key] == pytest.approx(first.modules[1][key], abs=0.005)
    assert "caution" not in third.events
    assert [part.campaign.record.name for part in module_history(lab, "Sn1")] == ["first", "third"]


def test_a_module_that_failed_and_has_recovered_cannot_pass_later_in_its_sequence(lab):
    first = on_twin(lab, "first")
    second = on_twin(lab, "second", UNBIASED, continues="first")
    info = first.campaign.recipe.modules[1]
    assert second.modules[info.slot]["verdict"] == "pass"
    dip = Flash(info.module, info.pmax_w * 0.88, stage="intermediate", stress_hours=1.0)
    add_flashes(lab, first.campaign, [dip], "me")
    add_flashes(lab, first.campaign, [Flash(info.module, info.pmax_w * 0.995)], "me")
    assert first.modules[info.slot]["verdict"] == "fail"
    assert "The flash test gives 88.0 %" in pvstress("status", "first").stdout
    assert second.modules[info.slot]["verdict"] == "inconclusive"
    assert "It failed in first" in second.modules[info.slot]["verdict_reason"]
