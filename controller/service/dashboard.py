"""The pages. A page refreshes itself by fetching its own live part again."""

import json
import math
import re
from collections import Counter
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import parse_qs

from fastapi import APIRouter, Query, Request
from fastapi.responses import FileResponse, HTMLResponse, RedirectResponse, Response
from starlette.concurrency import run_in_threadpool

from analysis.errors import AnalysisError
from controller.campaigns.admin.tokens import SESSION_LASTS
from controller.campaigns.read.attention import Need, needs
from controller.campaigns.read.exchange import takes_modules
from controller.campaigns.read.history import comparison, module_history
from controller.campaigns.read.jobs import find_job
from controller.campaigns.read.tables import TABLES
from controller.campaigns.read.timing import in_queue_order
from controller.campaigns.record import issuing
from controller.campaigns.record.flash import default_stage
from controller.campaigns.record.notes import MOST_ATTACHED_BYTES
from controller.outputs import campaign_plots, pages
from controller.outputs.conditions_plot import conditions_plot, dark_voltage_plot
from controller.outputs.job_report import ways_of
from controller.outputs.power_plots import comparison_plot, history_plot, power_plot
from controller.records.errors import DatabaseDown, NotFound, UserError
from controller.records.results.flashes import with_fates
from controller.records.status import Status, statuses_named
from controller.records.system.clock import local_text
from controller.records.system.station import station_name
from controller.service.access import COOKIE
from controller.service.api import check, profiles
from controller.service.api_records import Many
from controller.service.bodies import NewCampaign, in_a_forms_words
from controller.service.routing import Json, Service, Stored
from controller.simulation.settings import WHOLE_BENCH_FAULTS
from profiles import DocumentError

router = APIRouter(include_in_schema=False)

_HERE = Path(__file__).parent
_STATIC = {
    path.name: path for folder in (pages.STATIC, _HERE / "static") for path in folder.iterdir()
}
_CLIMATE_BUCKETS = 400
_MOST_CURVES = 10
_RECENT, _PAGE_SIZE, _OFFERED = 10, 25, 100
# Version 1.0 kept the token itself under this name.
_TOKEN_COOKIE = "pvstress_token"


def page(request: Request, template: str, status_code: int = 200, **values: Any) -> HTMLResponse:
    """Whoever is not signed in learns nothing of the lab from it."""
    service, who = request.app.state.dispatcher, getattr(request.state, "who", None)
    waiting: list[Need] = []
    with suppress(DatabaseDown):
        if who:
            waiting = needs(service.lab, values.get("benches") or service.bench_statuses())
    shared = {
        "station": station_name(),
        "who": who,
        "is_signed_in": bool(who and request.app.state.access.needs_token),
        "storage_problems": service.storage_problems() if who else {},
        "needs": waiting,
        "live": template.endswith("_live.html"),
        "links": True,
        "zone": datetime.now(UTC).astimezone().tzname(),
        "may_operate": getattr(request.state, "may_operate", False),
    }
    text = pages.environment(_HERE / "templates").get_template(template).render(shared | values)
    return HTMLResponse(text, status_code, {"Cache-Control": "no-store"})


@router.get("/")
def home(request: Request, service: Service, live: bool = False) -> Response:
    lab, begun = service.lab, [status for status in Status if status is not Status.QUEUED]
    service.note_a_viewer()
    queued = in_queue_order(lab.campaigns([Status.QUEUED]))
    return page(
        request,
        "overview_live.html" if live else "overview.html",
        benches=service.bench_statuses(),
        own_benches=list(service.benches),
        queued=sorted(lab.statuses(queued), key=lambda each: each.expected_start or ""),
        recent=lab.search(statuses=begun, most=_RECENT)[0],
    )


@router.get("/needs")
def needs_part(request: Request, service: Service) -> Response:
    """All that is live on a page with no live part of its own."""
    service.lab.require_up()
    return page(request, "attention.html")


@router.get("/campaigns")
def campaign_list(
    request: Request,
    service: Service,
    search: str = "",
    status: str = "",
    module: str = "",
    archived: bool = False,
    number: Annotated[int, Query(alias="page", ge=1)] = 1,
    campaign: Many = None,
    design: Many = None,
) -> Response:
    lab, skip = service.lab, (number - 1) * _PAGE_SIZE
    statuses = statuses_named([status] if status else [])
    found, total = lab.search(
        search, statuses, module.strip(), with_archived=archived, skip=skip, most=_PAGE_SIZE
    )
    in_the_archive = 0
    if not (total or archived):
        in_the_archive = lab.search(search, statuses, module.strip(), with_archived=True, most=0)[1]
    return page(
        request,
        "campaigns.html",
        in_the_archive=in_the_archive,
        ticked=list(dict.fromkeys(campaign or ())),
        ticked_designs=design or (),
        campaigns=found,
        total=total,
        number=number,
        last=max(math.ceil(total / _PAGE_SIZE), 1),
        asked={"search": search, "status": status, "module": module, "archived": archived},
        statuses=list(Status),
        designs=lab.designs(),
        jobs=[job for job in lab.jobs() if search and search.lower() in job.lower()][:_RECENT],
    )


@router.get("/module")
def module_page(request: Request, service: Service, name: str = "", campaign: str = "") -> Response:
    parts = module_history(service.lab, name, campaign)
    title, plot = f"Module {name}", history_plot(parts)
    return page(request, "module.html", name=name, title=title, parts=parts, figure=plot)


@router.get("/job")
def job_page(request: Request, service: Service, name: str = "", live: bool = False) -> Response:
    job = find_job(service.lab, name)
    shown = {"job": job, **_of_its_report(request, service, job)}
    if live:
        return page(request, "job_live.html", **shown)
    return page(request, "job.html", **shown, ways=ways_of(job))


