"""An onlooker to a campaign. A simulated world is one; a real bench has none."""

from typing import Any, Protocol

from profiles.plan import Action
from profiles.schema import Profile


class Observer(Protocol):
    def expect(self, profile: Profile, action: Action, *, counting: bool) -> None: ...
    def operate(self, action: Action) -> dict[str, dict[str, float]] | None:
        """Do what a prompt asks and return any flash results, or None to leave it to a person."""

    def snapshot(self) -> Any: ...
    def truth(self) -> dict[str, Any] | None: ...


class NoObserver:
    def expect(self, profile: Profile, action: Action, *, counting: bool) -> None:
        return None

    def operate(self, action: Action) -> dict[str, dict[str, float]] | None:
        return None

    def snapshot(self) -> Any:
        return None

    def truth(self) -> dict[str, Any] | None:
        return None
