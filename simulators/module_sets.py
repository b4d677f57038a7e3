"""The built-in sets of modules."""

from dataclasses import replace

from simulators.layout import ModuleSpec

# Isc, Pmax and the percentage remaining, from Table I of Spataru et al. 2015.
_PAPER = {
    "A-1": (8.33, 222.1, 67.9),
    "A-2": (8.31, 224.5, 77.1),
    "B-1": (5.25, 173.0, 80.1),
    "B-2": (5.29, 173.7, 74.0),
    "C-1": (8.65, 236.5, 86.5),
    "C-2": (8.63, 237.3, 94.7),
    "D-1": (8.86, 249.1, 76.7),
    "D-2": (8.77, 247.6, 79.1),
    "E-1": (8.74, 244.7, 89.8),
    "E-2": (8.74, 245.0, 91.0),
}
_MIXED_LOSSES = (0.0, 0.01, 0.025, 0.04, 0.07, 0.11, 0.16, 0.22, 0.30)
_MINI_LOSSES = (0.02, 0.08, 0.15, 0.25)
# Invented, for a study in which two designs are close and the third is not.
_ENCAPSULANTS = {"EVA": (0.1, 0.13, 0.08), "EPE": (0.025, 0.018, 0.03), "POE": (0.02, 0.027, 0.016)}
_PERC = ModuleSpec("", 0, 60, 13.78, 40.9, 445.2, design="PERC", pid_loss=0, half_cut=True)
_TOPCON = replace(_PERC, cells=54, isc_a=14.0, voc_v=38.6, pmax_w=437, design="TOPCon")
_HJT = replace(_PERC, isc_a=13.6, voc_v=44.4, pmax_w=494.7, design="HJT")
_MODERN = (
    replace(_PERC, name="PERC-1", polarisation_loss=0.11, letid_loss=0.02),
    replace(_PERC, name="PERC-2", polarisation_loss=0.04, polarising_sign=1, letid_loss=0.07),
    replace(_PERC, name="PERC-3", pid_loss=0.09, corrosion_loss=0.04),
    replace(_PERC, name="PERC-4", dead_area=0.4),
    replace(_TOPCON, name="TOPCon-1", polarisation_loss=0.25, corrosion_loss=0.12),
    replace(_TOPCON, name="TOPCon-2", polarisation_loss=0.015, corrosion_loss=0.02),
    replace(_TOPCON, name="TOPCon-3", polarisation_loss=0.09, polarising_sign=1),
    replace(_HJT, name="HJT-1", corrosion_loss=0.2),
    replace(_HJT, name="HJT-2"),
    replace(_PERC, name="control", control=True, polarisation_loss=0.11),
)


def _ageing(name: str, slot: int, cells: int, isc_a: float, pid_loss: float) -> ModuleSpec:
    """Glass and cells that shunt easily are taken to corrode easily too."""
    return ModuleSpec(name, slot, cells, isc_a, pid_loss=pid_loss, corrosion_loss=pid_loss / 2)


MODULE_SETS = {
    "paper": tuple(
        ModuleSpec(
            name,
            slot,
            cells=72 if name[0] == "B" else 60,
            isc_a=isc_a,
            pmax_w=pmax_w,
            design=name[0],
            pid_loss=1 - remaining_pct / 100,
            pid_hours=24,
            corrosion_loss=None,
        )
        for slot, (name, (isc_a, pmax_w, remaining_pct)) in enumerate(_PAPER.items(), 1)
    ),
    "mixed": (
        *(
            _ageing(f"M{slot:02}", slot, 60, round(8.6 + slot / 50, 2), loss)
            for slot, loss in enumerate(_MIXED_LOSSES, 1)
        ),
        replace(_ageing("control", 10, 60, 8.7, 0.2), control=True, corrosion_loss=0.003),
    ),
    "mini": tuple(
        _ageing(f"mini-{slot}", slot, 4, round(5.4 + slot / 50, 2), loss)
        for slot, loss in enumerate(_MINI_LOSSES, 1)
    ),
    "polyolefin": tuple(
        ModuleSpec(f"POE-{slot}", slot, 4, 5.5, pid_loss=0, insulation=insulation)
        for slot, insulation in enumerate((30, 300, 3000, 30_000), 1)
    ),
    "encapsulants": tuple(
        ModuleSpec(f"{design}-{n}", 3 * row + n, 60, 8.7, design=design, pid_loss=loss)
        for row, (design, losses) in enumerate(_ENCAPSULANTS.items())
        for n, loss in enumerate(losses, 1)
    ),
    "modern": tuple(replace(spec, slot=slot) for slot, spec in enumerate(_MODERN, 1)),
    "both": (
        *(
            replace(
                _TOPCON,
                name=name,
                slot=slot,
                polarity=sign,
                polarisation_loss=0.09,
                corrosion_loss=0.02,
            )
            for name, slot, sign in (
                ("minus-1", 1, -1),
                ("minus-2", 2, -1),
                ("plus-1", 6, 1),
                ("plus-2", 7, 1),
            )
        ),
        replace(_TOPCON, name="control", slot=10, control=True, corrosion_loss=0.02),
    ),
}
