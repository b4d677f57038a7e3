"""The store, on both databases."""

import shutil
import sqlite3
import threading
from contextlib import closing
from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from controller.campaigns.assemble import SimulationOptions, assemble
from controller.campaigns.claim import claim_bench
from controller.campaigns.create import create
from controller.campaigns.status import describe
from controller.engine.recording import Recording
from controller.outputs.report import report_html
from controller.records.errors import Conflict, UserError
from controller.store import catalogue, migrations, queries, schema
from controller.store.database import Database
from controller.store.journal import Journal, read_entries
from controller.store.transfer import apply, journal_path
from tests.support import Ran, bench, profile, pvstress, simulate

EVENT = {
    "time": "t",
    "hours": 0,
    "level": "info",
    "kind": "k",
    "message": "m",
    "action": "",
    "advice": "",
}


def queued(database, name=None):
    return create(
        database, assemble(profile(), bench(), None, simulate=SimulationOptions())[0], name, "me"
    )


def test_the_migrations_give_the_schema(either_database):
    with either_database.engine.connect() as connection:
        context = MigrationContext.configure(connection)
        assert compare_metadata(context, schema.metadata) == []
        assert context.get_current_revision() == schema.REVISION


def test_a_campaign_is_stored_whole_and_reported(either_database):
    ran = simulate(either_database)
    ran.assert_completed_cleanly()
    assert [
        len(sweep.voltage_v) for sweep in queries.sweeps(either_database, ran.campaign["id"])
    ] == [30] * 21
    assert "MODEL 2460" in ran.campaign["identities"]["source"]
    assert "MODEL 2460" in report_html(either_database, ran.campaign)
    assert queries.design_priors(either_database, 99) == {}
    assert list(either_database.spool.glob("*.journal")) == []


def test_an_entry_that_is_shipped_twice_arrives_once(either_database):
    campaign = queued(either_database)
    entries = [(1, [("events", EVENT)]), (2, [("events", EVENT)])]
    for batch in (entries[:1], entries, entries):
        with either_database.engine.begin() as connection:
            apply(connection, campaign["id"], batch)
    assert len(list(queries.rows(either_database, "events", campaign["id"]))) == 2


def test_a_dead_processes_journal_is_stored_by_whoever_looks_next(either_database):
    campaign = queued(either_database, "night")
    journal = Journal(journal_path(either_database, campaign["uid"]), 0)
    journal.append([("events", EVENT), ("campaigns", {"status": "running"})], durable=True)
    journal.close()
    with journal.path.open("r+b") as file:
        file.seek(journal.path.read_bytes().index(b"\n") + 1)
        file.write(b'[1,2,[["campaigns",{"status":"compl')
    assert len(read_entries(journal.path, 0)[0]) == 1
    assert catalogue.find(either_database, "night")["status"] == "interrupted"
    assert [event["kind"] for event in queries.rows(either_database, "events", campaign["id"])] == [
        "k",
        "interrupted",
    ]


def test_a_name_is_not_taken_twice(either_database):
    queued(either_database, "night")
    with pytest.raises(Conflict, match="already"):
        queued(either_database, "night")
    assert queued(either_database)["name"] != queued(either_database)["name"]


def test_another_stations_claim_holds_until_it_falls_silent(either_database):
    theirs, ours = queued(either_database), queued(either_database)
    catalogue.change(either_database, theirs, station="elsewhere", status="running")
    claim_bench(either_database, theirs)
    with pytest.raises(Conflict, match="elsewhere"):
        claim_bench(either_database, ours)
    catalogue.change(either_database, theirs, heartbeat_at="2020-01-01T00:00:00Z")
    claim_bench(either_database, ours)
    assert catalogue.find(either_database, theirs["name"])["status"] == "interrupted"


def test_a_database_from_a_newer_version_is_refused_untouched(either_database):
    with either_database.engine.begin() as connection:
        connection.execute(sa.text("UPDATE alembic_version SET version_num = '9999'"))
    either_database.close()
    before = either_database.file and either_database.file.read_bytes()
    with pytest.raises(UserError, match="newer version"):
        Database(either_database.engine.url.render_as_string(hide_password=False))
    assert before == (either_database.file and either_database.file.read_bytes())


