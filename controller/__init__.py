"""The engine, its safety rules, the store, the service and the command line."""

from importlib import import_module
from typing import TYPE_CHECKING

from controller.records.errors import UserError
from controller.records.version import __version__

if TYPE_CHECKING:
    from controller.campaigns.lab import Lab
    from controller.campaigns.read.stored import StoredCampaign

__all__ = ["Lab", "StoredCampaign", "UserError", "__version__"]


def __getattr__(name: str) -> object:
    # Every command imports this package, and most must start without numpy and the database.
    if name in ("Lab", "StoredCampaign"):
        return getattr(import_module("controller.campaigns.lab"), name)
    raise AttributeError(f"module 'controller' has no attribute '{name}'")
