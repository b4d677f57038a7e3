"""The forms, every page at two widths, and the report on paper, in headless Chromium."""

import io
import re
from pathlib import Path

import pytest
from axe_playwright_python.sync_playwright import Axe
from PIL import Image
from playwright.sync_api import expect
from pypdf import PdfReader

from controller.campaigns.admin.tokens import create_token
from controller.campaigns.control.amend import AmendmentRequest, amend
from controller.campaigns.record.notes import Attachment, add_note
from controller.setup.modules import modules_from
from tests.support import SHORT, Ran, eventually, profile, pvstress, simulate

MODULES = (
    "module,serial,design,slot,cells,isc_a,pmax_w\nA/1,SN1,x,1,4,5.5,10.4\nB,SN2,y,2,4,5.4,10.2"
)
FLASH_DOTS = "document.getElementById('plot-remaining').data?.at(-1).name == 'flash'"
# Plotly's own text shows on paper, so each plot's first and last words tell where it lies.
PLOT_ENDS = """[...document.querySelectorAll(".plot")].map((plot, index) => {
  plot.style.position = "relative";
  for (const side of ["top", "bottom"]) {
    const style = `position: absolute; ${side}: 0; font-size: 4px`;
    plot.insertAdjacentHTML("beforeend", `<span style="${style}">[${side}${index}]</span>`);
  }
}).length"""


def photograph():
    file = io.BytesIO()
    Image.radial_gradient("L").resize((900, 1500)).save(file, "PNG")
    return file.getvalue()


@pytest.fixture
def night(lab):
    """It was held until it failed, amended, and resumed."""
    pvstress("init", "lab")
    modules = modules_from(MODULES.encode(), "m.csv")
    ran = simulate(lab, modules=modules, faults=["door-open@3h"], name="night")
    amend(lab, ran.campaign, AmendmentRequest(extend="1 h"), "Ada", "the customer asked")
    add_note(
        lab,
        ran.resume().campaign,
        "EL <b>after</b>",
        "Ada",
        "B",
        Attachment("el.png", photograph()),
    )
    return ran


def serious(page):
    found = Axe().run(page).response["violations"]
    return [
        (each["id"], [node["html"][:120] for node in each["nodes"][:3]])
        for each in found
        if each["impact"] in ("serious", "critical")
    ]


@pytest.mark.long
def test_every_page_is_accessible_and_fits_at_desk_and_phone_widths(lab, night, page, serve):
    simulate(lab, faults=["door-open@2h"], name="failed")
    pvstress("report", "night", "--lab", "lab/lab.yaml")
    token = create_token(lab, "Ada", "operate", "me")
    _, client = serve("--simulate", "--lab", "lab/lab.yaml")
    home = str(client.base_url).rstrip("/")
    page.goto(home)
    assert serious(page) == []
    page.get_by_label("Token").fill(token)
    page.get_by_role("button", name="Sign in").click()
    paths = ["", "new", "campaigns", "campaigns/night", "campaigns/failed", "campaigns/none"]
    paths += ["module?name=SN2", "compare?campaign=night"]
    for address in (f"{home}/{path}" for path in paths):
        for width in (1440, 375):
            page.set_viewport_size({"width": width, "height": 800})
            page.goto(address)
            page.evaluate(
                "document.querySelectorAll('details').forEach((each) => each.open = true)"
            )
            expect(page.locator(".plot:not(.js-plotly-plot)")).to_have_count(0)
            assert page.evaluate("document.documentElement.scrollWidth") <= width, address
            assert serious(page) == [], (address, width)
    page.goto(Path("night.html").resolve().as_uri())
    assert serious(page) == []
    page.goto(home)
    page.get_by_role("button", name="Sign out").click()
    page.goto(home)
    expect(page.get_by_label("Token")).to_be_visible()


