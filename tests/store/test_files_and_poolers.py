"""Copies of a database, its upgrade, and errors that say nothing about a record."""

import resource
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import psycopg
import pytest
import sqlalchemy as sa

from controller.campaigns.admin import backup
from controller.campaigns.read.lab_records import LabRecords
from controller.records.errors import DatabaseDown, UserError
from controller.store import migrations, transfer
from controller.store.database import Database, Refused
from tests.store.test_store import queued
from tests.support import pvstress, simulate


def format_6(name="old.db"):
    with closing(sqlite3.connect(name)) as connection:
        connection.executescript(Path(__file__).with_name("format-6.sql").read_text("utf-8"))
    return Path(name)


def revision_of(file):
    with closing(sqlite3.connect(file)) as connection:
        return connection.execute("SELECT version_num FROM alembic_version").fetchone()[0]


def test_a_backup_over_a_crashed_database_does_not_inherit_its_log(lab):
    queued(lab, "night")
    with closing(sqlite3.connect("live.db")) as crashing:
        crashing.executescript(
            "PRAGMA journal_mode=WAL; CREATE TABLE t(x); INSERT INTO t VALUES(1)"
        )
        for ending in ("", "-wal"):
            shutil.copyfile(f"live.db{ending}", f"copy.db{ending}")
    backup.backup(lab, Path("copy.db"), "Ada", overwrite=True)
    with LabRecords("copy.db", create=False) as copy:
        assert ([each.name for each in copy.campaigns()], copy.database.faults()) == (["night"], [])
    with pytest.raises(UserError, match="the database itself"):
        backup.backup(lab, Path(f"{lab.name}-wal"), "Ada", overwrite=True)


def test_a_second_upgrader_keeps_the_copy_from_before_the_upgrade(mocker):
    file, upgrade = format_6(), migrations.upgrade

    def lose_the_race(*arguments):
        mocker.stopall()
        Database(file).engine.dispose()
        upgrade(*arguments)

    mocker.patch.object(migrations, "upgrade", lose_the_race)
    Database(file).engine.dispose()
    assert [revision_of(copy) for copy in Path().glob("old.db.before-*")] == ["0006"]


def test_an_upgrade_with_no_room_changes_nothing_and_works_later():
    file = format_6()

    def leave_no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (40_000, 40_000))

    refused = pvstress("list", "--db", file, expect=2, preexec_fn=leave_no_room)
    assert ("cannot be used" in refused.stderr, revision_of(file)) == (True, "0006")
    assert not list(Path().glob("old.db.before-*"))
    assert pvstress("list", "--db", file, "--json")["campaigns"]


def test_no_statement_is_prepared_since_a_pooler_would_mix_them_up(postgres):
    with LabRecords(postgres.new_database()) as lab, lab.database.transaction() as connection:
        for _ in range(10):
            connection.execute(sa.text("SELECT count(*) FROM campaigns"))
        assert connection.scalar(sa.text("SELECT count(*) FROM pg_prepared_statements")) == 0


@pytest.mark.parametrize(
    ("error", "kind"),
    [
        (psycopg.errors.DuplicatePreparedStatement, DatabaseDown),
        (psycopg.errors.InsufficientPrivilege, DatabaseDown),
        (psycopg.errors.ReadOnlySqlTransaction, DatabaseDown),
        (psycopg.errors.NumericValueOutOfRange, Refused),
    ],
)
def test_only_an_error_in_a_records_own_data_sets_it_aside(lab, error, kind):
    with pytest.raises(UserError) as caught, lab.database.transaction():
        raise sa.exc.ProgrammingError("INSERT", {}, error())
    assert type(caught.value) is kind


def test_verify_stores_what_was_once_refused(either_lab, mocker):
    insert = transfer.insert_rows

    def refuse_the_first_reading(connection, campaign_id, rows):
        first.extend(row["seq"] for row in rows.get("readings", ())[: not first])
        if any(row["seq"] in first for row in rows.get("readings", ())):
            raise Refused("No.")
        insert(connection, campaign_id, rows)

    first = []
    mocker.patch.object(transfer, "insert_rows", refuse_the_first_reading)
    ran = simulate(either_lab)
    mocker.stopall()
    before, (kept,) = len(ran.rows("readings")), either_lab.spool.glob("*.refused")
    (checked,), _ = backup.verify(either_lab)
    assert (checked.problems, len(ran.rows("readings")), kept.exists()) == ((), before + 1, False)
