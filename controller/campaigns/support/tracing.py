"""Keeps the traffic of a run on a site."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from controller.records.system.station import data_folder
from controller.rig.lines.tracing import with_tracing
from controller.rig.ownership import place_name
from controller.setup.bench import LoadedBench
from controller.simulation.site import Site
from controller.store.traces import TraceWriter


@contextmanager
def traced(site: Site, folder: Path) -> Iterator[tuple[Site, TraceWriter]]:
    with TraceWriter(folder, site.bench.document.data) as trace:
        yield replace(site, transport=with_tracing(site.transport, trace.keep)), trace


def folder_of_the_last_check(bench: LoadedBench) -> Path:
    return data_folder() / "checks" / place_name(bench, "chamber")
