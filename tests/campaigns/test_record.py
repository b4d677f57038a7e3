"""Notes, who added which flash result, calibrations, finding campaigns and putting them away."""

import io
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
import sqlalchemy as sa
from PIL import Image

from analysis import Flash
from controller.campaigns.admin.archive import archive, delete
from controller.campaigns.control.steering import steer
from controller.campaigns.record.flash import add_flashes
from controller.campaigns.record.notes import MOST_ATTACHED_BYTES, Attachment, add_note
from controller.campaigns.run.assemble import Assembled, assemble
from controller.campaigns.run.create import create
from controller.campaigns.run.ordering import ordered
from controller.records.campaign import Order
from controller.records.entries import Ask
from controller.records.errors import Conflict, NotFound, TimeQueried, UserError
from controller.records.status import Status
from controller.records.system.clock import stamp
from controller.setup.modules import modules_from
from controller.setup.recipe import Recipe
from controller.simulation.settings import SimulationOptions
from controller.store import schema
from tests.support import Ran, bench, profile, pvstress, simulate

MODULES = modules_from(b"module,serial,slot,cells,isc_a,pmax_w\nA,SN1,1,4,5.5,10.4\n", "m.csv")


def ago(**span):
    return stamp(datetime.now(UTC) - timedelta(**span))


def entered(lab, name, modules=MODULES, **order):
    assembled = assemble(profile(), bench(), modules, simulate=SimulationOptions())
    return create(lab, ordered(lab, assembled, Order(**order)), name, "me")


def as_if_real(ran):
    """It began three days ago, and ended two days ago."""
    columns = {"simulated": False, "started_at": ago(days=3), "ended_at": ago(days=2)}
    with ran.lab.database.transaction() as connection:
        connection.execute(schema.campaigns.update().values(columns))
    return ran


def test_a_flash_result_keeps_who_when_which_file_and_what_it_replaced(lab):
    ran = simulate(lab, modules=MODULES, name="night")
    Path("final.csv").write_text("module,pmax_w\nA,9.1")
    pvstress("flash", "night", "final.csv")
    warnings = add_flashes(
        lab, ran.campaign, [Flash("A", 10.1), Flash("A", 10.5, "initial")], "Bo", reason="a typo"
    ).warnings
    rows = pvstress("export", "night", "--table", "flashes", "--json")["rows"]
    assert [(r["file"], r["replaced_pmax_w"], r["reason"]) for r in rows] == [
        ("final.csv", None, None),
        (None, 9.1, "a typo"),
        (None, 10.4, "a typo"),
    ]
    assert (rows[1]["who"], rows[1]["added_at"] >= ago(minutes=5)) == ("Bo", True)
    assert any("replaced" in text and "9.1 W" in text for text in warnings)


def test_a_time_that_does_not_fit_its_stage_is_queried_on_a_real_campaign(lab):
    ran = simulate(lab, modules=MODULES, name="night")
    add_flashes(lab, ran.campaign, [Flash("A", 10.0)], "me", "2019-05-01")
    as_if_real(ran)
    unfit = {
        "final": ["2019-05-01 10:00", ago(days=2, hours=1), ago(days=-1)],
        "intermediate": [ago(days=4), ago(days=-1)],
        "initial": ["2019-05-01", ago(days=2)],
    }
    for stage, times in unfit.items():
        for time in times:
            with pytest.raises(TimeQueried, match=f"this {stage} flash is dated"):
                add_flashes(lab, ran.campaign, [Flash("A", 10.0, stage, time=time)], "me")
    assert len(ran.rows("flashes")) == 1
    day_of_the_end = datetime.fromisoformat(ran.campaign.ended_at).astimezone().date().isoformat()
    for stage, time in (
        ("final", ago(days=1)),
        ("final", day_of_the_end),
        ("initial", ago(days=9)),
    ):
        add_flashes(lab, ran.campaign, [Flash("A", 10.0, stage)], "me", time)
    Path("f.csv").write_text("module,pmax_w,time\nA,9.1,2019-05-01")
    assert "--accept-time" in pvstress("flash", "night", "f.csv", expect=2).stderr
    pvstress("flash", "night", "f.csv", "--accept-time")
    assert "accepted that time" in ran.events["flash"]["message"]


