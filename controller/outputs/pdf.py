"""Prints a page to PDF through the browser that is installed."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from controller.records.errors import UserError

_COMMANDS = ("chromium", "chromium-browser", "google-chrome", "chrome", "microsoft-edge", "msedge")
_IN_PROGRAM_FOLDERS = (
    "Google/Chrome/Application/chrome.exe",
    "Microsoft/Edge/Application/msedge.exe",
)
_ON_MACOS = ("Google Chrome", "Microsoft Edge", "Chromium")
_OPTIONS = (
    *("--headless", "--disable-gpu", "--no-first-run", "--disable-background-networking"),
    *("--disable-component-update", "--no-pdf-header-footer", "--virtual-time-budget=20000"),
)
_TIMEOUT_S = 180


def find_browser() -> str:
    folders = filter(
        None, map(os.environ.get, ("PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA"))
    )
    candidates = [
        *_COMMANDS,
        *(str(Path(folder, program)) for folder in folders for program in _IN_PROGRAM_FOLDERS),
        *(f"/Applications/{name}.app/Contents/MacOS/{name}" for name in _ON_MACOS),
    ]
    if chosen := os.environ.get("PVSTRESS_CHROMIUM"):
        candidates = [chosen]
    if found := next(filter(None, map(shutil.which, candidates)), None):
        return found
    raise UserError(
        "A PDF is printed by Chrome, Edge or Chromium, and none was found. Install one, or set "
        "PVSTRESS_CHROMIUM to its path. Or take the report as HTML, and print that from any browser."
    )


def printed(page: str) -> bytes:
    browser = find_browser()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        source, result = Path(name, "report.html"), Path(name, "report.pdf")
        source.write_bytes(page.encode(errors="replace"))
        command = [browser, *_OPTIONS, f"--user-data-dir={name}", f"--print-to-pdf={result}"]
        # Chromium does not start as root with its sandbox.
        if hasattr(os, "geteuid") and os.geteuid() == 0:
            command.append("--no-sandbox")
        try:
            subprocess.run(
                [*command, source.as_uri()], capture_output=True, timeout=_TIMEOUT_S, check=False
            )
            return result.read_bytes()
        except (OSError, subprocess.TimeoutExpired):
            raise UserError(
                f"{browser} printed no PDF. Take the report as HTML, and print that from a browser."
            ) from None
