"""The modules that are in a chamber, by their slots."""

from collections.abc import Iterable

from analysis.records import ModuleInfo


def by_slot(modules: Iterable[ModuleInfo]) -> dict[int, ModuleInfo]:
    """In their order. A module with no slot, such as a control in a cupboard, is left out."""
    return {module.slot: module for module in modules if module.slot is not None}
