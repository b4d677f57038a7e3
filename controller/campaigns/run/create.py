"""Enters a campaign in the store, ready to be run now or later."""

from datetime import UTC, datetime

from controller.campaigns.admin.backup import space_warning
from controller.campaigns.control.confirmation import confirmed_by_columns
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.read.sequences import sequence_up_to
from controller.campaigns.run.assemble import Assembled
from controller.campaigns.run.ordering import tested_before
from controller.records.campaign import Campaign
from controller.records.entries import Level
from controller.records.errors import Conflict, UserError
from controller.records.system.clock import stamp
from controller.store import catalogue
from controller.store.database import NameTaken

_LONGEST_NAME = 100


def create(
    lab: LabRecords,
    assembled: Assembled,
    name: str | None,
    who: str,
    start_at: datetime | None = None,
) -> Campaign:
    """With a start time it is the service's to run. Without one, the caller runs it."""
    recipe, simulation = assembled.recipe, assembled.simulation
    if recipe.bench.builtin and not simulation:
        raise UserError("A built-in bench has no hardware. Add --simulate, or give a bench file.")
    if name is not None:
        require_plain_name(name)
    profile = recipe.profile.profile.name
    stem = "".join(c if _is_plain(f"x{c}x") else "-" for c in profile[:70])
    stem += datetime.now(UTC).astimezone().strftime("-%Y%m%d-%H%M%S")
    columns = confirmed_by_columns(who, None if simulation else recipe.bench)
    columns |= {"start_at": stamp(start_at) if start_at else None, "recipe": recipe.stored()}
    columns["amendments"] = assembled.amendments
    repeats = tested_before(lab, assembled, sequence_up_to(lab, assembled.order.continues))
    for candidate in [name] if name else [stem, *(f"{stem}-{n}" for n in range(2, 100))]:
        try:
            campaign = catalogue.insert(
                lab.database,
                candidate,
                profile,
                recipe.bench.keys.name,
                simulated=assembled.is_simulated,
                twin=simulation.stored() if simulation else None,
                order=assembled.order,
                **columns,
            )
        except NameTaken:
            continue
        lab.record_action(who, "queue" if start_at else "run", candidate)
        if warning := space_warning(lab, recipe):
            catalogue.note(lab.database, campaign, "disk-short", warning, Level.WARNING)
        for warning in repeats:
            catalogue.note(lab.database, campaign, "tested-before", warning, Level.WARNING)
        return campaign
    raise Conflict(
        f"There is already a campaign '{name}'. Choose another name, or resume that one."
    )


def require_plain_name(name: str) -> None:
    if not (_is_plain(name) and len(name) <= _LONGEST_NAME):
        raise UserError(
            f"A campaign's name is one line of up to {_LONGEST_NAME} characters, with no slash."
        )


def _is_plain(name: str) -> bool:
    return name.isprintable() and bool(name.strip(". ")) and not {"/", "\\"} & set(name)
