"""Runs a campaign in a thread of its own, while this one shows progress and takes signals."""

import contextlib
import signal
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, TextIO

from controller.campaigns.runner import Runner
from controller.campaigns.status import describe
from controller.cli import printing
from controller.store.catalogue import Campaign

_REFRESH_S = 0.25
_SHUTDOWN_SIGNALS = ("SIGTERM", "SIGHUP", "SIGBREAK")

Show = Callable[[list[str], dict[str, Any]], None]


def run_in_foreground(runner: Runner, *, as_json: bool, quiet: bool = False) -> Campaign:
    stream = sys.stderr if as_json else sys.stdout
    with _signals_to(runner), ThreadPoolExecutor(1, "campaign") as pool:
        running = pool.submit(runner.run)
        # A closed terminal or pipe must not end the test, so the display may fail alone.
        with contextlib.suppress(OSError, SystemExit), _display(stream, quiet) as show:
            while not wait([running], _REFRESH_S).done:
                show(_new_lines(runner), describe(runner.campaign))
            show(_new_lines(runner)[:-1], describe(runner.campaign))
        while not wait([running], _REFRESH_S).done:
            continue
        return running.result()


def _new_lines(runner: Runner) -> list[str]:
    events = runner.recording.recent_events if runner.recording else None
    return [printing.event_line(events.popleft()) for _ in range(len(events))] if events else []


@contextlib.contextmanager
def _signals_to(runner: Runner) -> Iterator[None]:
    """A signal only asks. So a second one cannot cut the way to the safe state short."""
    received: list[int] = []

    def ask(number: int, _: object) -> None:
        runner.impatient = True
        if not received:
            by_keyboard = number == signal.SIGINT
            who = "Ctrl-C" if by_keyboard else signal.Signals(number).name
            received.append(number)
            runner.inbox.send("stop" if by_keyboard else "shutdown", who)

    numbers = [
        signal.SIGINT,
        *(getattr(signal, n) for n in _SHUTDOWN_SIGNALS if hasattr(signal, n)),
    ]
    for number in numbers:
        # Under nohup, a hang-up is meant to be ignored.
        if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, ask)
    yield


@contextlib.contextmanager
def _display(stream: TextIO, quiet: bool) -> Iterator[Show]:
    if not stream.isatty():
        yield (lambda lines, status: None) if quiet else _plain(stream)
        return
    from rich.console import Console, Group
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.text import Text

    with Live(console=Console(file=stream), auto_refresh=False, transient=True) as live:

        def show(lines: list[str], status: dict[str, Any]) -> None:
            for line in () if quiet else lines:
                live.console.print(Text(line))
            elapsed_h = status["elapsed_hours"]
            view = Group(
                Text(f"\n{status['campaign']}: {status['doing'] or 'done'}", "bold"),
                ProgressBar(elapsed_h + status["hours_left"] or 1, elapsed_h, width=72),
                Text(
                    "\n" + printing.conditions_line(status),
                    "bold red" if status["reading"]["hv_on"] else "",
                ),
                Text(status["alarm"] or "", "bold yellow"),
                Text(printing.modules_table(status)),
            )
            live.update(view, refresh=True)

        yield show


def _plain(stream: TextIO) -> Show:
    last: list[object] = [None]

    def show(lines: list[str], status: dict[str, Any]) -> None:
        modules = [m for m in status["modules"] if m["remaining"] is not None]
        powers = ", ".join(f"{m['module']} {100 * m['remaining']:.1f} %" for m in modules)
        news = (powers, status["step"], int(status["elapsed_hours"]))
        if news != last[0] and status["status"] == "running" and status["reading"]["time"]:
            last[0] = news
            line = f"{status['elapsed_hours']:8.2f} h  {printing.conditions_line(status)}"
            lines = [*lines, f"{line}; {powers}" if powers else line]
        if lines:
            print(*lines, sep="\n", file=stream, flush=True)

    return show
