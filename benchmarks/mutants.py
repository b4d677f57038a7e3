"""Changes the safety code in one place at a time, and counts how often the tests notice.

python -m benchmarks.mutants. pyproject.toml names the files and the tests.
"""

import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

_MUTMUT = str(Path(sys.executable).with_name("mutmut"))
_NOTICED = ("killed", "timeout")
_LEAST_SHARE = 0.95


def main() -> int:
    shutil.rmtree("mutants", ignore_errors=True)
    subprocess.run([_MUTMUT, "run"], check=True, stdout=subprocess.DEVNULL)
    lines = subprocess.check_output([_MUTMUT, "results", "--all", "true"], text=True).splitlines()
    fates = dict(line.strip().split(": ") for line in lines if ": " in line)
    made, noticed = Counter[str](), Counter[str]()
    for name, fate in fates.items():
        file = name.rpartition(".")[0]
        made[file] += 1
        noticed[file] += fate in _NOTICED
        if fate not in _NOTICED:
            print(f"{fate}: mutmut show {name}")
    for file in sorted(made):
        print(f"{file}: {noticed[file]} of {made[file]}")
    share = noticed.total() / made.total()
    print(f"{noticed.total()} of {made.total()} noticed: {100 * share:.1f} %")
    return int(share < _LEAST_SHARE)


if __name__ == "__main__":
    sys.exit(main())
