"""The pages. A page refreshes itself by fetching its own live part again."""

import json
from pathlib import Path
from typing import Any
from urllib.parse import parse_qs

from fastapi import APIRouter, Request
from fastapi.responses import FileResponse, HTMLResponse, RedirectResponse, Response

from analysis.errors import AnalysisError
from controller.campaigns.status import describe
from controller.campaigns.tables import TABLES
from controller.outputs import campaign_plots, pages
from controller.records.errors import NotFound, UserError
from controller.records.station import station_name
from controller.service import overview
from controller.service.access import COOKIE
from controller.service.api import Named, Service, check, profiles
from controller.service.requests import NewCampaign
from controller.store import catalogue, queries, schema
from profiles import DocumentError
from simulators.world.faults import FAULTS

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
        "may_operate": getattr(request.state, "may_operate", False),
    }
    text = pages.environment(_HERE / "templates").get_template(template).render(shared | values)
    return HTMLResponse(text, status_code, {"Cache-Control": "no-store"})


@router.get("/")
def home(request: Request, service: Service, live: bool = False) -> Response:
    recent = catalogue.select(service.database, newest=25)
    queued = catalogue.select(service.database, schema.campaigns.c.status == "queued")
    return page(
        request,
        "overview_live.html" if live else "overview.html",
        benches=overview.benches(service),
        queued=[describe(campaign) for campaign in queued],
        recent=[
            describe(campaign) for campaign in reversed(recent) if campaign["status"] != "queued"
        ],
    )


@router.get("/new")
def new_campaign(request: Request, service: Service) -> Response:
    return page(request, "new.html", benches=service.benches, **profiles())


@router.post("/check-form")
def check_form(body: NewCampaign, service: Service, request: Request) -> dict[str, Any]:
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
        status=describe(campaign),
        state=overview.bench_state(campaign),
        events=queries.latest_events(service.database, campaign["id"], 100),
        tables=TABLES,
        faults=FAULTS if campaign["recipe"]["simulation"] else (),
    )


@router.get("/campaigns/{name}/plots")
def plots(campaign: Named, service: Service, module: str = "") -> Response:
    database, status, column = service.database, describe(campaign), schema.sweeps.c
    columns = ("module", "stress_hours", "remaining", "low", "high", "provisional")
    rows = campaign_plots.by_module(
        queries.rows(database, "estimates", campaign["id"], columns=columns)
    )
    names = [entry["module"] for entry in status["modules"]]
    own = (column.module == (module if module in names else names[0]), column.kind == "sweep")
    taken = list(queries.rows(database, "sweeps", campaign["id"], *own, columns=("nominal_c",)))
    temperatures = [row["nominal_c"] for row in taken]
    usual_c = max(set(temperatures), key=lambda c: (temperatures.count(c), c), default=None)
    numbers = [row["sweep"] for row in taken if row["nominal_c"] == usual_c]
    shown = numbers[:1] + numbers[: 0 : -max(-(-len(numbers) // _MOST_CURVES), 1)]
    trends = queries.trends(database, campaign["id"], status["elapsed_hours"], _CLIMATE_BUCKETS)
    figures = {
        "remaining": campaign_plots.remaining_plot(rows, status["pass_limit_pct"]),
        "curves": campaign_plots.curves_plot(
            list(queries.sweeps(database, campaign["id"], column.sweep.in_(shown)))
        ),
        "climate": campaign_plots.climate_plot(trends),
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
