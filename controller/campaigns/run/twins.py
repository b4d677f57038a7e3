"""A twin that continues another gets that one's modules, with the damage that they have."""

from dataclasses import replace

from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.read.sequences import sequence_up_to
from controller.records.campaign import Campaign
from controller.simulation.modules import aged
from controller.simulation.settings import Simulation
from controller.store import catalogue, queries
from controller.verdicts.sequences import same_module


def carried_over(lab: LabRecords, campaign: Campaign, simulation: Simulation) -> Simulation:
    if campaign.continues is None or campaign.cursor:
        return simulation
    specs = list(simulation.modules)
    for earlier in reversed(sequence_up_to(lab, campaign.continues)):
        twin, world = queries.twin(lab.database, earlier.id)
        if not (twin and world):
            continue
        before = {spec.name: spec for spec in aged(Simulation.from_stored(twin), world)}
        specs = [
            replace(before[same.module], name=spec.name, slot=spec.slot, control=spec.control)
            if (same := same_module(campaign.module(spec.name), earlier)) and same.module in before
            else spec
            for spec in specs
        ]
    simulation = replace(simulation, modules=tuple(specs))
    catalogue.change_twin(lab.database, campaign, simulation.stored())
    return simulation
