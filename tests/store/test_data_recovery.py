"""Damaged journals, databases that go back in time, bad records and full disks."""

import errno
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from controller.campaigns.admin import backup
from controller.campaigns.read.lab_records import LabRecords
from controller.engine.steps import Steps
from controller.records.entries import Ask, Request
from controller.records.errors import DatabaseDown, UserError
from controller.store import journal, schema, sync, transfer
from controller.store.entries import encode
from controller.store.spool import Spool
from tests.store.test_store import EVENT, queued
from tests.support import SHORT, Ran, eventually, profile, pvstress, simulate

pytestmark = pytest.mark.long

SWEEPS = 21


def after_rounds(mocker, **acts):
    """`first`, `second` and `third` are called after those rounds under stress."""
    close, turns = Steps._close_round, iter(["first", "second", "third"])

    def close_round(*arguments):
        close(*arguments)
        acts.get(next(turns, None), lambda: None)()

    mocker.patch.object(Steps, "_close_round", close_round)


def stored(lab, count):
    eventually(lambda: len(list(lab.sweeps(lab.campaigns()[0]))) == count)


def restore(lab, copy):
    with (
        closing(sqlite3.connect(copy)) as old,
        closing(sqlite3.connect(lab.name, timeout=30)) as now,
    ):
        old.backup(now)


def problems(lab):
    checked, faults = backup.verify(lab)
    return " ".join([*faults, *(text for each in checked for text in each.problems)])


def assert_whole(ran):
    ran.assert_completed_cleanly()
    assert (len(ran.rows("sweeps")), len(ran.power), problems(ran.lab)) == (SWEEPS, SWEEPS, "")
    assert [row["kind"] for row in ran.rows("events")].count("completed") == 1
    assert not list(ran.lab.spool.glob("*.journal")) + list(ran.lab.spool.glob("*.archive"))


@pytest.fixture
def unshipped(lab, mocker):
    """A completed campaign, all of which is still in its journal."""
    mocker.patch.object(sync, "deliver", side_effect=DatabaseDown("It is down."))
    mocker.patch("controller.campaigns.run.runner._DATABASE_TIMEOUT_S", 0)
    ran = simulate(lab)
    return ran, next(lab.spool.glob("*.journal"))


def spoil(path, near):
    content = bytearray(path.read_bytes())
    content[content.index(near) + 20] ^= 1
    path.write_bytes(content)
    return bytes(content)


def test_a_bad_byte_in_a_sweep_costs_that_sweep_and_the_pass(unshipped):
    ran, path = unshipped
    content = spoil(path, b'["sweeps",{"sweep":4,')
    assert (ran.status["status"], len(ran.rows("sweeps"))) == ("completed", SWEEPS - 1)
    assert {module["verdict"] for module in ran.modules.values()} == {"inconclusive"}
    assert "sweeps are lost" in ran.modules[1]["verdict_reason"]
    (kept,) = ran.lab.spool.glob("*.damaged")
    assert kept.read_bytes() == content
    assert any(f"numbered 4. It is kept as {kept}" in e["message"] for e in ran.rows("events"))
    assert "numbered 4" in pvstress("verify", "--db", ran.lab.name, expect=1).stdout


def test_a_bad_byte_in_a_reading_is_said_and_costs_no_verdict(unshipped):
    ran, path = unshipped
    spoil(path, b'["readings"')
    assert (len(ran.rows("sweeps")), ran.modules[1]["verdict"]) == (SWEEPS, "pass")
    assert "1 journal entries before number" in problems(ran.lab)


@pytest.mark.parametrize("before_the_campaign", [False, True])
def test_an_older_copy_in_mid_test_is_filled_from_the_journal(lab, mocker, before_the_campaign):
    def back_up():
        backup.backup(lab, Path("old.db"), "Ada", overwrite=True)

    def go_back():
        stored(lab, 12)
        eventually(lambda: list(lab.spool.glob("*.archive")))
        restore(lab, "old.db")

    mocker.patch.object(journal, "BATCH_BYTES", 10_000)
    back_up()
    after_rounds(mocker, second=go_back, **({} if before_the_campaign else {"first": back_up}))
    assert_whole(simulate(lab))


