"""YAML files read as plain data that remembers the line of every key."""

from collections.abc import Iterator
from contextvars import ContextVar
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import YAMLError

MAX_BYTES = 256_000
MAX_DEPTH = 40
MAX_VALUES = 50_000
MAX_CHARACTERS = 2_000_000
TOO_MUCH_TEXT = f"the file expands to over {MAX_CHARACTERS} characters. Shorten it"
_UNICODE = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")
code_pages: ContextVar[tuple[str, ...]] = ContextVar(
    "code_pages", default=("cp1252", "gb18030", "cp932")
)
"""Those that a file may be in, if it is not Unicode. `--encoding` narrows them to one."""

KeyPath = tuple[str | int, ...]


class DocumentError(ValueError):
    """A YAML file cannot be used. Each line of the message gives the place, cause and fix."""


@dataclass(frozen=True)
class Document:
    """A parsed file. Scalars stay text, so that the schema alone decides what `007` means."""

    name: str
    text: str
    data: Any
    lines: dict[KeyPath, int]

    def locate(self, path: KeyPath) -> str:
        """`file:line` of a key, or of its nearest parent that the file has."""
        while path and path not in self.lines:
            path = path[:-1]
        return f"{self.name}:{self.lines.get(path, 1)}"

    def problem(self, path: KeyPath, message: str) -> str:
        """One line of an error message."""
        key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path)
        place = f"{self.locate(path)}: {key.lstrip('.')}" if key else self.locate(path)
        return f"{place}: {message}" + ("" if message.endswith((".", "?")) else ".")


def read_document(path: Path) -> Document:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise DocumentError(f"{path}: cannot be read: {error.strerror}. Check the path.") from None
    return parse_document(content, str(path))


def parse_document(content: bytes | str, name: str) -> Document:
    if len(content) > MAX_BYTES:
        raise DocumentError(
            f"{name}:1: the file is larger than {MAX_BYTES // 1000} kB. Is it the right one?"
        )
    text = content.lstrip("\ufeff") if isinstance(content, str) else _decode(content)
    # Editors leave these behind, and YAML gives them meanings that nobody intends.
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\u00a0", " ")
    text = "\n".join(line.rstrip() for line in text.rstrip("\x1a").split("\n"))
    builder = _Builder(name)
    try:
        data = builder.document(iter(YAML(typ="safe", pure=True).parse(text)))
    except YAMLError as error:
        raise DocumentError(_syntax_problem(error, name, text)) from None
    if data is None:
        raise DocumentError(f"{name}:1: the file is empty. `pvstress init DIR` writes examples.")
    return Document(name, text, data, builder.lines)


def _decode(content: bytes) -> str:
    import chardet

    pages = code_pages.get()
    found = chardet.detect(
        content.rstrip(b"\0\x1a"),
        include_encodings=(*_UNICODE, *pages),
        no_match_encoding=pages[0],
        compat_names=False,
        max_bytes=MAX_BYTES,
    )
    return content.decode(found["encoding"] or pages[0], "replace").removeprefix("\ufeff")


def _syntax_problem(error: YAMLError, name: str, text: str) -> str:
    mark = getattr(error, "problem_mark", None)
    line = mark.line if mark else text.count("\n", 0, getattr(error, "position", 0))
    cause = getattr(error, "problem", None) or "it has a strange character (try --encoding)"
    tabbed = "\t" in "".join(text.split("\n")[line : line + 1])
    advice = "Use spaces, not tabs" if tabbed else "Check the indentation, colons and brackets"
    return f"{name}:{line + 1}: this is not valid YAML: {cause}. {advice}."


@dataclass(frozen=True)
class _Size:
    """Of a value once its aliases are expanded."""

    values: int
    characters: int
    depth: int


class _Builder:
    """Builds from parser events, so that limits stop a runaway file before it is expanded."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.lines: dict[KeyPath, int] = {}
        self._anchors: dict[str, tuple[Any, _Size]] = {}
        self._values = self._characters = self._deepest = 0

    def document(self, stream: Iterator[Any]) -> Any:
        data = None
        for event in stream:
            if isinstance(event, events.DocumentStartEvent):
                found = self._value(next(stream), stream, ())
                if found is not None and data is not None:
                    raise self._error(event, "a second document starts here. Keep one to a file")
                data = found if data is None else data
        return data

    def _error(self, event: Any, message: str) -> DocumentError:
        return DocumentError(f"{self.name}:{event.start_mark.line + 1}: {message}.")

    def _value(self, event: Any, stream: Iterator[Any], path: KeyPath) -> Any:
        self.lines.setdefault(path, event.start_mark.line + 1)
        if isinstance(event, events.AliasEvent):
            return self._alias(event, path)
        before, self._deepest = _Size(self._values, self._characters, self._deepest), 0
        self._count(event, _Size(1, len(getattr(event, "value", "")), len(path)))
        value: Any
        if isinstance(event, events.ScalarEvent):
            empty = not event.style and event.value in ("", "~", "null", "Null", "NULL")
            value = None if empty else event.value
        elif isinstance(event, events.SequenceStartEvent):
            value = []
            while not isinstance(item := next(stream), events.SequenceEndEvent):
                value.append(self._value(item, stream, (*path, len(value))))
        else:
            value = self._mapping(stream, path)
        if event.anchor:
            values, characters = self._values - before.values, self._characters - before.characters
            self._anchors[event.anchor] = (
                value,
                _Size(values, characters, self._deepest - len(path)),
            )
        self._deepest = max(self._deepest, before.depth)
        return value

    def _alias(self, event: Any, path: KeyPath) -> Any:
        if event.anchor not in self._anchors:
            raise self._error(event, f"*{event.anchor} needs a complete &{event.anchor} above it")
        value, size = self._anchors[event.anchor]
        self._count(event, replace(size, depth=len(path) + size.depth))
        return value

    def _count(self, event: Any, size: _Size) -> None:
        self._values += size.values
        self._characters += size.characters
        self._deepest = max(self._deepest, size.depth)
        if size.depth > MAX_DEPTH:
            raise self._error(event, f"nested deeper than {MAX_DEPTH} levels. Flatten it")
        if self._characters > MAX_CHARACTERS:
            raise self._error(event, TOO_MUCH_TEXT)
        if self._values > MAX_VALUES:
            raise self._error(event, f"the file expands to over {MAX_VALUES} values. Shorten it")

    def _mapping(self, stream: Iterator[Any], path: KeyPath) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        while not isinstance(event := next(stream), events.MappingEndEvent):
            if not isinstance(event, events.ScalarEvent):
                raise self._error(event, "a key must be a plain word")
            key = event.value
            if key in mapping:
                first = self.lines[(*path, key)]
                raise self._error(event, f"'{key}' is repeated (first on line {first}). Keep one")
            self._count(event, _Size(0, len(key), len(path)))
            self.lines[(*path, key)] = event.start_mark.line + 1
            mapping[key] = self._value(next(stream), stream, (*path, key))
        if isinstance(mapping.get("<<"), dict):
            inherited: dict[str, Any] = mapping.pop("<<")
            return inherited | mapping
        return mapping