def test_sqlite_runs_in_wal_mode_with_full_sync(database):
    with database.engine.connect() as connection:
        pragmas = [
            connection.exec_driver_sql(f"PRAGMA {name}").scalar()
            for name in ("journal_mode", "synchronous")
        ]
    assert pragmas == ["wal", 2]


def test_a_file_that_is_not_ours_is_left_alone():
    Path("notes.db").write_text("my notes, which are no database at all")
    assert "cannot be used" in pvstress("list", "--db", "notes.db", expect=2).stderr
    assert Path("notes.db").read_text().startswith("my notes")


def test_sqlite_is_backed_up_before_a_migration(database, tmp_path, monkeypatch):
    queued(database, "night")
    shutil.copytree(Path(migrations.__file__).parent, tmp_path / "later")
    step = "from alembic import op\nrevision, down_revision = 'next', %r\ndef upgrade():\n    op.drop_table('audit')\n"
    (tmp_path / "later/versions/next.py").write_text(step % schema.REVISION)
    monkeypatch.setattr(migrations, "__file__", str(tmp_path / "later/__init__.py"))
    monkeypatch.setattr("controller.store.database.REVISION", "next")
    assert "audit" not in sa.inspect(Database().engine).get_table_names()
    with closing(sqlite3.connect(f"test.db.before-upgrade-from-{schema.REVISION}")) as backup:
        assert backup.execute("SELECT target FROM audit").fetchall() == [("night",)]


def test_the_stored_format_1_opens_whole_and_resumes():
    with closing(sqlite3.connect("old.db")) as connection:
        connection.executescript(
            (Path(__file__).parent / "format-1.sql").read_text(encoding="utf-8")
        )
    database = Database("old.db")
    ran = Ran(database, catalogue.find(database, "format-1"))
    assert (describe(ran.campaign)["status"], len(ran.rows("sweeps")), len(ran.power)) == (
        "failed",
        3,
        3,
    )
    ran.resume().assert_completed_cleanly(2.0)
    assert len(ran.power) == 6


def tables_of(ran):
    """Without the stamps, which follow the wall clock."""
    dropped = ("time", "campaign_id", "id", "details")
    names = ("sweeps", "estimates", "readings", "events")
    return {
        name: [{k: v for k, v in row.items() if k not in dropped} for row in ran.rows(name)]
        for name in names
    }


def during_sweeps(mocker, actions):
    store = Recording.sweep
    mocker.patch.object(
        Recording,
        "sweep",
        lambda self, sweep: (store(self, sweep), actions.pop(sweep.sweep, int)()),
    )


def test_a_postgresql_restart_in_mid_campaign_changes_no_table(postgres, mocker, caplog):
    calm = tables_of(simulate(Database(postgres.new_database())))
    disturbed = Database(postgres.new_database())
    actions = {5: postgres.stop, 17: threading.Timer(1.5, postgres.start).start}
    during_sweeps(mocker, actions)
    assert tables_of(simulate(disturbed)) == calm
    assert not actions
    assert "Records wait" in caplog.text
    assert postgres.password not in caplog.text


def test_a_locked_sqlite_file_does_not_hold_the_test_up(database, mocker):
    with closing(sqlite3.connect(database.file, timeout=30)) as other:
        during_sweeps(mocker, {2: lambda: other.execute("BEGIN IMMEDIATE"), 20: other.rollback})
        assert len(simulate(database).rows("sweeps")) == 21


def test_a_password_is_never_shown(postgres):
    url = postgres.new_database()
    shown = [
        pvstress("status", "nope", "--db", url, expect=2),
        pvstress("list", "--db", url + "x", expect=2),
        pvstress("list", "--db", url),
    ]
    assert all(
        "127.0.0.1" in (text := done.stdout + done.stderr) and postgres.password not in text
        for done in shown
    )
