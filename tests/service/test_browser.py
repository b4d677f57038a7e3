"""An operator's evening, in headless Chromium."""

from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.support import eventually

MODULES = "module\tslot\tcells\tisc_a\n<img src=x>\t1\t4\t5.5\n=1+1\t2\t4\t5.4"
POINTS = "document.getElementById('plot-remaining').data?.[1]?.x.length ?? 0"


@pytest.mark.long
def test_a_campaign_from_the_form_to_its_report(page, serve):
    service, client = serve("--bench", "minimodules", "--speed", "2500")
    address, errors, requests = str(client.base_url), [], []
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(error))
    page.on("request", lambda request: requests.append(request.url))

    page.goto(address)
    page.get_by_role("link", name="New campaign").click()
    fields = page.locator("fieldset:not([hidden])")
    fields.get_by_label("Bias").fill("-1500 V")
    expect(page.locator("#verdict")).to_contain_text("beyond this bench's limit")
    expect(page.get_by_role("button", name="Start")).to_be_disabled()
    for label, value in {"Bias": "-1 kV", "Soak": "0 h", "Sweep every": "1 h"}.items():
        fields.get_by_label(label).fill(value)
    page.get_by_label("Modules: type").fill(MODULES)
    page.get_by_label("Customer").fill("Acme")
    page.get_by_label("Name").fill("night #1")
    expect(page.locator("#verdict")).to_contain_text("2 modules")
    expect(page.locator("#plot-timeline .scatterlayer .trace").first).to_be_attached()
    page.get_by_role("button", name="Start").click()

    expect(page.locator(".state")).to_contain_text("HV ON")
    expect(page.locator("#modules")).to_contain_text("<img src=x>")
    expect(page.locator("#head")).to_contain_text("for Acme")
    drawn = eventually(lambda: page.evaluate(POINTS))
    eventually(lambda: page.evaluate(POINTS) > drawn)
    page.get_by_text("Break the simulated bench").click()
    page.get_by_label("Fault").select_option("door-open+2h")
    page.get_by_role("button", name="Inject").click()
    expect(page.get_by_role("alert").filter(has_text="door")).to_be_visible()
    expect(page).to_have_title("⚠ night #1: held · night #1 · pvstress")
    expect(page.locator(".state")).to_contain_text("HELD")
    page.get_by_role("button", name="Pause, and keep it off").click()
    expect(page.locator(".state")).to_contain_text("SAFE")
    page.get_by_role("button", name="Resume").click()
    expect(page.locator(".state")).to_contain_text("HV ON")
    with page.expect_download() as download:
        page.get_by_role("link", name="Report").click()
    download.value.save_as("report.html")
    assert errors == []

    service.terminate()
    expect(page.locator(".stale-banner")).to_be_visible()
    expect(page.get_by_text("HV ON")).to_be_hidden()
    expect(page).to_have_title("⚠ No contact · night #1 · pvstress")
    page.goto("about:blank")
    errors.clear()
    page.goto(Path("report.html").resolve().as_uri())
    expect(page.locator(".legendtext").filter(has_text="<img src=x>").first).to_be_attached()
    assert errors == []
    assert [url for url in requests if not url.startswith((address, "file:"))] == []
