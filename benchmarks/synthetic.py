"""Series of sweeps with a known truth, taken straight from the modules of an ordinary lab."""

from dataclasses import dataclass, field, replace

import numpy as np

from analysis import ModuleInfo, Sweep
from simulators.layout import ModuleSpec
from simulators.world.imperfections import Imperfections, draw_imperfections
from simulators.world.module import Module

_LADDER_C = (60.0, 40.0, 25.0)
# What a trimmed setpoint misses by, and what is left of a thermocouple's noise in a sweep's mean.
_TRIM_ERROR_K = 0.25
_SENSOR_ERROR_K = 0.11
_CURRENT_NOISE = 0.002
_VOLTAGE_NOISE_PER_CELL = 1e-4
_FLASH_NOISE = 0.002


@dataclass
class Case:
    info: ModuleInfo
    sweeps: list[Sweep]
    truth: list[float]
    lab: Imperfections = field(default_factory=Imperfections)

    def without_the_end(self) -> "Case":
        """As it stands before the last ladder and the final flash."""
        cut = len(_LADDER_C) - 1
        info = replace(self.info, final_isc_a=None, final_pmax_w=None)
        return Case(info, self.sweeps[:-cut], self.truth[:-cut])

    def without_the_flash(self) -> "Case":
        return replace(self, info=replace(self.info, final_isc_a=None, final_pmax_w=None))


def pid_case(seed: int, loss: float | None = None, steps: int = 12) -> Case:
    """A module of 4, 60 or 72 cells that loses 5 to 50 %, with a ladder at each end."""
    draw = np.random.default_rng(seed)
    module = _module(seed, float(draw.uniform(0.05, 0.5)) if loss is None else loss, draw)
    case = Case(_info(module), [], [], draw_imperfections("ordinary", seed, range(1, 11)))
    for step in range(steps + 1):
        module.dose_h = 96 * step / steps
        for celsius in _LADDER_C if step in (0, steps) else _LADDER_C[:1]:
            _sweep(case, module, module.dose_h, celsius, draw)
    return _flashed(case, module, draw)


def cracking_case(seed: int, steps: int = 12) -> Case:
    draw = np.random.default_rng(seed)
    module = _module(seed, 0.0, draw)
    case = Case(_info(module), [], [], draw_imperfections("ordinary", seed, range(1, 11)))
    for step in range(steps + 1):
        _sweep(case, module, 24.0 * step, 25.0, draw)
        module.cracks += float(draw.uniform(0, 2)) / steps if step < steps else 0
    return _flashed(case, module, draw)


def _module(seed: int, loss: float, draw: np.random.Generator) -> Module:
    cells, isc_a = (4, 60, 72)[seed % 3], float(draw.uniform(5, 10))
    voc_v = cells * float(draw.uniform(0.6, 0.68))
    pmax_w = voc_v * isc_a * float(draw.uniform(0.73, 0.79))
    return Module(ModuleSpec(f"S{seed}", 1, cells, isc_a, voc_v, pmax_w, pid_loss=loss), seed)


def _info(module: Module) -> ModuleInfo:
    spec, flash = module.spec, module.initial
    return ModuleInfo(
        spec.name,
        spec.cells,
        spec.isc_a,
        voc_v=flash["voc_v"],
        imp_a=flash["imp_a"],
        vmp_v=flash["vmp_v"],
        pmax_w=flash["pmax_w"],
        alpha_pct_per_k=spec.alpha_pct_per_k,
    )


def _flashed(case: Case, module: Module, draw: np.random.Generator) -> Case:
    pmax_w = module.flash()["pmax_w"] * float(draw.normal(1, _FLASH_NOISE))
    case.info = replace(case.info, final_isc_a=module.spec.isc_a, final_pmax_w=pmax_w)
    return case


def _sweep(
    case: Case, module: Module, hours: float, celsius: float, draw: np.random.Generator
) -> None:
    spec = module.spec
    lab = case.lab
    swing_k = lab.swing_k * np.sin(draw.uniform(0, 2 * np.pi)) * (0.7 if spec.cells < 12 else 0.4)
    module.celsius = float(draw.normal(celsius + lab.gradient_k.get(1, 0) + swing_k, _TRIM_ERROR_K))
    module.forget_curve()
    amps = np.geomspace(1e-4, 1.1, 100) * spec.isc_a
    volts = np.array([module.dark_volts(level) for level in amps]) + amps * lab.lead_ohm.get(1, 0)
    case.sweeps.append(
        Sweep(
            spec.name,
            hours,
            float(
                draw.normal(module.celsius + lab.thermocouple_offset_k.get(1, 0), _SENSOR_ERROR_K)
            ),
            draw.normal(volts, _VOLTAGE_NOISE_PER_CELL * spec.cells),
            amps * draw.normal(1, _CURRENT_NOISE, len(amps)),
        )
    )
    case.truth.append(module.true_remaining())
