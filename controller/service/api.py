"""The routes under /api/v1."""

import asyncio
import json
from collections.abc import AsyncIterator
from dataclasses import asdict, replace
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import APIRouter, Depends, Header, Query, Request
from fastapi.responses import Response, StreamingResponse
from fastapi.security import HTTPBearer
from starlette.concurrency import run_in_threadpool

from analysis.files.modules import flashes_in
from analysis.files.notes import collected_notes
from analysis.files.tables import parse_table
from controller.campaigns import steering
from controller.campaigns.benches import BenchState
from controller.campaigns.conformance import conformance
from controller.campaigns.create import create
from controller.campaigns.flash import add_flashes, default_stage
from controller.campaigns.reanalysis import reanalyze
from controller.campaigns.tables import campaign_table
from controller.campaigns.times import parse_start
from controller.outputs.campaign_plots import timeline_plot
from controller.outputs.formats import render
from controller.outputs.report import report_html
from controller.records.campaign import Campaign
from controller.records.entries import Ask
from controller.records.errors import Conflict, DatabaseDown
from controller.records.status import Phase
from controller.records.version import __version__
from controller.service.dispatcher import Dispatcher
from controller.service.metrics import exposition
from controller.service.requests import FlashResults, NewCampaign, NewFault
from controller.setup.bench import bench_from
from controller.setup.preview import preview
from profiles import builtin_names, load_profile

# The gate enforces tokens. This only declares them in the OpenAPI document.
router = APIRouter(prefix="/api/v1", dependencies=[Depends(HTTPBearer(auto_error=False))])

Json = dict[str, Any]