def test_an_older_copy_of_a_stopped_campaign_is_filled_at_the_next_look(lab, mocker):
    runners = []
    after_rounds(
        mocker,
        first=lambda: (stored(lab, 9), backup.backup(lab, Path("old.db"), "Ada")),
        third=lambda: runners[0].ask(Request(Ask.STOP, "Ada")),
    )
    ran = simulate(lab, watch=runners.append)
    before = len(ran.rows("readings"))
    shutil.copyfile("old.db", lab.name)
    assert (ran.status["status"], len(ran.rows("readings"))) == ("stopped", before)
    assert_whole(ran.resume())


def test_a_database_that_is_moved_away_and_put_back_loses_nothing(lab, mocker):
    runners = []

    def move_away():
        eventually(lambda: not Path(f"{lab.name}-wal").exists())
        Path(lab.name).rename("elsewhere.db")

    def put_back():
        eventually(lambda: "moved or deleted" in (runners[0].storage_problem or ""))
        assert not Path(lab.name).exists()
        Path("elsewhere.db").rename(lab.name)

    after_rounds(mocker, first=move_away, third=put_back)
    assert_whole(simulate(lab, watch=runners.append))


def test_rows_that_vanish_are_filled_in_before_the_journal_goes(either_lab, mocker):
    def lose_some():
        stored(either_lab, 12)
        with either_lab.database.transaction() as connection:
            for table in (schema.sweeps, schema.estimates):
                connection.execute(table.delete().where(table.c.sweep < 8))

    after_rounds(mocker, second=lose_some)
    assert_whole(simulate(either_lab))


def test_what_is_lost_for_good_gives_no_pass_and_fails_verify(either_lab):
    ran = simulate(either_lab)
    assert ran.modules[1]["verdict"] == "pass"
    with either_lab.database.transaction() as connection:
        connection.execute(schema.sweeps.delete().where(schema.sweeps.c.sweep.in_([2, 3, 4, 9])))
    assert "numbered 2 to 4, 9 are lost" in problems(either_lab)
    assert (ran.modules[1]["verdict"], ran.codes()[1]) == ("inconclusive", "sweeps-lost")


def test_a_journal_of_an_unknown_format_is_refused_and_kept(lab):
    ran = Ran(lab, queued(lab).name)
    path = Spool(lab.spool, ran.campaign.uid).journal
    path.write_bytes(content := b'[7,1,[["campaigns",{"status":"completed"}]]]\n')
    assert (ran.status["status"], "format 7" in ran.status["message"]) == ("queued", True)
    with pytest.raises(UserError, match="Upgrade pvstress"):
        ran.resume()
    assert ("format 7" in problems(lab), path.read_bytes()) == (True, content)


def test_a_nul_in_a_prompt_is_stored(either_lab):
    text = 'name: nul\nsteps: [{measure: {at: 25 C}}, {prompt: {message: "a\\0b \\\\u0000"}}]'
    ran = simulate(either_lab, profile(text))
    assert (ran.status["status"], problems(either_lab)) == ("completed", "")
    assert ran.campaign.recipe.plan[1].message == "a\ufffdb \\u0000"


