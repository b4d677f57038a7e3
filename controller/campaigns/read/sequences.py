"""Finds the campaigns that a campaign continues."""

from controller.campaigns.read.lab_records import LabRecords
from controller.records.campaign import Campaign


def sequence_up_to(
    lab: LabRecords, name: str | None, read: dict[str, Campaign] | None = None
) -> list[Campaign]:
    """That campaign and those that it continues in turn, the latest first.

    `read` has campaigns by name, and gains each that had to be fetched.
    """
    found: list[Campaign] = []
    read = {} if read is None else read
    while name is not None:
        if name not in read:
            read[name] = lab.campaign(name)
        found.append(read[name])
        name = found[-1].continues
    return found
