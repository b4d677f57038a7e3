"""The store, on both databases."""

import shutil
import sqlite3
import threading
from contextlib import closing
from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic import command
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from pydantic_core import to_jsonable_python

from analysis import Sweep
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.read.stored import StoredCampaign
from controller.campaigns.run.assemble import assemble
from controller.campaigns.run.create import create
from controller.campaigns.run.starting import reassemble
from controller.engine.recording import Recording
from controller.outputs.report import Report
from controller.records.errors import Conflict, UserError
from controller.records.status import Status
from controller.simulation.settings import SimulationOptions
from controller.store import catalogue, migrations, queries, schema
from controller.store.claims import claim_bench
from controller.store.database import Database
from controller.store.entries import read_entries
from controller.store.journal import Journal
from controller.store.spool import Spool
from controller.store.transfer import deliver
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


def queued(lab, name=None):
    return create(lab, assemble(profile(), bench(), None, simulate=SimulationOptions()), name, "me")


def test_the_migrations_give_the_schema(either_lab):
    with either_lab.database.engine.connect() as connection:
        context = MigrationContext.configure(connection)
        assert compare_metadata(context, schema.metadata) == []
        assert context.get_current_revision() == schema.REVISION


def test_a_campaign_is_stored_whole_and_reported(either_lab):
    ran = simulate(either_lab)
    ran.assert_completed_cleanly()
    assert [
        len(sweep.voltage_v) for sweep in queries.sweeps(either_lab.database, ran.campaign.id)
    ] == [30] * 21
    assert "MODEL 2460" in ran.campaign.identities["source"]
    assert "MODEL 2460" in Report(StoredCampaign(either_lab, ran.campaign)).html()
    assert queries.design_priors(either_lab.database, 99) == {}
    assert list(either_lab.database.spool.glob(f"{ran.campaign.uid}.*")) == []


def test_an_entry_that_is_shipped_twice_arrives_once(either_lab):
    campaign = queued(either_lab)
    entries = [(1, [("events", EVENT)]), (2, [("events", EVENT)])]
    for batch in (entries[:1], entries, entries):
        deliver(either_lab.database, campaign.uid, batch, None)
    assert len(list(queries.rows(either_lab.database, "events", campaign.id))) == 2


def test_a_dead_processes_journal_is_stored_by_whoever_looks_next(either_lab):
    campaign = queued(either_lab, "night")
    journal = Journal(Spool(either_lab.spool, campaign.uid).journal, 0)
    journal.append([("events", EVENT), ("campaigns", {"status": "running"})], durable=True)
    journal.close()
    with journal.path.open("r+b") as file:
        file.seek(journal.path.read_bytes().index(b"\n") + 1)
        file.write(b'[2,2,[["campaigns",{"status":"compl')
    assert len(read_entries(journal.path).entries) == 1
    assert catalogue.find(either_lab.database, "night").status == "interrupted"
    assert [
        event["kind"] for event in queries.rows(either_lab.database, "events", campaign.id)
    ] == [
        "k",
        "interrupted",
    ]


def test_a_name_is_not_taken_twice(either_lab):
    queued(either_lab, "night")
    with pytest.raises(Conflict, match="already"):
        queued(either_lab, "night")
    assert queued(either_lab).name != queued(either_lab).name


def test_another_stations_claim_holds_until_it_falls_silent(either_lab):
    theirs, ours = queued(either_lab), queued(either_lab)
    theirs = catalogue.change_status(
        either_lab.database, theirs, Status.RUNNING, station="elsewhere"
    )
    claim_bench(either_lab.database, theirs)
    with pytest.raises(Conflict, match="elsewhere"):
        claim_bench(either_lab.database, ours)
    catalogue.change(either_lab.database, theirs, heartbeat_at="2020-01-01T00:00:00Z")
    claim_bench(either_lab.database, ours)
    assert catalogue.find(either_lab.database, theirs.name).status == "interrupted"


def test_a_claim_lapses_when_its_campaign_moves_to_another_bench(either_lab):
    database, theirs, ours = either_lab.database, queued(either_lab), queued(either_lab)
    theirs = catalogue.change_status(database, theirs, Status.RUNNING, station="elsewhere")
    claim_bench(database, theirs)
    claim_bench(database, catalogue.move_to_bench(database, theirs, "another", theirs.recipe))
    claim_bench(database, ours)


def test_a_database_from_a_newer_version_is_refused_untouched(either_lab):
    with either_lab.database.engine.begin() as connection:
        connection.execute(sa.text("UPDATE alembic_version SET version_num = '9999'"))
    either_lab.close()
    before = either_lab.database.file and either_lab.database.file.read_bytes()
    with pytest.raises(UserError, match="newer version"):
        Database(either_lab.database.engine.url.render_as_string(hide_password=False))
    assert before == (either_lab.database.file and either_lab.database.file.read_bytes())


