"""The engine, its safety rules, the store, the service and the command line."""

from controller.records.version import __version__

__all__ = ["__version__"]