def _of_its_report(request: Request, service: Service, subject: issuing.Subject) -> dict[str, Any]:
    state = request.app.state
    without_lab = "The service was started without the lab's file" if not state.letterhead else None
    return {
        "issues": issuing.issues_of(service.lab, subject),
        "is_out_of_date": state.issued_reports.is_out_of_date(service.lab, subject),
        "why_only_a_draft": issuing.why_not_yet(subject) or without_lab,
    }


@router.get("/compare")
def comparison_page(
    request: Request, service: Service, campaign: Many = None, design: Many = None
) -> Response:
    groups = comparison(service.lab, campaign or (), design or ())
    shown = {"title": "Comparison", "groups": groups, "figure": comparison_plot(groups)}
    return page(request, "part.html", 200, part="comparison.html", **shown)


@router.get("/new")
def new_campaign(request: Request, service: Service) -> Response:
    earlier = [campaign.name for campaign in service.lab.search(most=_OFFERED)[0]]
    return page(request, "new.html", own_benches=service.benches, earlier=earlier, **profiles())


@router.post("/check-form")
def check_form(body: NewCampaign, service: Service, request: Request) -> Json:
    """A form that is half filled in is no failed request."""
    try:
        plan = check(body, service, request)
    except (UserError, DocumentError, AnalysisError) as error:
        return {"problem": in_a_forms_words(str(error))}
    times = {key: plan[key] for key in ("expected_start", "expected_end", "flash_by")}
    return plan | {key: time and local_text(time) for key, time in times.items()}


@router.get("/campaigns/{name}")
def campaign_page(
    request: Request, service: Service, campaign: Stored, live: bool = False
) -> Response:
    lab, record = campaign.records, campaign.record
    queue = lab.campaigns([Status.QUEUED]) if record.status is Status.QUEUED else []
    service.note_a_viewer()
    benches = service.bench_statuses()
    last_used = (b for b in benches if b.campaign and b.campaign.campaign == record.name)
    return page(
        request,
        "campaign_live.html" if live else "campaign.html",
        status=campaign.status,
        benches=benches,
        bench=next(last_used, None),
        latest=lab.latest_reading(record) if record.status.is_active else None,
        is_imported=record.recipe.outline.is_imported,
        has_dark_voltage=record.recipe.has_steady_current,
        events=lab.latest_events(record, 100),
        notes=campaign.notes,
        flashes=with_fates(campaign.flashes),
        **_of_its_report(request, service, record),
        ahead=[c.name for c in queue if c.place == record.place and c.id != record.id],
        stage="final" if record.departed else default_stage(record),
        takes_modules=takes_modules(record) and record.status is not Status.COMPLETED,
        most_attached_bytes=MOST_ATTACHED_BYTES,
        tables=TABLES,
        has_bias=record.recipe.has_bias,
        faults=WHOLE_BENCH_FAULTS if record.has_twin else (),
    )


@router.get("/campaigns/{name}/plots")
def plots(campaign: Stored, module: str = "") -> Response:
    lab, record = campaign.records, campaign.record
    names = [info.module for info in record.recipe.modules]
    taken = lab.sweep_temperatures(record, module if module in names else names[0])
    counts = Counter(taken.values())
    usual_c = max(counts, key=lambda celsius: (counts[celsius], celsius), default=None)
    numbers = [number for number, celsius in taken.items() if celsius == usual_c]
    stride = max(math.ceil(len(numbers) / _MOST_CURVES), 1)
    shown = numbers[:1] + list(reversed(numbers[1:]))[::stride]
    figures = {
        "remaining": power_plot(campaign),
        "curves": campaign_plots.curves_plot(list(lab.sweeps(record, shown))),
    }
    if not record.recipe.outline.is_imported:
        figures["climate"] = conditions_plot(campaign, _CLIMATE_BUCKETS)
    if dark_voltage := dark_voltage_plot(campaign):
        figures["dark-voltage"] = dark_voltage
    return Response(json.dumps(figures, separators=(",", ":")), media_type="application/json")


@router.get("/login")
def login_form(request: Request) -> Response:
    return page(request, "login.html", refused=False)


@router.post("/login")
async def login(request: Request, then: str = "/") -> Response:
    token = parse_qs((await request.body()).decode(errors="replace")).get("token", [""])[0].strip()
    access = request.app.state.access
    if not await access.identify(token):
        return page(request, "login.html", 401, refused=True)
    # Only to a page of ours: a browser takes // and /\ for another site.
    then = then if re.fullmatch(r"/\w[!-~]*", then) else "/"
    response, secure = RedirectResponse(then, 303), request.url.scheme == "https"
    key, lasts_s = (
        await run_in_threadpool(access.sign_in, token),
        int(SESSION_LASTS.total_seconds()),
    )
    response.set_cookie(COOKIE, key, lasts_s, httponly=True, samesite="strict", secure=secure)
    response.delete_cookie(_TOKEN_COOKIE)
    return response


@router.post("/logout")
def logout(request: Request) -> Response:
    request.app.state.access.sign_out(request.cookies.get(COOKIE, ""))
    response = RedirectResponse("/login", 303)
    response.delete_cookie(COOKIE)
    return response


@router.get("/static/{name}")
def static(name: str) -> Response:
    path = pages.plotly_script() if name == "plotly.min.js" else _STATIC.get(name)
    if path is None:
        raise NotFound("There is no such file.")
    # Windows can have the wrong type registered for scripts, and browsers then refuse them.
    kind = "text/css" if name.endswith(".css") else "text/javascript"
    return FileResponse(path, headers={"Cache-Control": "max-age=3600"}, media_type=kind)
