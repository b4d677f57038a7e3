"""The files that `init` writes, fitted to a lab's equipment so that they run as they are."""

import re
from pathlib import Path

from controller.records.errors import UserError
from drivers.chambers.register_map import builtin_map, builtin_map_names
from drivers.registry import find_driver
from drivers.setup import Driver, Role

_STARTER = Path(__file__).with_name("starter")
_FULL_SIZE = (45.0, 10.0)
_MINI_MODULE_V = 4.0
_MANUAL_SENSORS = """\
  thermocouple: 120              # scanner channel: the air among the modules
  transmitter: {channel: 220, zero: 0 V, full_scale: 10 V}    # humidity, from 0 to 100 %RH
"""
_MINI_MODULES = """\
# One row a module. A control is never biased. This source reaches mini-modules only.
module,slot,role,design,cells,isc_a
sample-1,1,test,A,4,{isc_a:.2f}
sample-2,2,test,A,4,{isc_a:.2f}
reference,3,control,A,4,{isc_a:.2f}
"""


def starter_files(chamber: str | None, source: str | None, hv: str | None) -> dict[str, str]:
    files = {path.name: path.read_text(encoding="utf-8") for path in sorted(_STARTER.iterdir())}
    for fit, name in ((_fit_chamber, chamber), (_fit_source, source), (_fit_supply, hv)):
        if name is not None:
            fit(files, name.strip().lower())
    return files


def _fit_chamber(files: dict[str, str], name: str) -> None:
    if name == "modbus":
        raise UserError("--chamber: `modbus` needs a map of your own. Start with another driver.")
    driver = _choose(files, "chamber", name)
    if driver.link != "modbus":
        _edit(files, "bench.yaml", r"  # start: .*\n", "")
    if name == "manual":
        _edit(files, "bench.yaml", r"  address: 127.0.0.1:5020.*\n", _MANUAL_SENSORS)
        _edit(files, "bench.yaml", r" +# leave out to go by the air temperature", "")
    if driver.link == "text":
        address = f"127.0.0.1:{driver.port:<11}# host, host:port or serial://COM3"
        _edit(files, "bench.yaml", r"127.0.0.1:5020.*", address)
    if name in builtin_map_names() and not builtin_map(name).humidity:
        _edit(files, "profile.yaml", r" *humidity: .*\n", "")


def _fit_source(files: dict[str, str], name: str) -> None:
    if name == "none":
        _edit(files, "bench.yaml", r"(?m)^source:.*\n(  .*\n)*\n|^  source_\w+:.*\n", "")
        _edit(files, "bench.yaml", r"source(_contact)?: \d+, | +# two coils.*", "")
        _edit(files, "profile.yaml", r" *(sweep_every|# stop_at_loss): .*\n", "")
        _edit(files, "profile.yaml", r"\[25 °C, \$temperature\]}.*", "25 °C}")
        _edit(files, "profile.yaml", r"\[\$temperature, 25 °C\](.*}).*", r"25 °C\1")
        return
    driver = _choose(files, "source", name)
    if not driver.needs_shunt:
        _edit(files, "bench.yaml", r"  shunt: .*\n", "")
    if not driver.corners:
        return
    full_size = driver.reaches(*_FULL_SIZE)
    least_v = _FULL_SIZE[0] if full_size else _MINI_MODULE_V
    volts, amps = max((c for c in driver.corners if c[0] >= least_v), key=lambda corner: corner[1])
    volts, amps = min(volts, 60 if full_size else 7), min(amps, 12)
    _edit(files, "bench.yaml", r"source_voltage: .*", f"source_voltage: {volts:g} V")
    _edit(files, "bench.yaml", r"source_current: .*", f"source_current: {amps:g} A")
    if not full_size:
        files["modules.csv"] = _MINI_MODULES.format(isc_a=min(amps * 0.85, 8.7))


def _fit_supply(files: dict[str, str], name: str) -> None:
    if name == "none":
        _edit(files, "bench.yaml", r"(?m)^hv:.*\n(  .*\n)*\n|  (bus|permit|m.._bias|trip_).*\n", "")
        _edit(files, "bench.yaml", r"hv: \d+, |, leakage: \d+", "")
        _edit(files, "bench.yaml", r"  leakage_shunt.*\n", "")
        _edit(files, "bench.yaml", r" +# two coils.*", "")
        _edit(files, "profile.yaml", r"(?m)^ +bias: .*\n|, bias: -1000 V|^flash_within.*\n", "")
        _edit(files, "profile.yaml", r"my-pid-test\n(.*)PID", r"my-damp-heat\n\1damp heat")
    elif not _choose(files, "hv", name).measures_when_off:
        monitor = (
            "  bus_monitor: {channel: 302, ratio: 1000}   # this supply reads nothing while off"
        )
        _edit(files, "bench.yaml", r"  leakage_shunt.*\n", rf"\g<0>{monitor}\n")


def _choose(files: dict[str, str], role: Role, name: str) -> Driver:
    try:
        driver = find_driver(role, name)
    except LookupError as error:
        raise UserError(f"--{role}: {error}.") from None
    _edit(files, "bench.yaml", rf"(?m)^({role}:.*\n  driver: ).*", rf"\g<1>{name}")
    return driver


def _edit(files: dict[str, str], name: str, pattern: str, replacement: str) -> None:
    files[name] = re.sub(pattern, replacement, files[name])