def test_sqlite_runs_in_wal_mode_with_full_sync(lab):
    with lab.database.engine.connect() as connection:
        pragmas = [
            connection.exec_driver_sql(f"PRAGMA {name}").scalar()
            for name in ("journal_mode", "synchronous")
        ]
    assert pragmas == ["wal", 2]


def test_a_file_that_is_not_ours_is_left_alone():
    Path("notes.db").write_text("my notes, which are no database at all")
    assert "cannot be used" in pvstress("list", "--db", "notes.db", expect=2).stderr
    assert Path("notes.db").read_text().startswith("my notes")


def test_sqlite_is_backed_up_before_a_migration(lab, tmp_path, monkeypatch):
    queued(lab, "night")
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
    ran = Ran(LabRecords("old.db"), "format-1")
    assert (ran.status["status"], len(ran.rows("sweeps")), len(ran.power)) == (
        "failed",
        3,
        3,
    )
    assert ran.modules[1]["true_remaining"] > 0.9
    ran.resume().assert_completed_cleanly(2.0)
    assert len(ran.power) == 6


def test_a_database_of_format_1_keeps_its_queue_confirmed_and_its_truth(either_lab):
    database = either_lab.database
    simulated, truth = queued(either_lab, "trial"), {"violations": ["one"], "modules": []}
    twin = queries.twin(database, simulated.id)[0]
    recipe = to_jsonable_python(simulated.recipe)
    with database.engine.begin() as connection:
        schema.metadata.drop_all(connection)
        connection.execute(sa.text("DROP TABLE alembic_version"))
        config = migrations._config()
        config.attributes["connection"] = connection
        command.upgrade(config, "0001")
        old = sa.Table("campaigns", sa.MetaData(), autoload_with=connection)
        row = {name: getattr(simulated, name, None) for name in old.c.keys()}  # noqa: SIM118
        row |= {"status": "queued", "recipe": recipe | {"simulation": twin}, "truth": truth}
        real = {"id": 2, "uid": "2", "name": "real", "simulated": False, "truth": None}
        real |= {"station": "elsewhere", "recipe": recipe | {"simulation": None}}
        connection.execute(old.insert(), [row, row | real])
        entry = {"time": "t", "who": "Ada", "action": "queue", "target": "real"}
        connection.execute(schema.audit.insert(), entry)
    with LabRecords(database.engine.url.render_as_string(hide_password=False)) as upgraded:
        trial, real = upgraded.campaigns()
        assert (trial.has_twin, upgraded.status(trial).violations) == (True, ("one",))
        assert reassemble(upgraded, trial).simulation.stored() == twin
        assert (real.has_twin, real.confirmed_by, upgraded.status(real).waiting_for) == (
            False,
            "Ada",
            None,
        )


@pytest.mark.parametrize("after", list(Status))
def test_a_status_changes_only_as_the_table_allows_and_only_from_what_was_seen(lab, after):
    seen = queued(lab)
    if after in (Status.RUNNING, Status.STOPPED, Status.FAILED):
        assert catalogue.change_status(lab.database, seen, after).status is after
        assert catalogue.change_status(lab.database, seen, Status.RUNNING) is None
    else:
        with pytest.raises(Conflict, match=f"is queued, so it cannot become {after}"):
            catalogue.change_status(lab.database, seen, after)


def tables_of(ran):
    """Without the stamps, which follow the wall clock."""
    dropped = ("time", "campaign_id", "id", "details")
    names = ("sweeps", "estimates", "readings", "events")
    return {
        name: [{k: v for k, v in row.items() if k not in dropped} for row in ran.rows(name)]
        for name in names
    }


def during_sweeps(mocker, actions):
    write = Recording.write

    def write_and_act(recording, *records, **options):
        write(recording, *records, **options)
        for sweep in (record for record in records if isinstance(record, Sweep)):
            actions.pop(sweep.sweep, int)()

    mocker.patch.object(Recording, "write", write_and_act)


@pytest.mark.long
def test_a_postgresql_restart_in_mid_campaign_changes_no_table(postgres, mocker, caplog):
    calm = tables_of(simulate(LabRecords(postgres.new_database())))
    disturbed = LabRecords(postgres.new_database())
    actions = {5: postgres.stop, 17: threading.Timer(1.5, postgres.start).start}
    during_sweeps(mocker, actions)
    assert tables_of(simulate(disturbed)) == calm
    assert not actions
    assert "Records wait" in caplog.text
    assert postgres.password not in caplog.text


def test_a_locked_sqlite_file_does_not_hold_the_test_up(lab, mocker):
    with closing(sqlite3.connect(lab.database.file, timeout=30)) as other:
        during_sweeps(mocker, {2: lambda: other.execute("BEGIN IMMEDIATE"), 20: other.rollback})
        assert len(simulate(lab).rows("sweeps")) == 21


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
