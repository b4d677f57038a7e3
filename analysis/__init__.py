"""Power loss from dark I-V curves, as plain functions on arrays. docs/methods.md explains each."""

from analysis.errors import AnalysisError
from analysis.files.curves import read_curve
from analysis.files.modules import read_modules
from analysis.files.results import read_flashes
from analysis.files.sweeps import read_series
from analysis.methods.corrections import (
    error_compensation,
    fit_gamma,
    fixed_gamma,
    gamma_tracking,
    tracking_constant,
)
from analysis.methods.series_resistance import series_corrected_power
from analysis.methods.superposition import superposed_pmax
from analysis.methods.two_diode import TwoDiode, fit_two_diode
from analysis.records import Flash, ModuleInfo, Sweep
from analysis.series.table import power_table

__all__ = [
    "AnalysisError",
    "Flash",
    "ModuleInfo",
    "Sweep",
    "TwoDiode",
    "error_compensation",
    "fit_gamma",
    "fit_two_diode",
    "fixed_gamma",
    "gamma_tracking",
    "power_table",
    "read_curve",
    "read_flashes",
    "read_modules",
    "read_series",
    "series_corrected_power",
    "superposed_pmax",
    "tracking_constant",
]
