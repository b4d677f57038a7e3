"""The one way from what a person asks for to a campaign that is ready to be run or queued."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.run.assemble import Assembled, assemble
from controller.campaigns.run.ordering import modules_left_by, ordered
from controller.records.campaign import Order
from controller.records.errors import UserError
from controller.setup.bench import LoadedBench
from controller.setup.modules import LoadedModules
from controller.simulation.settings import SimulationOptions
from profiles.loading import LoadedProfile


@dataclass(frozen=True)
class CampaignRequest:
    profile: LoadedProfile
    bench: str | Path | LoadedBench | None = None
    modules: str | LoadedModules | None = None
    """Left out, they are those of the campaign that it continues, or a simulation's usual ones."""
    order: Order = field(default_factory=Order)
    method: str | None = None
    simulate: SimulationOptions | None = None
    start: datetime | None = None


def prepare(request: CampaignRequest, open_lab: Callable[[], LabRecords]) -> Assembled:
    """It stores nothing. The lab is opened late, so that a mistake in a file creates no database."""
    order, modules = request.order, request.modules
    if not request.simulate and not request.bench:
        raise UserError("A real run needs --bench and --modules. To try it first, add --simulate.")
    if not request.simulate and not (modules or order.continues):
        raise UserError(
            "A real campaign needs its modules. Give a modules file, or the campaign that it continues."
        )
    if order.continues and not modules:
        modules = modules_left_by(open_lab(), order.continues, order.job)
    assembled = assemble(
        request.profile,
        request.bench,
        modules,
        method=request.method,
        simulate=request.simulate,
        start=request.start,
    )
    return ordered(open_lab(), assembled, order)
