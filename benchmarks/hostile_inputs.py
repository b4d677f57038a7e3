"""Inputs that are small but ask for much. Each must be refused or taken within 5 s and 500 MB.

python -m benchmarks.hostile_inputs. It needs POSIX.
"""

import io
import multiprocessing
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import openpyxl
from PIL import Image

from analysis.errors import AnalysisError
from analysis.files.workbooks import sheet_rows
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.record.pictures import as_jpeg
from controller.records.errors import UserError
from profiles.documents import DocumentError, parse_document
from profiles.loading import profile_from

REFUSALS = (AnalysisError, DocumentError, UserError)
_MOST_S, _MOST_MB = 5, 500
_STRESS = "stress: {temperature: 60 C, duration: 9 h, sweep_every: %s}"


def _load(text: str) -> None:
    profile_from(parse_document(text, "p.yaml"), {})


def nested_aliases() -> None:
    lines = [f"a{n}: &a{n} {'[' * 30}*a{n - 1}{']' * 30}" for n in range(1, 45)]
    _load("\n".join(["name: p", "a0: &a0 x", *lines]))


def a_list_parameter_used_5000_times() -> None:
    steps = ", ".join(["$p"] * 5000)
    _load(f"{{name: p, parameters: {{p: [{', '.join(['1 h'] * 5000)}]}}, steps: [{steps}]}}")


def spaces_in_a_schedule() -> None:
    schedule = f"'1 h{' ' * 200_000}x'"
    _load(f"{{name: p, steps: [{_STRESS % schedule}]}}")


def a_long_schedule_in_9000_steps() -> None:
    step = _STRESS % f"[{', '.join(['1 h'] * 1000)}]"
    _load(f"{{name: p, steps: [repeat: {{times: 4500, steps: [{step}]}}]}}")


def a_workbook_with_row_two_billion() -> None:
    book, plain, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.worksheets[0].append(["v", "i"])
    book.save(plain)
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(changed, "w") as new:
        for name in old.namelist():
            far = b'<row r="2000000000"/></sheetData>'
            new.writestr(name, old.read(name).replace(b"</sheetData>", far))
    sheet_rows(changed.getvalue(), "curve.xlsx", None, None)


def a_search_of_3000_words() -> None:
    with tempfile.TemporaryDirectory() as folder, LabRecords(Path(folder) / "lab.db") as lab:
        lab.search(" ".join(f"w{n}" for n in range(3000)), (), None)


REFUSED: tuple[Callable[[], None], ...] = (
    nested_aliases,
    a_list_parameter_used_5000_times,
    spaces_in_a_schedule,
    a_long_schedule_in_9000_steps,
    a_workbook_with_row_two_billion,
    a_search_of_3000_words,
)


def _large_png() -> bytes:
    file = io.BytesIO()
    Image.new("I;16", (10_000, 10_000), 300).save(file, "PNG")
    return file.getvalue()


def _measure(work: Callable[..., object], *arguments: object) -> tuple[str, float, float]:
    started_s, outcome = time.perf_counter(), "taken"
    try:
        work(*arguments)
    except REFUSALS:
        outcome = "refused"
    import resource  # Windows has none, and the tests import this file.

    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    return outcome, time.perf_counter() - started_s, megabytes


def main() -> int:
    is_over, context = False, multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        jobs = {work.__name__: pool.submit(_measure, work) for work in REFUSED}
        png = pool.submit(_large_png).result()
        jobs["a_16_bit_png_of_100_megapixels"] = pool.submit(_measure, as_jpeg, png, 1600)
        for name, job in jobs.items():
            outcome, seconds, megabytes = job.result()
            print(f"{name.replace('_', ' ')}: {outcome} in {seconds:.1f} s and {megabytes:.0f} MB")
            is_over |= seconds > _MOST_S or megabytes > _MOST_MB
    return int(is_over)


if __name__ == "__main__":
    sys.exit(main())