@pytest.mark.parametrize(
    "bad",
    [
        ("events", EVENT | {"hours": None}),
        ("sweeps", {"sweep": 1}),
        ("no_such_table", {}),
        ("campaigns", {"no_such_column": 1, "message": "kept"}),
        ("readings", {"step": 2**70}),
    ],
)
def test_no_record_can_block_the_rest(either_lab, bad):
    campaign = queued(either_lab)
    entries = [
        (1, [("events", EVENT | {"message": "a\0"})]),
        (2, [bad, ("events", EVENT)]),
        (3, []),
    ]
    spool = Spool(either_lab.spool, campaign.uid)
    spool.journal.write_bytes(b"".join(encode(*entry) for entry in entries))
    found = either_lab.campaign(campaign.name)
    kinds = [event.kind for event in either_lab.events(found)]
    assert (found.journal_seq, kinds) == (3, ["k", transfer.MISSING, "k"])
    assert found.message == bad[1].get("message") or bad[0] == "events"
    assert bad[0].encode() in spool.journal.with_suffix(".refused").read_bytes()


def test_shipping_that_fails_unexpectedly_is_reported_and_starts_again(lab, mocker):
    runners, broken = [], []

    def deliver(*arguments):
        return transfer.deliver(*arguments) if not broken else 1 / 0

    def mend():
        eventually(lambda: "ZeroDivisionError" in (runners[0].storage_problem or ""))
        broken.clear()

    mocker.patch.object(sync, "deliver", deliver)
    after_rounds(mocker, first=lambda: broken.append(True), second=mend)
    assert_whole(simulate(lab, watch=runners.append))


def test_shipping_that_falls_behind_is_reported(lab, mocker):
    runners, told = [], []
    mocker.patch.object(sync, "_BEHIND_AFTER_S", -1)
    after_rounds(mocker, first=lambda: told.append(runners[0].storage_problem))
    simulate(lab, watch=runners.append)
    assert "behind" in told[0]


def test_files_that_cannot_be_removed_change_no_outcome(lab, mocker):
    unlink = Path.unlink

    def held_open(path, **options):
        if path.parent == lab.spool:
            raise PermissionError(errno.EACCES, "Another process has it open")
        unlink(path, **options)

    mocker.patch.object(Path, "unlink", held_open)
    ran = simulate(lab)
    ran.assert_completed_cleanly()
    mocker.stopall()
    assert_whole(ran)


def test_a_short_disk_is_warned_of_before_the_start(lab, mocker):
    assert "disk-short" not in Ran(lab, queued(lab).name).events
    mocker.patch.object(lab.database, "free_bytes", lambda: 30e6)
    assert "30 MB free" in Ran(lab, queued(lab).name).events["disk-short"]["message"]


def test_a_backup_in_mid_campaign_opens_by_itself(either_lab, mocker):
    url = either_lab.database.engine.url.render_as_string(hide_password=False)
    after_rounds(
        mocker, second=lambda: (stored(either_lab, 12), pvstress("backup", "b.db", "--db", url))
    )
    assert_whole(simulate(either_lab, profile(SHORT)))
    with LabRecords("b.db", create=False) as copy:
        (campaign,) = copy.campaigns()
        assert (campaign.status, len(list(copy.sweeps(campaign))), problems(copy)) == (
            "interrupted",
            12,
            "",
        )
    with pytest.raises(UserError, match="--force"):
        backup.backup(either_lab, Path("b.db"), "Ada")


def test_verify_finds_a_damaged_file(lab):
    simulate(lab)
    content = bytearray(Path(lab.name).read_bytes())
    content[-12288:] = bytes(12288)
    Path(lab.name).write_bytes(content)
    assert "backup" in problems(lab)


@pytest.mark.parametrize("command", [["list"], ["status", "x"], ["verify"], ["backup", "b.db"]])
def test_a_mistyped_database_is_not_made(command):
    refused = pvstress(*command, "--db", "typo/lab.db", expect=2)
    assert ("no database at" in refused.stderr, Path("typo").exists()) == (True, False)


@pytest.mark.parametrize("address", ["postgresql:/ada:hush@127.0.0.1/x", "user=ada password=hush"])
def test_a_mistyped_address_shows_no_password(address):
    with pytest.raises(UserError, match="--db takes") as refused:
        LabRecords(address)
    assert "hush" not in str(refused.value)