_PATIENCE_S = 3.0
_MEDIA = {
    "csv": "text/csv; charset=utf-8",
    "json": "application/json",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


async def _dispatcher(request: Request) -> Dispatcher:
    dispatcher: Dispatcher = request.app.state.dispatcher
    return dispatcher


async def _who(request: Request) -> str:
    return str(request.state.who)


Service = Annotated[Dispatcher, Depends(_dispatcher)]
Who = Annotated[str, Depends(_who)]


def _campaign(name: str, service: Service) -> Campaign:
    return service.lab.campaign(name)


Named = Annotated[Campaign, Depends(_campaign)]
Wait = Annotated[
    int | None,
    Query(description="The campaign's `wait` as you saw it. A later wait is then not ended."),
]


def _shown(service: Dispatcher, campaign: Campaign) -> Json:
    return service.lab.status(campaign).as_json()


def _steer(
    service: Dispatcher, campaign: Campaign, kind: Ask, who: str, wait: int | None = None
) -> Json:
    return _shown(service, steering.steer(service.lab, campaign, kind, who, _PATIENCE_S, wait))


@router.get("/health")
def health(service: Service) -> Json:
    """Answers 503 while the database is down, or records cannot be stored."""
    service.lab.require_up()
    if troubles := service.troubles():
        raise DatabaseDown(" ".join(f"{subject}: {text}" for subject, text in troubles.items()))
    return {"status": "ok", "version": __version__, "running": list(service.runners)}


@router.get("/metrics", response_class=Response)
def metrics(service: Service) -> Response:
    return Response(exposition(service.bench_statuses()), media_type="text/plain; version=0.0.4")


@router.get("/benches")
def benches(service: Service) -> Json:
    return {"benches": [bench.as_json() for bench in service.bench_statuses()]}


@router.get("/profiles")
def profiles() -> Json:
    keys = {"name", "description", "parameters"}
    return {"profiles": [load_profile(n).profile.model_dump(include=keys) for n in builtin_names()]}


@router.post("/check")
def check(body: NewCampaign, service: Service, request: Request) -> Json:
    """Validates a campaign and gives its timeline. Nothing is stored."""
    assembled = body.assembled(service.benches, request.app.state.simulating)
    recipe = assembled.recipe
    plot = timeline_plot(recipe.profile.plan, recipe.expected_seconds())
    return asdict(preview(recipe, assembled.cautions, parse_start(body.start))) | {"plot": plot}


@router.get("/campaigns")
def campaigns(service: Service, newest: Annotated[int, Query(ge=1, le=10_000)] = 200) -> Json:
    statuses = service.lab.statuses(service.lab.campaigns(newest=newest))
    return {"campaigns": [each.as_json() for each in statuses]}


@router.post("/campaigns", status_code=201)
def queue(body: NewCampaign, service: Service, who: Who, request: Request) -> Json:
    assembled = body.assembled(service.benches, request.app.state.simulating)
    if body.simulate:
        # Under its own name, a trial neither waits for the real bench nor keeps it waiting.
        document = assembled.recipe.bench.document
        twin = replace(document, data=document.data | {"name": f"twin of {body.bench}"[:100]})
        assembled = replace(assembled, recipe=replace(assembled.recipe, bench=bench_from(twin)))
    start = parse_start(body.start)
    return _shown(service, create(service.lab, assembled, body.name or None, who, start))


@router.get("/campaigns/{name}")
def status(campaign: Named, service: Service) -> Json:
    return _shown(service, campaign)


@router.post("/campaigns/{name}/confirm")
def confirm(campaign: Named, service: Service, who: Who) -> Json:
    """Says that a queued campaign's modules are in their slots, so that it may start."""
    return _shown(service, steering.confirm(service.lab, campaign, who))


@router.post("/campaigns/{name}/pause")
def pause(campaign: Named, service: Service, who: Who) -> Json:
    return _steer(service, campaign, Ask.PAUSE, who)


@router.post("/campaigns/{name}/resume")
def resume(campaign: Named, service: Service, who: Who, wait: Wait = None) -> Json:
    """Goes on after a pause. A stopped, failed or interrupted campaign is queued again."""
    if campaign.status.is_active or wait is not None:
        return _steer(service, campaign, Ask.RESUME, who, wait)
    return _shown(service, steering.requeue(service.lab, campaign, who))


@router.post("/campaigns/{name}/answer")
def answer(campaign: Named, service: Service, who: Who, wait: Wait = None) -> Json:
    """Says that what the prompt asked for has been done."""
    if not (campaign.progress and campaign.progress.phase is Phase.PROMPT):
        raise Conflict(f"{campaign.name} is not waiting at a prompt.")
    return _steer(service, campaign, Ask.RESUME, who, wait)


@router.post("/campaigns/{name}/stop")
def stop(campaign: Named, service: Service, who: Who) -> Json:
    return _steer(service, campaign, Ask.STOP, who)


@router.post("/stop-everything")
def stop_everything(service: Service, who: Who) -> Json:
    """Stops every running and queued campaign, on every station, and says which benches obeyed."""
    stopped = service.stop_everything(who)
    answers = [
        bench.as_json() | {"confirmed": bench.state is BenchState.SAFE and not bench.is_in_use}
        for bench in stopped.benches
    ]
    return {"stopped": stopped.campaigns, "benches": answers, "problem": stopped.problem}


@router.post("/campaigns/{name}/flashes")
def flash(body: FlashResults, campaign: Named, service: Service, who: Who) -> Json:
    with collected_notes() as warnings:
        table = parse_table(body.content(), "upload")
        flashes = flashes_in(table, body.stage, default_stage(campaign))
    campaign, more = add_flashes(service.lab, campaign, flashes, who, body.time or None)
    warnings += more
    return _shown(service, campaign) | {"flashes_added": len(flashes), "warnings": warnings}


@router.post("/campaigns/{name}/reanalyze")
def analyse_again(campaign: Named, service: Service, who: Who) -> Json:
    """By today's methods and the profile's rule. The earlier results are kept."""
    return _shown(service, reanalyze(service.lab, campaign, who))


@router.post("/campaigns/{name}/faults")
def fault(body: NewFault, campaign: Named, service: Service, who: Who) -> Json:
    """Breaks something in a simulation that this service is running."""
    runner = service.runners.get(campaign.name)
    if not (campaign.has_twin and runner and runner.site and runner.site.world):
        raise Conflict("Faults can be given only to a simulation that this service is running.")
    runner.site.world.add_fault(body.fault)
    service.lab.record_action(who, f"fault {body.fault}", campaign.name)
    return _shown(service, campaign)


@router.get("/campaigns/{name}/conformance")
def conformance_record(campaign: Named, service: Service) -> Json:
    return asdict(conformance(service.lab, campaign))


@router.get("/campaigns/{name}/tables/{table}", response_class=StreamingResponse)
def table(table: str, campaign: Named, service: Service, format: str = "json") -> Response:
    rows = campaign_table(service.lab, campaign, table)
    chunks = render(rows, format, for_excel=True, extra={"campaign": campaign.name})
    return StreamingResponse(
        chunks, headers=_download(f"{campaign.name}-{table}.{format}"), media_type=_MEDIA[format]
    )


@router.get("/campaigns/{name}/report", response_class=Response)
def report(campaign: Named, service: Service) -> Response:
    page = report_html(service.lab, campaign)
    return Response(page, headers=_download(f"{campaign.name}.html"), media_type="text/html")


@router.get("/actions")
def actions(service: Service, newest: Annotated[int, Query(ge=1, le=10_000)] = 200) -> Json:
    """Who did what, newest first."""
    return {"actions": list(map(asdict, service.lab.actions(newest)))}


@router.get("/events", response_class=StreamingResponse)
async def events(
    service: Service, last_event_id: Annotated[int | None, Header(ge=0, lt=2**31)] = None
) -> Response:
    """Server-sent events of all campaigns, from now or from after Last-Event-ID."""

    async def stream(last: int) -> AsyncIterator[str]:
        while True:
            yield ": alive\n\n"
            for each in await run_in_threadpool(service.lab.events_after, last, 500):
                last, shown = each.id, asdict(each.event) | {"campaign": each.campaign}
                yield f"id: {last}\ndata: {json.dumps(shown)}\n\n"
            await asyncio.sleep(0.5)

    if last_event_id is None:
        last_event_id = await run_in_threadpool(service.lab.newest_event_id)
    return StreamingResponse(stream(last_event_id), media_type="text/event-stream")


def _download(file_name: str) -> dict[str, str]:
    return {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(file_name, safe='')}"}
