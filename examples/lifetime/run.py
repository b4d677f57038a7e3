"""From a simulated test matrix, through `fit`, to a forecast for three sites.

python examples/lifetime/run.py [FOLDER]
"""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pvlib

from analysis.lifetime import Condition, PowerLaw, load_model

HERE = Path(__file__).parent
# An ordinary chamber cannot keep 95 %RH on modules that are a kelvin warmer than its sensor.
MATRIX = [
    *(Condition(celsius, 85, -1000) for celsius in (45, 60, 75, 85)),
    *(Condition(85, humidity, -1000) for humidity in (55, 65, 75)),
    *(Condition(85, 85, volts) for volts in (-200, -400, -600)),
]
LEFT_OUT = Condition(70, 78, -800)
WEATHER = ("12839.tm2", "723170TYA.CSV", "703165TY.csv")


def pvstress(*arguments: object, quiet: bool = False) -> str:
    command = [sys.executable, "-m", "controller", *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=quiet, text=True).stdout


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    database, model = f"--db={folder / 'matrix.db'}", folder / "model.json"

    def stress(condition: Condition) -> tuple[str, float]:
        printed = pvstress(
            *("run", HERE / "profile.yaml", "--simulate", "--json", database),
            *("--bench", HERE / "bench.yaml", "--modules", HERE / "modules.csv"),
            f"--set=temperature={condition.temperature_c}C",
            f"--set=humidity={condition.humidity_pct}%",
            f"--set=bias={condition.voltage_v}V",
            quiet=True,
        )
        status = json.loads(printed)
        hours = status["modules"][0]["hours_to_5_percent"]
        print(f"{condition}: 5 % loss after {hours:.1f} h", flush=True)
        return status["campaign"], hours

    with ThreadPoolExecutor(2) as pool:
        *fitted, (_, measured_h) = pool.map(stress, [*MATRIX, LEFT_OUT])
    print(flush=True)
    pvstress(
        "fit", *(name for name, _ in fitted), database, "-o", model, "--plot", folder / "fit.html"
    )
    law = load_model(model)
    if isinstance(law, PowerLaw):
        predicted_h = law.hours_to(0.05, LEFT_OUT)
        print(
            f"\nLeft out: {LEFT_OUT} took {measured_h:.1f} h, and the model says {predicted_h:.1f} h.\n",
            flush=True,
        )
    sites = [f"--weather={Path(pvlib.__file__).parent / 'data' / name}" for name in WEATHER]
    pvstress(
        "forecast",
        *sites,
        "--model",
        model,
        "--voltage",
        "1000V",
        "--plot",
        folder / "forecast.html",
    )
    print(f"\nThe plots are in {folder}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if sys.argv[1:] else "lifetime-example"))
