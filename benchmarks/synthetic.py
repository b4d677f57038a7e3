"""Series of sweeps with a known truth, taken straight from modules as an ordinary lab would."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Literal, Protocol

import numpy as np

from analysis import ModuleInfo, Sweep
from analysis.records import Array
from simulators.layout import ModuleSpec
from simulators.world.ageing import Ageing
from simulators.world.imperfections import draw_imperfections
from simulators.world.module import Module

Kind = Literal[
    "healthy",
    "shunting",
    "shunting with junction recombination",
    "shunting that heals",
    "shunting with corrosion",
    "corrosion",
    "PID-p",
    "LeTID",
    "cracks",
    "dead area",
]

_LADDERS_C = {60: (60.0, 40.0, 25.0), 85: (85.0, 60.0, 40.0, 25.0)}
_STRESS_C = {"corrosion": 85, "LeTID": 85, "shunting with corrosion": 85}
_MOST_LOSS = {"PID-p": 0.15, "LeTID": 0.08, "dead area": 0.1}
_HEALED = 0.15
# What a trimmed setpoint misses by, and what is left of a thermocouple's noise in a sweep's mean.
_TRIM_ERROR_K = 0.25
_SENSOR_ERROR_K = 0.11
_CURRENT_NOISE = 0.002
_VOLTAGE_NOISE_PER_CELL = 1e-4
_FLASH_NOISE = 0.003


@dataclass(frozen=True)
class FlashTest:
    isc_a: float
    voc_v: float
    imp_a: float
    vmp_v: float
    pmax_w: float


class Specimen(Protocol):
    cells: int
    alpha_pct_per_k: float

    def age(self, progress: float, healed: float = 0.0) -> None: ...
    def dark_volts(self, amps: Array, celsius: float) -> Array: ...
    def flash(self) -> FlashTest: ...


Source = Callable[[Kind, float, int], Specimen]


class SimulatedModule:
    """One of the simulator's, which loses about `loss` in a test."""

    def __init__(self, kind: Kind, loss: float, seed: int) -> None:
        draw = np.random.default_rng([seed, 1])
        self.cells, isc_a = (4, 60, 72)[seed % 3], float(draw.uniform(5, 10))
        voc_v = self.cells * float(draw.uniform(0.6, 0.68))
        pmax_w = voc_v * isc_a * float(draw.uniform(0.73, 0.79))
        share = 0.5 if kind == "shunting with corrosion" else 1
        dead_area = float(draw.uniform(1, 3))
        spec = ModuleSpec(
            *("", 1, self.cells, isc_a, voc_v, pmax_w),
            pid_loss=share * loss if "shunting" in kind else 0.0,
            corrosion_loss=share * loss if "corrosion" in kind else 0.0,
            polarisation_loss=loss if kind == "PID-p" else 0.0,
            letid_loss=loss if kind == "LeTID" else 0.0,
            dead_area=dead_area if kind == "dead area" else 0.0,
            half_cut=seed % 6 > 3,
        )
        self._module, self.alpha_pct_per_k = Module(spec, seed), spec.alpha_pct_per_k
        self._cracks = {"cracks": 10 * loss, "dead area": 2 * loss}.get(kind, 0)

    def age(self, progress: float, healed: float = 0.0) -> None:
        self._module.ageing = Ageing(
            dose_h=96 * progress * (1 - healed) ** 0.5,
            cracks=self._cracks * progress,
            damp_h=1000 * progress,
            charged_h=96 * progress,
            annealed_h=500 * progress,
        )

    def dark_volts(self, amps: Array, celsius: float) -> Array:
        self._module.celsius = celsius
        self._module.forget_curve()
        return np.array([self._module.dark_volts(level) for level in amps])

    def flash(self) -> FlashTest:
        return FlashTest(**self._module.flash())


@dataclass(frozen=True)
class Case:
    info: ModuleInfo
    sweeps: list[Sweep]
    truth: list[float]
    cooler_steps: int = 0

    def without_the_end(self) -> "Case":
        """As it stands before the last ladder and the final flash."""
        cut = len(self.sweeps) - self.cooler_steps
        return Case(self.without_the_flash().info, self.sweeps[:cut], self.truth[:cut])

    def without_the_flash(self) -> "Case":
        return replace(self, info=replace(self.info, final_isc_a=None, final_pmax_w=None))


def case_of(
    kind: Kind,
    seed: int,
    loss: float | None = None,
    source: Source = SimulatedModule,
    steps: int = 12,
) -> Case:
    """A test with a ladder at each end. Cracks are swept at 25 °C only."""
    draw = np.random.default_rng(seed)
    drawn_loss = float(np.exp(draw.uniform(np.log(0.02), np.log(_MOST_LOSS.get(kind, 0.3)))))
    module = source(kind, drawn_loss if loss is None else loss, seed)
    first, lab = module.flash(), draw_imperfections("ordinary", seed, range(1, 11))
    info = ModuleInfo(
        f"S{seed}", module.cells, **asdict(first), alpha_pct_per_k=module.alpha_pct_per_k
    )
    ladder = (25.0,) if kind in ("cracks", "dead area") else _LADDERS_C[_STRESS_C.get(kind, 60)]
    amps, sweeps, truth = np.geomspace(1e-4, 1.1, 100) * first.isc_a, [], []
    for step in range(steps + 1):
        for ladder_step, nominal_c in enumerate(ladder if step in (0, steps) else ladder[:1]):
            module.age(
                step / steps, _HEALED if kind == "shunting that heals" and ladder_step > 0 else 0.0
            )
            swing_k = lab.swing_k * np.sin(draw.uniform(0, 2 * np.pi))
            off_k = lab.gradient_k.get(1, 0) + swing_k * (0.7 if module.cells < 12 else 0.4)
            celsius = float(draw.normal(nominal_c + off_k, _TRIM_ERROR_K))
            volts = module.dark_volts(amps, celsius) + amps * lab.lead_ohm.get(1, 0)
            read_c = draw.normal(celsius + lab.thermocouple_offset_k.get(1, 0), _SENSOR_ERROR_K)
            volts = draw.normal(volts, _VOLTAGE_NOISE_PER_CELL * module.cells)
            read_a = amps * draw.normal(1, _CURRENT_NOISE, len(amps))
            sweeps.append(Sweep(info.module, 96 * step / steps, float(read_c), volts, read_a))
            truth.append(module.flash().pmax_w / first.pmax_w)
    last, scatter = module.flash(), float(draw.normal(1, _FLASH_NOISE))
    info = replace(info, final_isc_a=last.isc_a * scatter, final_pmax_w=last.pmax_w * scatter)
    return Case(info, sweeps, truth, len(ladder) - 1)
