"""Small helpers for messages."""

from collections.abc import Iterable


def counted(count: int, noun: str) -> str:
    """As in "1 sweep" and "3 sweeps"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def told_once(messages: Iterable[tuple[str, str]]) -> list[str]:
    """Takes pairs of a name and a message. A message that several share takes one line."""
    names: dict[str, list[str]] = {}
    for name, text in messages:
        names.setdefault(text, []).append(name)
    return [f"{', '.join(dict.fromkeys(whose))}: {text}" for text, whose in names.items()]


def marked(label: str, *, simulated: bool) -> str:
    return f"{label} (simulated)" if simulated else label
