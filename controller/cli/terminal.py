"""The terminal takes no control codes from users' text, and never delays a bench's guards."""

import atexit
import io
import logging
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from logging.handlers import QueueHandler, QueueListener
from queue import SimpleQueue
from typing import TextIO

_CONTROL_CODES = {
    code: "\ufffd" for code in (*range(0x20), *range(0x7F, 0xA0)) if chr(code) not in "\t\n"
} | {ord("\r"): ""}


def harmless(text: str) -> str:
    """An escape sequence could clear the screen, or write a false line over a true one."""
    return text.translate(_CONTROL_CODES)


class _Harmless(io.TextIOWrapper):
    def write(self, text: str) -> int:
        super().write(harmless(text))
        return len(text)


def protect_streams() -> None:
    """A Windows console or a C locale may also lack ° and Ω."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
            lines = stream.line_buffering or stream.write_through
            setattr(sys, name, _Harmless(stream.buffer, stream.encoding, "replace", None, lines))


def for_drawing(stream: TextIO) -> TextIO:
    """The same stream, for a display that sends control codes of its own."""
    stream.flush()
    return (sys.__stdout__ if stream is sys.stdout else sys.__stderr__) or stream


def without_waiting(handler: logging.Handler) -> logging.Handler:
    """Another thread writes the records, since Ctrl-S or a full pipe blocks whoever does."""
    records: SimpleQueue[logging.LogRecord] = SimpleQueue()
    listener = QueueListener(records, handler, respect_handler_level=True)
    listener.start()
    atexit.register(listener.stop)
    return QueueHandler(records)


@contextmanager
def printing_aside(stream: TextIO) -> Iterator[Callable[[str], bool]]:
    """Gives a print that never waits. That returns False once the stream is closed."""
    lines: SimpleQueue[str | None] = SimpleQueue()

    def write() -> None:
        try:
            while (line := lines.get()) is not None:
                print(line, file=stream, flush=True)
        except OSError:
            return

    def say(line: str) -> bool:
        if is_open := writer.is_alive():
            lines.put(line)
        return is_open

    writer = threading.Thread(target=write, name="printing", daemon=True)
    writer.start()
    try:
        yield say
    finally:
        lines.put(None)
        writer.join()