def el_image():
    """12 bits in a TIFF of 16, dark on the left."""
    file = io.BytesIO()
    Image.fromarray(np.tile(np.linspace(0, 4000, 3000, dtype=np.uint16), (50, 1))).save(
        file, "TIFF"
    )
    return file.getvalue()


def test_a_note_keeps_its_file_and_a_picture_gets_a_preview(either_lab):
    lab, campaign = either_lab, entered(either_lab, "night")
    note = add_note(
        lab,
        campaign,
        " EL\0 \x1b[2J\r\nafter ",
        "Ada",
        "SN1",
        Attachment("..\\../el.tif", el_image()),
    )
    assert (note.note, note.text, note.module, note.file) == (1, "EL [2J\nafter", "A", "el.tif")
    assert lab.attachment(campaign, 1) == el_image()
    preview = np.asarray(Image.open(io.BytesIO(lab.attachment(campaign, 1, preview=True))))
    assert preview[5, [0, 700, -1], 0] == pytest.approx([0, 128, 255], abs=5)
    for content in (b"<svg onload=alert(1)>", el_image()[:300]):
        assert not add_note(
            lab, campaign, "x", "Ada", None, Attachment("a.png", content)
        ).is_picture
    with pytest.raises(NotFound):
        lab.attachment(campaign, 2, preview=True)


def test_notes_are_a_table_and_their_files_come_out_again(lab):
    entered(lab, "night")
    Path("el.tif").write_bytes(el_image())
    Path("huge.tif").write_bytes(bytes(MOST_ATTACHED_BYTES + 1))
    pvstress("note", "night", "=1+1", "--attach", "el.tif")
    for wrong, words in (
        (["x", "--attach=huge.tif"], "20 MB"),
        (["x", "--attach=no.tif"], "no.tif"),
        ([" "], "text"),
        (["x", "--module=Z"], "It has A"),
    ):
        assert words in pvstress("note", "night", *wrong, expect=2).stderr
    (_, row) = pvstress("export", "night", "--table=notes", "--attachments=out").stdout.splitlines()
    assert ("'=1+1" in row, Path("out/1-el.tif").read_bytes()) == (True, el_image())


def test_check_warns_of_a_calibration_that_lapses_and_a_bias_above_the_rating():
    def cautions(due, rated_v, start="2040-06-29 12:00"):
        on = bench(source={"calibration": {"id": "K-7", "due": due}})
        table = f"module,slot,cells,isc_a,alpha,max_system_voltage_v\nA,1,4,5.5,0.05,{rated_v}"
        modules = modules_from(table.encode(), "m.csv")
        return assemble(
            profile(duration_text), on, modules, start=datetime.fromisoformat(start).astimezone()
        ).cautions

    duration_text = profile().document.text.replace("3 h", "24 h")
    assert cautions("2040-06-30", 1000) == ()
    lapses, exceeds = cautions("2040-06-29", 600)
    assert ("K-7 of the source" in lapses, "1000 V exceeds the 600 V" in exceeds) == (True, True)
    with pytest.raises(ValueError, match="not a date"):
        cautions("30/06/2040", 1000)


