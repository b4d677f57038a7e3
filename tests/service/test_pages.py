"""Every page at two widths, and the report on paper, in headless Chromium."""

import io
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
from tests.support import profile, pvstress, simulate

MODULES = (
    "module,serial,design,slot,cells,isc_a,pmax_w\nA/1,SN1,x,1,4,5.5,10.4\nB,SN2,y,2,4,5.4,10.2"
)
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
