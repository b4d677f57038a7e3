import os
import shutil

import httpx
import pytest
from playwright.sync_api import expect, sync_playwright

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]

expect.set_options(timeout=30_000)


@pytest.fixture
def page(need):
    chromium = need(
        os.environ.get("PVSTRESS_CHROMIUM")
        or shutil.which("chromium")
        or shutil.which("google-chrome"),
        "Chromium",
    )
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET).new_page()


@pytest.fixture
def serve(start):
    """Starts the service on a free port, and gives its process and a client."""

    def serve(*options):
        process = start("serve", "--port", "0", *options)
        address = next(
            word for word in process.stdout.readline().split() if word.startswith("http")
        )
        return process, httpx.Client(base_url=address, timeout=60, trust_env=False)

    return serve
