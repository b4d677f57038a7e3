"""Runs a campaign in a thread of its own, while this one shows progress and takes signals."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TextIO

from controller.campaigns.read.status import CampaignStatus
from controller.campaigns.run.runner import Runner
from controller.cli import printing
from controller.cli.terminal import for_drawing, harmless
from controller.records.entries import Ask, Request
from controller.records.status import HighVoltage, Status
from controller.records.system.exits import KEYBOARD, on_exit

_REFRESH_S = 0.25

Show = Callable[[list[str], CampaignStatus], None]


def run_in_foreground(runner: Runner, *, as_json: bool, quiet: bool = False) -> CampaignStatus:
    def end(cause: str) -> None:
        runner.end_process(Request(Ask.STOP if cause == KEYBOARD else Ask.SHUTDOWN, cause))

    told: str | None = None

    def new_lines() -> list[str]:
        nonlocal told
        problem = runner.storage_problem
        warnings = [f"WARNING: {problem}"] if problem and problem != told else []
        told = problem
        return [*warnings, *map(printing.event_line, runner.new_events())]

    stream = sys.stderr if as_json else sys.stdout
    with on_exit(end), ThreadPoolExecutor(1, "campaign") as pool:
        running = pool.submit(runner.run)
        # A closed terminal or pipe must not end the test, so the display may fail alone.
        with contextlib.suppress(OSError, SystemExit), _display(stream, quiet) as show:
            while not wait([running], _REFRESH_S).done:
                show(new_lines(), runner.status())
            show(new_lines(), runner.status())
        while not wait([running], _REFRESH_S).done:
            continue
        running.result()
    return runner.status()


@contextlib.contextmanager
def _display(stream: TextIO, quiet: bool) -> Iterator[Show]:
    if not stream.isatty():
        yield (lambda lines, status: None) if quiet else _plain(stream)
        return
    from rich.console import Console, Group
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.text import Text

    with Live(
        console=Console(file=for_drawing(stream)), auto_refresh=False, transient=True
    ) as live:

        def show(lines: list[str], status: CampaignStatus) -> None:
            for line in () if quiet else lines:
                live.console.print(Text(harmless(line)))
            elapsed_h = status.elapsed_hours
            view = Group(
                Text(harmless(f"\n{status.campaign}: {status.doing or 'done'}"), "bold"),
                ProgressBar(elapsed_h + status.hours_left or 1, elapsed_h, width=72),
                Text(
                    "\n" + printing.conditions_line(status),
                    "bold red" if status.high_voltage is HighVoltage.ON else "",
                ),
                Text(harmless(status.alarm or ""), "bold yellow"),
                Text(harmless(printing.modules_table(status))),
            )
            live.update(view, refresh=True)

        yield show


def _plain(stream: TextIO) -> Show:
    last: object = None

    def show(lines: list[str], status: CampaignStatus) -> None:
        nonlocal last
        known = [(m.module, m.remaining) for m in status.modules if m.remaining is not None]
        powers = ", ".join(f"{name} {100 * remaining:.1f} %" for name, remaining in known)
        news = (powers, status.step, int(status.elapsed_hours))
        if news != last and status.status is Status.RUNNING and status.reading.time:
            last = news
            line = f"{status.elapsed_hours:8.2f} h  {printing.conditions_line(status)}"
            lines = [*lines, f"{line}; {powers}" if powers else line]
        if lines:
            print(*lines, sep="\n", file=stream, flush=True)

    return show
