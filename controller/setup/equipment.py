"""The names of a bench's instruments: a role, or where there are several, `ROLE:WHICH`."""

from typing import cast

from drivers.setup import Role
from profiles.documents import KeyPath

_WORDS = {"hv": "high-voltage supply", "switch": "relay module", "injection": "injection supply"}


def injection_supply(slot: int) -> str:
    return f"injection:{slot}"


def role_of(instrument: str) -> Role:
    return cast(Role, instrument.partition(":")[0])


def in_words(instrument: str) -> str:
    role, _, which = instrument.partition(":")
    of = f" of {'bus' if role == 'hv' else 'slot'} {which}" if which else ""
    return _WORDS.get(role, role) + of


def key_path(instrument: str) -> KeyPath:
    """Where the bench file describes it."""
    role, _, which = instrument.partition(":")
    if not which:
        return (role,)
    return ("buses", which) if role == "hv" else ("slots", which, "injection")


def bus_name(name: str | None) -> str:
    """As every page and plot calls it. None is the first bus."""
    return "first bus" if name is None else f"bus {name}"
