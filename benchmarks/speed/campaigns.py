"""Campaigns and benches of any size."""

from dataclasses import replace

from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.run.assemble import assemble
from controller.campaigns.run.create import create
from controller.campaigns.run.runner import Runner
from controller.setup.bench import LoadedBench, bench_from, load_bench
from controller.simulation.settings import SimulationOptions
from profiles.documents import parse_document
from profiles.loading import profile_from


def bench_with(name: str, slots: int, poll: str = "60 s") -> LoadedBench:
    """A built-in bench's instruments, wired to this many slots."""
    document = load_bench(name).document
    wiring = {
        str(slot): {
            "hv": str(100 + slot),
            "source": str(150 + slot),
            "source_contact": str(20 + slot),
            "thermocouple": str(100 + slot),
            "leakage": str(200 + slot),
        }
        for slot in range(1, slots + 1)
    }
    return bench_from(replace(document, data=document.data | {"slots": wiring, "poll": poll}))


def runner_for(
    lab: LabRecords, profile: str, bench: LoadedBench, speed: float | None = None
) -> Runner:
    loaded = profile_from(parse_document(profile, "benchmark.yaml"), {})
    assembled = assemble(loaded, bench, None, simulate=SimulationOptions(0, speed))
    return Runner(lab, create(lab, assembled, None, "a benchmark"), assembled, "a benchmark")
