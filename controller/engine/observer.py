"""Whoever stands by during a campaign. It is told what is attempted, and may answer a prompt."""

from collections.abc import Sequence
from typing import Protocol

from analysis.records import Flash, ModuleInfo
from profiles.plan import Action
from profiles.schema import Profile


class Observer(Protocol):
    def expect(self, profile: Profile, action: Action, *, counting: bool) -> None: ...
    def operate(self, action: Action) -> Sequence[Flash] | None:
        """Do what a prompt asks and return any flash results, or None to leave it to a person."""

    def emptied(self, slot: int) -> None: ...
    def loaded(self, module: ModuleInfo) -> None: ...


class Nobody:
    def expect(self, profile: Profile, action: Action, *, counting: bool) -> None:
        return None

    def operate(self, action: Action) -> Sequence[Flash] | None:
        return None

    def emptied(self, slot: int) -> None:
        return None

    def loaded(self, module: ModuleInfo) -> None:
        return None