def test_campaigns_are_found_by_words_status_and_module_a_page_at_a_time(either_lab):
    lab = either_lab
    entered(lab, "one", customer="MÜLLER GmbH", job="50%_off")
    add_note(lab, entered(lab, "two", None, operator="Ada"), "snail trails", "me")
    steer(lab, entered(lab, "three", None), Ask.STOP, "me", 0)

    def names(*arguments, **options):
        return [campaign.name for campaign in lab.search(*arguments, **options)[0]]

    assert [names(text) for text in ("gmbh", "%", "_", "sn1", "ada SNAIL", "ada gmbh", "\0")] == [
        *[["one"]] * 4,
        ["two"],
        [],
        [],
    ]
    # PostgreSQL folds case by its server's locale.
    assert names("müller" if lab.database.file else "MÜLLER") == ["one"]
    assert (names("", [Status.STOPPED]), names("", (), "SN1"), names("", (), "mini-2")) == (
        ["three"],
        ["one"],
        ["three", "two"],
    )
    assert (names(skip=1, most=1), lab.search(most=1)[1]) == (["two"], 3)


def test_a_list_shows_of_each_campaign_what_its_status_does(either_lab):
    lab = either_lab
    simulate(lab, name="done")
    steer(lab, entered(lab, "dropped", job="J-7"), Ask.STOP, "me", 0)
    entered(lab, "waiting", customer="Acme")
    listed = lab.search()[0]
    assert [each.state_word for each in listed] == ["queued", "stopped", "completed"]
    assert listed[2].elapsed_hours > 0
    for line, status in zip(listed[::-1], lab.statuses(lab.in_full(listed)), strict=True):
        assert (line.name, line.job, line.customer) == (
            status.campaign,
            status.job,
            status.customer,
        )
        assert line.elapsed_hours == pytest.approx(status.elapsed_hours, abs=1e-4)


def test_a_list_that_is_cut_short_says_so(lab):
    for name in ("one", "two", "three"):
        entered(lab, name)
    short, whole = pvstress("list", "--newest", "2"), pvstress("list")
    assert [line.split()[0] for line in short.stdout.splitlines()[1:]] == ["two", "three"]
    assert "the newest 2 of 3" in short.stderr
    assert (len(whole.stdout.splitlines()), whole.stderr) == (4, "")


def test_a_dead_campaign_is_found_as_interrupted(lab):
    entered(lab, "night")
    with lab.database.transaction() as connection:
        connection.execute(schema.campaigns.update().values(status="running"))
    assert len(pvstress("list", "--status", "interrupted", "--json")["campaigns"]) == 1
    assert "A status is one of" in pvstress("list", "--status", "done", expect=2).stderr


def test_an_archived_campaign_is_hidden_until_that_is_undone_or_it_runs_again(lab):
    night = Ran(lab, entered(lab, "night").name)
    with pytest.raises(Conflict, match="pvstress stop night"):
        archive(lab, night.campaign, "me", None)
    pvstress("stop", "night")
    pvstress("archive", "night", "--reason", "invoiced")
    assert (lab.search()[1], lab.search(with_archived=True)[1], lab.actions(1)[0].reason) == (
        0,
        1,
        "invoiced",
    )
    assert pvstress("archive", "night", "--undo", "--json")["archived_at"] is None
    archive(lab, night.campaign, "me", None)
    assert night.resume().status["archived_at"] is None


def test_only_a_simulated_campaign_is_deleted_and_then_wholly(either_lab):
    lab, ran = either_lab, simulate(either_lab, faults=["door-open@2h"], name="trial")
    add_note(lab, ran.campaign, "x", "me")
    real = create(lab, Assembled(Recipe(profile(), bench(), MODULES.infos)), "real", "me")
    with pytest.raises(UserError, match="real test"):
        delete(lab, replace(real, status=Status.COMPLETED), "me", None)
    number, uid = ran.campaign.id, ran.campaign.uid
    delete(lab, ran.campaign, "Ada", "a trial")
    with lab.database.transaction() as connection:
        for table in (table for table in schema.metadata.sorted_tables if "campaign_id" in table.c):
            assert (
                connection.execute(sa.select(table).where(table.c.campaign_id == number)).all()
                == []
            )
    assert ([c.name for c in lab.campaigns()], list(lab.spool.glob(f"{uid}*"))) == (["real"], [])
    assert (lab.actions(1)[0].action, lab.actions(1)[0].who) == ("delete", "Ada")
