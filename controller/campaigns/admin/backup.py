"""Backups, the check that what is stored is whole, and the room that a campaign needs."""

import sqlite3
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import Timeout

from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.record.judging import unseen_inputs
from controller.records.campaign import Campaign
from controller.records.errors import DatabaseDown, NotFound, UserError
from controller.records.system.commands import command
from controller.records.system.station import station_name
from controller.setup.recipe import Recipe
from controller.store import recovery
from controller.store.backup import back_up
from controller.store.database import FULL_BYTES
from controller.store.refused import retry_refused
from controller.store.spool import Spool

_SPARE_BYTES = 100e6
# In the database and in the spool together.
_BYTES_PER_READING, _BYTES_PER_MODULE_READING = 900, 60
_BYTES_PER_SWEEP, _BYTES_PER_POINT = 6000, 60


@dataclass(frozen=True)
class Verified:
    campaign: str
    sweeps: int
    problems: tuple[str, ...]


def backup(lab: LabRecords, file: Path, who: str, *, overwrite: bool = False) -> None:
    own = lab.database.file
    is_own = own and str(file.resolve()) in (f"{own}{ending}" for ending in ("", "-wal", "-shm"))
    if is_own or file.is_dir():
        raise UserError(f"{file} is a folder, or the database itself. Give a new file's name.")
    if file.exists() and not overwrite:
        raise UserError(f"{file} exists. Give another name, or add --force to replace it.")
    # Looking stores what dead processes have left.
    lab.campaigns(here=True)
    try:
        back_up(lab.database, file)
    except (OSError, sqlite3.Error) as error:
        cause = getattr(error, "strerror", None) or error
        raise UserError(f"{file}: cannot be written: {cause}. Check its folder and disk.") from None
    with suppress(DatabaseDown):
        lab.record_action(who, "backup", str(file))


def verify(lab: LabRecords, name: str | None = None) -> tuple[list[Verified], list[str]]:
    """Each campaign, and what is wrong with the database itself. It first fills what gaps it can."""
    database, checked, faults = lab.database, [], []
    try:
        for uid in recovery.strays(database):
            try:
                with suppress(Timeout), Spool(database.spool, uid).lock(0):
                    recovery.drain(database, uid)
            except UserError as error:
                faults.append(f"{database.spool} has records of another campaign, {uid}. {error}")
        faults += [f"The file is damaged: {text}. Restore a backup." for text in database.faults()]
        for campaign in [lab.campaign(name)] if name else lab.campaigns():
            problems = tuple(dict.fromkeys(_problems(lab, campaign)))
            sweeps = campaign.cursor.sweeps if campaign.cursor else 0
            checked.append(Verified(campaign.name, sweeps, problems))
    except DatabaseDown as error:
        if not database.file:
            raise
        faults.append(f"{error} If it is damaged, restore a backup.")
    except NotFound:
        if not faults:
            raise
    return checked, faults


def _problems(lab: LabRecords, campaign: Campaign) -> Iterator[str]:
    database = lab.database
    try:
        with suppress(Timeout), Spool(database.spool, campaign.uid).lock(0):
            if campaign.station == station_name():
                recovery.drain(database, campaign.uid)
                retry_refused(database, campaign.uid, campaign.id)
    except (UserError, OSError) as error:
        yield str(error)
    if missing := recovery.missing_sweeps(database, campaign.id):
        yield recovery.sweeps_lost_text(missing)
    yield from recovery.losses_told(database, campaign.id)
    yield from _stale_verdicts(lab, campaign.name)
    try:
        for _ in lab.sweeps(campaign):
            continue
    except ValueError:
        yield "A sweep's points cannot be read. Restore a backup."


def _stale_verdicts(lab: LabRecords, name: str) -> Iterator[str]:
    campaign = lab.campaign(name)
    for module, unseen in unseen_inputs(lab, campaign).items():
        yield (
            f"The verdict on {module} has not seen {' or '.join(unseen)}. "
            f"Judge it again with {command('reanalyze', name)}."
        )


def space_warning(lab: LabRecords, recipe: Recipe) -> str | None:
    modules, points = len(recipe.modules), recipe.profile.profile.sweep.points
    sweeps = modules * sum(action.rounds for action in recipe.profile.plan)
    readings = sum(recipe.expected_seconds()) / 60
    needed = _SPARE_BYTES + sweeps * (_BYTES_PER_SWEEP + points * _BYTES_PER_POINT)
    needed += readings * (_BYTES_PER_READING + modules * _BYTES_PER_MODULE_READING)
    if (free := lab.database.free_bytes()) >= needed:
        return None
    return (
        f"The disk of {lab.spool} has {free / 1e6:.0f} MB free, and this campaign may need "
        f"{needed / 1e6:.0f} MB. A full disk puts the test on hold, so free some space."
    )


def disk_warning(lab: LabRecords) -> str | None:
    if lab.database.free_bytes() >= 10 * FULL_BYTES:
        return None
    return f"The disk of {lab.spool} is full, or nearly. A full disk puts tests on hold. Free some space."
