"""What the controller adds to a round: the wait for an estimate, and time with the bias off."""

import statistics
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest.mock import patch

from benchmarks.speed.campaigns import bench_with, runner_for
from benchmarks.speed.measuring import Row
from controller.campaigns.read.lab_records import LabRecords
from controller.engine.bias import Bias
from controller.store import sync, transfer
from drivers.sources.keithley_2450 import Keithley2450
from simulators.world.world import World

_PROFILE = """
name: rounds
steps:
  - measure: {at: [25 °C, 60 °C]}
  - stress: {temperature: 60 °C, humidity: 85 %RH, bias: -1000 V, duration: TIME, sweep_every: 2 min}
"""
# At full speed the store would gather sweeps into batches, which it never does in real time.
_SPEED = 600


def measure_latency(folder: Path) -> Iterator[Row]:
    read_at: list[float] = []
    stored_at: dict[int, float] = {}
    shipped: list[int] = []
    sweep, apply, ship = Keithley2450.sweep, transfer.apply, sync.Sync._transfer

    def timed_sweep(*arguments: Any) -> Any:
        curve = sweep(*arguments)
        # The one point that tries the sense leads ends the sweep before it.
        if len(curve.volts) == 1 and read_at:
            read_at.pop()
        read_at.append(time.perf_counter())
        return curve

    def noted_apply(connection: Any, campaign_id: int, stored_seq: int, entries: Any) -> None:
        apply(connection, campaign_id, stored_seq, entries)
        records = (record for _, records in entries for record in records)
        shipped.extend(row["sweep"] for table, row in records if table == "estimates")

    def timed_transfer(self: sync.Sync) -> bool:
        more = ship(self)
        while shipped:
            stored_at.setdefault(shipped.pop(), time.perf_counter())
        return more

    with (
        patch.object(Keithley2450, "sweep", timed_sweep),
        patch.object(transfer, "apply", noted_apply),
        patch.object(sync.Sync, "_transfer", timed_transfer),
    ):
        profile, bench = _PROFILE.replace("TIME", "10.5 h"), bench_with("minimodules", 1)
        runner_for(LabRecords(folder / "latency.db"), profile, bench, _SPEED).run()
    waits_ms = [1000 * (stored_at[number] - at) for number, at in enumerate(read_at, 1)]
    early, late = (statistics.median(waits_ms[n - 6 : n + 5]) for n in (10, 300))
    yield Row(
        "last point read to estimate in the database",
        f"{early:.1f} ms around the 10th sweep, {late:.1f} ms around the 300th",
        f"95 % of all within {statistics.quantiles(waits_ms, n=20)[-1]:.1f} ms",
    )


def measure_bias_off(folder: Path) -> Iterator[Row]:
    """During one round, every second that an instrument takes really passes."""
    marks: list[tuple[float, float]] = []
    advance, off, on = World.advance, Bias.off, Bias.on
    profile = _PROFILE.replace("TIME", "3 min")
    runner = runner_for(LabRecords(folder / "round.db"), profile, bench_with("modules", 10, "5 s"))

    def mark() -> None:
        marks.append((time.perf_counter(), runner.site.clock.monotonic() if runner.site else 0))

    def real_advance(world: World, seconds: float) -> None:
        if len(marks) == 1 and seconds:
            time.sleep(seconds)
        advance(world, seconds)

    def marked_off(bias: Bias) -> None:
        if not marks and runner.campaign.cursor and runner.campaign.cursor.counted_s:
            mark()
        off(bias)

    def marked_on(bias: Bias, volts: float) -> None:
        on(bias, volts)
        if len(marks) == 1:
            mark()

    with (
        patch.object(World, "advance", real_advance),
        patch.object(Bias, "off", marked_off),
        patch.object(Bias, "on", marked_on),
    ):
        runner.run()
    real_s, own_s = (after - before for before, after in zip(*marks, strict=True))
    yield Row(
        "bias-off time of a ten-module round",
        f"{real_s:.1f} s, {100 * (real_s / own_s - 1):.1f} % more",
        f"the instruments' own time: {own_s:.1f} s",
    )
