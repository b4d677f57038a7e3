"""Finds a profile by path or name, fills in its parameters, and compiles it."""

import difflib
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import JsonValue

from profiles.documents import (
    MAX_CHARACTERS,
    TOO_MUCH_TEXT,
    Document,
    DocumentError,
    KeyPath,
    parse_document,
    read_document,
)
from profiles.plan import MAX_ACTIONS, Action, compile_plan, count_actions
from profiles.schema import Profile
from profiles.validation import validate

_BUILTIN = Path(__file__).parent / "builtin"
_MOST_LISTED_INTERVALS = 200_000
_REFERENCE = re.compile(r"\$\{?([A-Za-z_]\w*)\}?")


@dataclass(frozen=True)
class LoadedProfile:
    """A valid profile, the plan that it compiles to, and the file that it came from."""

    profile: Profile
    plan: tuple[Action, ...]
    document: Document

    def as_listed(self) -> dict[str, JsonValue]:
        """Its entry in a list of profiles."""
        return self.profile.model_dump(include={"name", "description", "parameters"})


def builtin_names() -> list[str]:
    """The names of the profiles that ship with pvstress."""
    return sorted(path.stem for path in _BUILTIN.glob("*.yaml"))


def load_profile(source: str | Path, settings: Mapping[str, str] | None = None) -> LoadedProfile:
    """Load a file or a built-in name. `settings` overrides the defaults of its parameters."""
    if Path(source).is_file():
        return profile_from(read_document(Path(source)), settings or {})
    if source in builtin_names():
        return profile_from(builtin_document(str(source)), settings or {})
    close = difflib.get_close_matches(str(source), builtin_names(), n=1)
    advice = (
        f"Did you mean {close[0]}?" if close else "`pvstress profiles` lists the built-in ones."
    )
    raise DocumentError(f"{source}: there is no such file or built-in profile. {advice}")


def builtin_document(name: str) -> Document:
    return parse_document((_BUILTIN / f"{name}.yaml").read_text("utf-8"), f"{name}.yaml")


def profile_from(document: Document, settings: Mapping[str, str | None]) -> LoadedProfile:
    if isinstance(document.data, dict) and {"chamber", "slots"} <= document.data.keys():
        raise DocumentError(
            f"{document.name}:1: this is a bench, not a profile. Give it as --bench."
        )
    document = _with_parameters(document, settings)
    profile = validate(document, Profile)
    if count_actions(profile.steps) > MAX_ACTIONS:
        message = f"the repeats expand to over {MAX_ACTIONS} actions. Lower `times`"
        raise DocumentError(document.problem(("steps",), message))
    plan = compile_plan(profile)
    if sum(len(action.first_sweeps_s) for action in plan) > _MOST_LISTED_INTERVALS:
        message = f"the lists in sweep_every expand to over {_MOST_LISTED_INTERVALS} intervals. Shorten them"
        raise DocumentError(document.problem(("steps",), message))
    if sum(len(action.message or "") for action in plan) > MAX_CHARACTERS:
        raise DocumentError(document.problem(("steps",), TOO_MUCH_TEXT))
    if profile.foil and (lit := next((action for action in plan if action.light), None)):
        message = "no light passes through foil. Replace `foil` by `electrode: gel` or `mesh`"
        raise DocumentError(document.problem((*lit.source, "light"), message))
    return LoadedProfile(profile, plan, document)


def _with_parameters(document: Document, settings: Mapping[str, str | None]) -> Document:
    if not isinstance(document.data, dict):
        return document
    defaults = document.data.get("parameters") or {}
    if not isinstance(defaults, dict):
        return document
    known = f"It has {', '.join(defaults)}" if defaults else "It has none"
    for name in settings:
        if name not in defaults:
            close = difflib.get_close_matches(name.lower(), list(map(str, defaults)), n=1)
            advice = f"Did you mean '{close[0]}'?" if close else known
            message = f"the profile has no parameter '{name}'. {advice}"
            raise DocumentError(document.problem(("parameters",), message))
    values = defaults | {name: value or None for name, value in settings.items()}
    for name in (name for name, value in values.items() if isinstance(value, list | dict)):
        message = "a parameter takes one value. Write a list of intervals as 1 h then 3 h"
        raise DocumentError(document.problem(("parameters", name), message))
    characters = 0

    def fill(value: Any, path: KeyPath) -> Any:
        nonlocal characters
        if isinstance(value, dict):
            return {key: fill(item, (*path, key)) for key, item in value.items()}
        if isinstance(value, list):
            return [fill(item, (*path, index)) for index, item in enumerate(value)]
        if not (isinstance(value, str) and (match := _REFERENCE.fullmatch(value))):
            return value
        if match[1] not in values:
            message = f"{value} is not among the profile's parameters. {known}"
            raise DocumentError(document.problem(path, message))
        if (characters := characters + len(str(values[match[1]]))) > MAX_CHARACTERS:
            raise DocumentError(document.problem(path, TOO_MUCH_TEXT))
        return values[match[1]]

    return replace(document, data=fill(document.data, ()) | {"parameters": values})
