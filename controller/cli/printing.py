"""Results on the terminal. Users' text is never read as markup."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

from controller.cli.terminal import for_drawing
from controller.records.levels import levels_on
from controller.records.status import HighVoltage, Status
from controller.records.system.clock import local_text
from controller.records.system.commands import command
from controller.records.wording import told_once

if TYPE_CHECKING:
    from analysis.records import ModuleInfo
    from controller.campaigns.read.module_status import ModuleStatus
    from controller.campaigns.read.status import CampaignStatus
    from controller.records.amendments import Amendment
    from controller.records.entries import Event
    from controller.verdicts.conformance import Conformance


def json_text(value: Mapping[str, Any]) -> str:
    return json.dumps(value, indent=2, allow_nan=False)


def print_json(value: Mapping[str, Any]) -> None:
    print(json_text(value))


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        print(f"Note: {message}", file=sys.stderr)


def aligned(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A heading that starts with > has its column set to the right."""
    table = [[name.lstrip(">") for name in header], *rows]
    widths = [max(len(row[column]) for row in table) for column in range(len(header))]
    return "\n".join(
        "  ".join(
            cell.rjust(width) if name.startswith(">") else cell.ljust(width)
            for name, cell, width in zip(header, row, widths, strict=True)
        ).rstrip()
        for row in table
    )


def shown(value: float | None, spec: str = ".1f", scale: float = 1) -> str:
    return "-" if value is None else format(value * scale + 0.0, spec)


def conditions_line(status: "CampaignStatus") -> str:
    reading = status.reading
    parts = [f"step {status.step} of {status.steps}", status.phase or "starting"]
    parts.append(f"{shown(reading.module_min_c if reading.air_c is None else reading.air_c)} °C")
    parts += [] if reading.humidity_pct is None else [f"{reading.humidity_pct:.0f} %RH"]
    if status.high_voltage is HighVoltage.ON:
        volts = (reading.bias_v, *(reading.buses_v or {}).values())
        parts.append(f"HV ON {' and '.join(shown(each, '.0f') for each in volts)} V")
    else:
        parts.append("bias off" if status.high_voltage is HighVoltage.OFF else "HV NOT MEASURED")
    parts += [f"{level.warning} {value}" for level, value in levels_on(reading)]
    return ", ".join([*parts, f"{status.hours_left:.1f} h left"])


def modules_table(status: "CampaignStatus") -> str:
    truth = [">true %"] if status.simulated else []
    of_new = [">% of new"] if status.continues else []
    rows = []
    for module in status.modules:
        hours = module.hours_to_5_percent
        basis = f" ({module.verdict_basis})" if module.verdict_basis else ""
        notes = [
            module.verdict and module.verdict + basis,
            "provisional" if module.provisional else None,
            "control" if module.role == "control" else None,
            module.off_bias,
        ]
        notes.append(module.bias_lack and "BIAS NOT SHOWN")
        if module.due_at and any(each.entered_at for each in status.modules):
            notes.append("DUE" if module.is_due else f"due {local_text(module.due_at)}")
        ends = (shown(end, ".1f", 100) for end in (module.low_overall, module.high_overall))
        rows.append(
            [
                module.module,
                shown(module.remaining, ".1f", 100),
                *([shown(module.remaining_overall, ".1f", 100)] if of_new else []),
                *([shown(module.true_remaining, ".1f", 100)] if truth else []),
                " to ".join(ends) if module.low_overall else "-",
                module.damage or "-",
                shown(module.stress_hours),
                f"about {shown(hours, '.0f')}" if module.projected else shown(hours),
                ", ".join(filter(None, notes)),
            ]
        )
    header = ["module", ">remaining %", *of_new, *truth, ">95 % interval", "damage", ">stress h"]
    return "\n".join([aligned([*header, ">h to 5 %", "result"], rows), *status.verdict_notes()])


def slots_table(modules: "Iterable[ModuleStatus | ModuleInfo]") -> str:
    return aligned(
        [">slot", "module", "role"], [[str(m.slot or "-"), m.module, m.role] for m in modules]
    )


