"""Which way each leakage shunt is wired, as `bench check --hv` last found it on this PC."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from controller.records.system.station import bench_log_folder
from controller.rig.ownership import place_name
from controller.setup.bench import LoadedBench

_BY_CHANNEL = TypeAdapter(dict[int, int])


def read_signs(bench: LoadedBench) -> dict[int, int]:
    """By slot. They are kept by the scanner's channel, since that is where a shunt is wired."""
    by_channel = _stored(bench) if bench.keys.scanner else {}
    slots = bench.keys.slots.items()
    return {n: by_channel[slot.leakage] for n, slot in slots if slot.leakage in by_channel}


def keep_signs(bench: LoadedBench, signs: Mapping[int, int]) -> None:
    """Raises OSError."""
    found = {at: sign for slot, sign in signs.items() if (at := bench.keys.slots[slot].leakage)}
    path = _path(bench)
    path.write_bytes(_BY_CHANNEL.dump_json(_stored(bench) | found))
    # The service and the operators may be different users.
    with suppress(OSError):
        path.chmod(0o666)


def _stored(bench: LoadedBench) -> dict[int, int]:
    try:
        return _BY_CHANNEL.validate_json(_path(bench).read_bytes())
    except (FileNotFoundError, ValidationError):
        return {}


def _path(bench: LoadedBench) -> Path:
    return bench_log_folder() / f"{place_name(bench, 'scanner')}.shunts"
