"""The pages. A page refreshes itself by fetching its own live part again."""

import json
from collections import Counter
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs

from fastapi import APIRouter, Request
from fastapi.responses import FileResponse, HTMLResponse, RedirectResponse, Response

from analysis.errors import AnalysisError
from controller.campaigns.benches import bench_state
from controller.campaigns.tables import TABLES
from controller.outputs import campaign_plots, pages
from controller.records.errors import NotFound, UserError
from controller.records.station import station_name
from controller.records.status import Status
from controller.service.access import COOKIE
from controller.service.api import Json, Named, Service, check, profiles
from controller.service.requests import NewCampaign
from controller.simulation.settings import WHOLE_BENCH_FAULTS
from profiles import DocumentError

router = APIRouter(include_in_schema=False)

_HERE = Path(__file__).parent
_STATIC = {
    path.name: path for folder in (pages.STATIC, _HERE / "static") for path in folder.iterdir()
}
_CLIMATE_BUCKETS = 400
_MOST_CURVES = 10
_COOKIE_DAYS = 90


def page(request: Request, template: str, status_code: int = 200, **values: Any) -> HTMLResponse:
    shared = {
        "station": station_name(),
        "troubles": request.app.state.dispatcher.troubles() if template != "login.html" else {},
        "live": template.endswith("_live.html"),
        "may_operate": getattr(request.state, "may_operate", False),
    }
    text = pages.environment(_HERE / "templates").get_template(template).render(shared | values)
    return HTMLResponse(text, status_code, {"Cache-Control": "no-store"})


@router.get("/")
def home(request: Request, service: Service, live: bool = False) -> Response:
    lab = service.lab
    recent = [each for each in lab.campaigns(newest=25) if each.status is not Status.QUEUED]
    return page(
        request,
        "overview_live.html" if live else "overview.html",
        benches=service.bench_statuses(),
        queued=lab.statuses(lab.campaigns([Status.QUEUED])),
        recent=lab.statuses(recent[::-1]),
    )


@router.get("/new")
def new_campaign(request: Request, service: Service) -> Response:
    return page(request, "new.html", benches=service.benches, **profiles())


@router.post("/check-form")
def check_form(body: NewCampaign, service: Service, request: Request) -> Json:
    """A form that is half filled in is no failed request."""
    try:
        return check(body, service, request)
    except (UserError, DocumentError, AnalysisError) as error:
        return {"problem": str(error)}


@router.get("/campaigns/{name}")
def campaign_page(
    request: Request, campaign: Named, service: Service, live: bool = False
) -> Response:
    return page(
        request,
        "campaign_live.html" if live else "campaign.html",
        status=service.lab.status(campaign),
        state=bench_state(campaign),
        events=service.lab.latest_events(campaign, 100),
        tables=TABLES,
        faults=WHOLE_BENCH_FAULTS if campaign.has_twin else (),
    )


@router.get("/campaigns/{name}/plots")
def plots(campaign: Named, service: Service, module: str = "") -> Response:
    lab, names = service.lab, [info.module for info in campaign.recipe.modules]
    taken = lab.sweep_temperatures(campaign, module if module in names else names[0])
    counts = Counter(taken.values())
    usual_c = max(counts, key=lambda celsius: (counts[celsius], celsius), default=None)
    numbers = [number for number, celsius in taken.items() if celsius == usual_c]
    shown = numbers[:1] + numbers[: 0 : -max(-(-len(numbers) // _MOST_CURVES), 1)]
    points = campaign_plots.by_module(lab.estimates(campaign, brief=True))
    figures = {
        "remaining": campaign_plots.remaining_plot(points, campaign.recipe.outline.pass_limit_pct),
        "curves": campaign_plots.curves_plot(list(lab.sweeps(campaign, shown))),
        "climate": campaign_plots.climate_plot(lab.trends(campaign, _CLIMATE_BUCKETS)),
    }
    return Response(json.dumps(figures, separators=(",", ":")), media_type="application/json")


@router.get("/login")
def login_form(request: Request) -> Response:
    return page(request, "login.html", refused=False)


@router.post("/login")
async def login(request: Request) -> Response:
    token = parse_qs((await request.body()).decode(errors="replace")).get("token", [""])[0].strip()
    if not await request.app.state.access.identify(token):
        return page(request, "login.html", 401, refused=True)
    response = RedirectResponse("/", 303)
    secure = request.url.scheme == "https"
    response.set_cookie(
        COOKIE, token, _COOKIE_DAYS * 86400, httponly=True, samesite="strict", secure=secure
    )
    return response


@router.get("/static/{name}")
def static(name: str) -> Response:
    path = pages.plotly_script() if name == "plotly.min.js" else _STATIC.get(name)
    if path is None:
        raise NotFound("There is no such file.")
    # Windows can have the wrong type registered for scripts, and browsers then refuse them.
    kind = "text/css" if name.endswith(".css") else "text/javascript"
    return FileResponse(path, headers={"Cache-Control": "max-age=3600"}, media_type=kind)