@pytest.mark.long
def test_the_forms_of_a_week(lab, night, page, serve):
    Path("el.png").write_bytes(photograph())
    _, client = serve("--bench", "minimodules", "--speed", "3000", "--lab", "lab/lab.yaml")
    errors, home = [], str(client.base_url).rstrip("/")
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))

    def submit(summary, button, answer, **fields):
        page.evaluate("document.querySelectorAll('details').forEach((each) => each.open = false)")
        page.locator("summary", has_text=summary).click()
        for label, value in fields.items():
            field = page.locator("details[open]").get_by_label(re.compile(f"^{label}"))
            if field.evaluate("(field) => field.tagName") == "SELECT":
                field.select_option(label=value)
            else:
                (field.set_input_files if isinstance(value, Path) else field.fill)(value)
        page.get_by_role("button", name=button, exact=True).click()
        expect(page.locator("#toast")).to_contain_text(answer)

    page.goto(f"{home}/campaigns/night")
    submit("Add flash", "Add the results", "Added 1 final", **{"Pmax of A": "9,9"})
    page.wait_for_function(f"() => {FLASH_DOTS}")
    assert [(row["module"], row["pmax_w"]) for row in night.rows("flashes")] == [("A/1", 9.9)]
    submit("Add flash", "Add the results", "Check the value", **{"Pmax of B": "0.1"})
    errors.clear()
    page.get_by_label("Take a power that is not plausible").check()
    submit("Add flash", "Add the results", "Added 1 final", Reason="the glass broke")
    assert (night.rows("flashes")[-1]["pmax_w"], night.codes()[2]) == (0.1, "below-limit")
    page.locator("summary", has_text="Record a continuity").click()
    page.locator("#continuity").get_by_label("A/1").check()
    submit("Record a continuity", "These leads are whole", "recorded", **{"Tested by": "Bo"})
    assert [m["continuity_tested_by"] for m in night.modules.values()] == ["Bo", None]
    submit(
        "Add a note", "Add the note", "is added", Note="cracked", About="A/1", Attach=Path("el.png")
    )
    expect(page.locator("#record img")).to_have_count(2)
    with page.expect_download() as download:
        submit("Issue the report", "Issue and download", "revision 1")
    assert "Revision 1" in download.value.path().read_text(encoding="utf-8")
    submit("Archive", "Do it", "is archived")
    submit("Archive", "Do it", "out of the archive", Action="Take it out of the archive")
    page.get_by_role("link", name="A/1").click()
    expect(page.locator("main")).to_contain_text("cracked")

    page.goto(home)
    submit("Precondition", "Set", "is set", Temperature="40")
    expect(page.locator(".state")).to_contain_text("CHAMBER ON")
    text = SHORT.replace("3 h", "900 h").replace("1 h", "100 h")
    body = {"profile_yaml": text, "bench": "minimodules", "continues": "night", "name": "next"}
    client.post("/api/v1/campaigns", json=body)
    page.goto(f"{home}/campaigns/next")
    expect(page.locator(".state")).to_contain_text("HV ON")
    eventually(lambda: lab.campaign("next").stress_hours)
    submit("Amend", "Amend", "recorded", Change="Remove a module", Module="B", Reason="EL")
    expect(page).to_have_title(re.compile("^⚠ next: waits for you"))
    page.get_by_role("button", name="Done, go on").click()
    expect(page.locator("#modules")).to_contain_text("removed")
    submit("Amend", "Amend", "recorded", Change="End this step", Reason="enough")
    eventually(lambda: lab.campaign("next").status == "completed")
    assert Ran(lab, "next").modules[1]["verdict"] == "inconclusive"
    page.get_by_role("link", name="Campaigns").click()
    for name in ("night", "next"):
        page.get_by_label(f"Compare {name}").check()
    page.get_by_role("button", name="Compare on one plot").click()
    expect(page.locator(".legendtext")).to_have_count(2)
    assert errors == []


@pytest.mark.parametrize("modules", ["two", "ten"])
@pytest.mark.long
def test_the_report_prints_on_a4_and_letter(lab, page, request, modules):
    if modules == "two":
        request.getfixturevalue("night")
    else:
        pvstress("init", "lab")
        Path("p.yaml").write_text(profile().document.text, encoding="utf-8")
        pvstress("run", "p.yaml", "--simulate", "--name=night", "--customer=Acme\n1 Road\nTown")
    number = pvstress("report", "night", "--lab", "lab/lab.yaml", "--json")["number"]
    # The window that it is printed from must not matter.
    page.set_viewport_size({"width": 375, "height": 800})
    page.goto(Path("night.html").resolve().as_uri())
    assert page.locator(".plot .main-svg").first.bounding_box()["width"] == 690
    plots = page.evaluate(PLOT_ENDS)
    for paper, height_pt in (("A4", 842), ("Letter", 792)):
        sheets = PdfReader(io.BytesIO(page.pdf(format=paper))).pages
        texts = [" ".join(sheet.extract_text().split()) for sheet in sheets]
        assert sheets[0].mediabox.height == pytest.approx(height_pt, abs=2)
        assert all(
            words in texts[0] for words in ("Result", "Decision rule", "power only", "Signature")
        )
        assert "End of report" in texts[-1]
        for count, text in enumerate(texts, 1):
            margins = (f"Page {count} of {len(texts)}", f"{number}, revision 1", "SIMULATED")
            assert all(words in text for words in margins), (paper, count)
            assert len(text) > 200, (paper, count)
        for index in range(plots):
            (top,), (bottom,) = (
                [t for t in texts if f"[{side}{index}]" in t] for side in ("top", "bottom")
            )
            assert top is bottom, (paper, index)
