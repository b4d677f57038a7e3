"""What SCPI instruments share: the parser, plain settings and the error queue."""

import re
from collections.abc import Callable
from functools import lru_cache

from simulators.world.world import World

Handler = Callable[[str], str | None]
Check = Callable[[str], str]
"""Gives a parameter as it is stored, or refuses it."""
OVERLOAD = 9.9e37
_QUEUE_DEPTH = 10
_ERRORS = {
    -104: "Data type error",
    -113: "Undefined header",
    -221: "Settings conflict",
    -222: "Parameter data out of range",
    -224: "Illegal parameter value",
    -285: "TSP Syntax error",
    802: "OUTPUT blocked by output enable",
    803: "Not permitted with OUTPUT off",
    826: "Attempt to exceed power limit",
}


class Refusal(Exception):
    """A command fails with this SCPI error code, and gets no reply."""

    def __init__(self, code: int) -> None:
        self.code = code


@lru_cache(maxsize=1024)
def _short_form(header: str) -> str:
    def shorten(match: re.Match[str]) -> str:
        word = match[0]
        return word if len(word) <= 4 else word[:3] if word[3] in "AEIOU" else word[:4]

    return re.sub(r"[A-Z]+", shorten, header.upper().lstrip(":"))


def channels_in(arguments: str) -> list[int]:
    match = re.search(r"\(@([\d,:\s]+)\)", arguments)
    if not match:
        raise Refusal(-104)
    spans = [part.split(":") for part in match[1].split(",")]
    return [n for span in spans for n in range(int(span[0]), int(span[-1]) + 1)]


def is_on(argument: str) -> bool:
    word = argument.split(",")[0].strip().upper()
    if word not in ("ON", "OFF", "1", "0"):
        raise Refusal(-104)
    return word in ("ON", "1")


def bounded(argument: str, low: float, high: float) -> float:
    value = float(argument.split(",")[0])
    if not low <= value <= high:
        raise Refusal(-222)
    return value


def switch(argument: str) -> str:
    return "ON" if is_on(argument) else "OFF"


def one_of(*names: str) -> Check:
    """Names in their short form. The long form and quotes are taken too."""

    def check(argument: str) -> str:
        if (name := _short_form(argument.strip(" \"'"))) not in names:
            raise Refusal(-224)
        return name

    return check


def some_of(*names: str) -> Check:
    return lambda argument: ",".join(map(one_of(*names), argument.split(",")))


def between(low: float, high: float) -> Check:
    return lambda argument: f"{bounded(argument, low, high):g}"


class ScpiDevice:
    """Subclasses fill `commands`, keyed by short-form header, and name their plain `settings`."""

    identity = ""
    ending = "\n"
    no_error = '+0,"No error"'
    seconds_per_line = 0.002

    def __init__(self, world: World, role: str) -> None:
        self.world = world
        self.role = role.partition(":")[0]
        self.errors: list[int] = []
        self.settings: dict[str, str] = {}
        self._factory: dict[str, str] = {}
        self.commands: dict[str, Handler] = {
            "*IDN?": lambda _: self.identity,
            "*OPC?": lambda _: "1",
            "*CLS": lambda _: self.errors.clear(),
            "*RST": lambda _: self.reset(),
            "SYST:ERR?": self._next_error,
        }
        world.on_power_cut.append(self.reset)

    def reset(self) -> None:
        self.settings = dict(self._factory)

    def accept(self, check: Check, factory: str, *headers: str) -> None:
        """Settings that are stored and read back, but do not act by themselves."""
        for header in headers:
            self.settings[header] = self._factory[header] = factory
            self.commands[header], self.commands[header + "?"] = self._plain(header, check)

    def refuse(self, code: int) -> None:
        self.errors = [*self.errors, code][:_QUEUE_DEPTH]

    def take_request(self, received: bytes) -> tuple[bytes | None, bytes]:
        line, newline, rest = received.partition(b"\n")
        return (line, rest) if newline else (None, received)

    def answer(self, request: bytes) -> bytes:
        self.world.advance(self.seconds_per_line)
        replies = []
        for command in request.decode("ascii", "replace").split(";"):
            header, _, arguments = command.strip().partition(" ")
            try:
                reply = self.execute(_short_form(header), arguments) if header else None
            except (Refusal, ValueError, IndexError) as error:
                self.refuse(error.code if isinstance(error, Refusal) else -104)
                break
            if reply is not None:
                replies.append(reply)
        return (";".join(replies) + self.ending).encode() if replies else b""

    def execute(self, header: str, arguments: str) -> str | None:
        handler = self.commands.get(header)
        if handler is None:
            raise Refusal(-113)
        return handler(arguments)

    def _plain(self, header: str, check: Check) -> tuple[Handler, Handler]:
        def write(arguments: str) -> None:
            self.settings[header] = check(arguments.partition(",(@")[0])

        def read(_: str) -> str:
            return {"ON": "1", "OFF": "0"}.get(self.settings[header], self.settings[header])

        return write, read

    def _next_error(self, _: str) -> str:
        if not self.errors:
            return self.no_error
        code = self.errors.pop(0)
        return f'{code:+d},"{_ERRORS[code]}"'