def status_text(status: "CampaignStatus") -> str:
    kind = "simulated, " if status.simulated else ""
    head = f"{status.campaign}: {status.state_word} ({kind}{status.elapsed_hours:.1f} h elapsed)"
    if status.waiting_for:
        confirm = command("confirm", status.campaign)
        ask = f"It waits for confirmation. Check that the chamber has these modules, and run {confirm}."
        return "\n".join([head, ask, "", slots_table(status.modules)])
    lines: list[str | None] = [head]
    if status.is_imported:
        lines.append("It was measured elsewhere, and its stress is as stated by the lab.")
    elif status.status not in (Status.QUEUED, Status.COMPLETED):
        lines.append(f"The bench {status.bench}: {status.sign.word}, {status.sign.meaning}.")
    if status.status.is_active:
        lines += [status.doing, conditions_line(status), status.set_chamber, status.alarm]
        if status.is_held or status.is_stalled:
            lines.append(f"No stress is being counted. {status.advice or ''}".strip())
        lines += [f"NOT confirmed: {doubt}." for doubt in status.unconfirmed]
    if status.expected_start and status.start_at:
        lines.append(f"`pvstress serve` starts it from {local_text(status.expected_start)}.")
    if status.free_slots:
        lines.append(f"Free slots: {', '.join(map(str, status.free_slots))}.")
    if status.expected_end:
        lines.append(f"It ends about {local_text(status.expected_end)}.")
    if not (status.status.is_active and status.message == status.alarm):
        lines.append(status.message)
    if status.status is Status.PAUSED and status.unfit_to_touch:
        lines.append(status.unfit_to_touch.advice)
    notes = told_once(
        (module.module, text) for module in status.modules for text in module.warnings
    )
    notes += [_amendment_line(each, status.status) for each in status.amendments]
    notes += [f"Safety violation at {text}" for text in status.violations]
    return "\n".join([*filter(None, lines), "", modules_table(status), *notes])


def _amendment_line(amendment: "Amendment", status: Status) -> str:
    if amendment.lapsed:
        return f"{amendment.text} It came too late."
    if amendment.taken_at:
        return amendment.text
    return f"{amendment.text} It {'was not done' if status is Status.COMPLETED else 'is waiting'}."


def conformance_text(record: "Conformance") -> str:
    from controller.verdicts.conformance import Ramp

    steps = [
        [
            str(step.step),
            step.asked,
            f"{step.mean_k_per_h:g} K/h, briefly {step.fastest_k_per_h:g}"
            if isinstance(step, Ramp)
            else f"{step.in_band_hours:.2f} h in band",
            "yes" if step.met else "NO",
        ]
        for step in record.steps
    ]
    charges = [
        [each.module, f"{1000 * each.charge_c:.2f}"] for each in record.modules if each.charge_c
    ]
    lines = [aligned([">step", "asked", "received", "met"], steps), ""]
    lines += [f"Excursion of {e.hours:.2f} h from {local_text(e.time)}." for e in record.excursions]
    lines += [
        f"Deviation after {d.stress_hours:g} h of stress, by {d.who}: {d.change}. {d.reason or ''}".strip()
        for d in record.deviations
    ]
    lines += [
        f"The current of {c.module} was cut in step {c.step}, since {c.why}."
        for c in record.current_cuts
    ]
    lines += [f"Light dose: {record.light_dose_wh_m2:g} Wh/m²."] if record.light_dose_wh_m2 else []
    lines.append(
        f"Bias off for {record.bias_off_hours:g} h; unsupervised for {record.unsupervised_hours:g} h; "
        f"at the band's edge for {record.uncertain_hours:g} h."
    )
    for step in record.steps:
        if not isinstance(step, Ramp) and (ends := step.humidity_range_pct):
            lines.append(f"In step {step.step} the modules had {ends[0]:g} to {ends[1]:g} %RH.")
    if charges:
        lines += ["", aligned(["module", ">charge leaked, mC"], charges)]
    return "\n".join(lines)


@contextmanager
def progress(what: str, total: int) -> Iterator[Callable[[int], None]]:
    """A bar on a terminal's standard error, which goes when the work is done."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(file=for_drawing(sys.stderr))
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(what, total=total)
        yield partial(bar.advance, task)


def event_line(event: "Event") -> str:
    level = "" if event.level == "info" else f"{event.level.upper()}: "
    return f"{event.hours:8.2f} h  {level}{event.text}"
