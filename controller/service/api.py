"""The routes under /api/v1."""

import asyncio
import json
from collections.abc import AsyncIterator
from dataclasses import astuple, replace
from typing import Annotated, Any
from urllib.parse import quote

import sqlalchemy as sa
from fastapi import APIRouter, Depends, Header, Query, Request
from fastapi.responses import Response, StreamingResponse
from fastapi.security import HTTPBearer
from starlette.concurrency import run_in_threadpool

from analysis.files.modules import flashes_in
from analysis.files.tables import parse_table
from controller import __version__
from controller.campaigns.assemble import parse_fault
from controller.campaigns.conformance import conformance
from controller.campaigns.create import create
from controller.campaigns.flash import add_flashes, default_stage
from controller.campaigns.status import describe
from controller.campaigns.steering import steer
from controller.campaigns.tables import campaign_table
from controller.campaigns.times import parse_start
from controller.outputs.campaign_plots import timeline_plot
from controller.outputs.formats import render
from controller.outputs.report import report_html
from controller.records.errors import Conflict, UserError
from controller.service import overview
from controller.service.dispatcher import Dispatcher
from controller.service.metrics import exposition
from controller.service.requests import FlashResults, NewCampaign, NewFault
from controller.setup.bench import bench_from
from controller.setup.preview import preview
from controller.store import catalogue, schema
from controller.store.catalogue import Campaign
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
    return catalogue.find(service.database, name)


Named = Annotated[Campaign, Depends(_campaign)]


@router.get("/health")
def health(service: Service) -> Json:
    """Answers 503 while the database is down."""
    with service.database.engine.connect() as connection:
        connection.execute(sa.select(1))
    return {"status": "ok", "version": __version__, "running": list(service.runners)}


@router.get("/metrics", response_class=Response)
def metrics(service: Service) -> Response:
    return Response(exposition(overview.benches(service)), media_type="text/plain; version=0.0.4")


@router.get("/benches")
def benches(service: Service) -> Json:
    return {"benches": overview.benches(service)}


@router.get("/profiles")
def profiles() -> Json:
    keys = {"name", "description", "parameters"}
    return {"profiles": [load_profile(n).profile.model_dump(include=keys) for n in builtin_names()]}


@router.post("/check")
def check(body: NewCampaign, service: Service, request: Request) -> Json:
    """Validates a campaign and gives its timeline. Nothing is stored."""
    recipe, cautions = body.recipe(service.benches, request.app.state.speed)
    plot = timeline_plot(
        [action.to_data() for action in recipe.profile.plan], recipe.expected_seconds()
    )
    return preview(recipe, cautions, parse_start(body.start)) | {"plot": plot}


@router.get("/campaigns")
def campaigns(service: Service, newest: Annotated[int, Query(ge=1, le=10_000)] = 200) -> Json:
    return {"campaigns": [describe(c) for c in catalogue.select(service.database, newest=newest)]}


@router.post("/campaigns", status_code=201)
def queue(body: NewCampaign, service: Service, who: Who, request: Request) -> Json:
    recipe, _ = body.recipe(service.benches, request.app.state.speed)
    if body.simulate:
        # Under its own name, a trial neither waits for the real bench nor keeps it waiting.
        document = recipe.bench.document
        twin = replace(document, data=document.data | {"name": f"twin of {body.bench}"[:100]})
        recipe = replace(recipe, bench=bench_from(twin))
    return describe(
        create(service.database, recipe, body.name or None, who, parse_start(body.start))
    )


@router.get("/campaigns/{name}")
def status(campaign: Named) -> Json:
    return describe(campaign)


@router.post("/campaigns/{name}/pause")
def pause(campaign: Named, service: Service, who: Who) -> Json:
    return describe(steer(service.database, campaign, "pause", who, _PATIENCE_S))


@router.post("/campaigns/{name}/resume")
def resume(campaign: Named, service: Service, who: Who) -> Json:
    """Goes on after a pause. A stopped, failed or interrupted campaign is queued again."""
    if campaign["status"] in catalogue.ACTIVE:
        return describe(steer(service.database, campaign, "resume", who, _PATIENCE_S))
    return describe(service.requeue(campaign, who))


@router.post("/campaigns/{name}/answer")
def answer(campaign: Named, service: Service, who: Who) -> Json:
    """Says that what the prompt asked for has been done."""
    if (campaign["progress"] or {}).get("phase") != "prompt":
        raise Conflict(f"{campaign['name']} is not waiting at a prompt.")
    return describe(steer(service.database, campaign, "resume", who, _PATIENCE_S))


@router.post("/campaigns/{name}/stop")
def stop(campaign: Named, service: Service, who: Who) -> Json:
    return describe(steer(service.database, campaign, "stop", who, _PATIENCE_S))


@router.post("/stop-everything")
def stop_everything(service: Service, who: Who) -> Json:
    """Stops every running and queued campaign, on every station. Each can be resumed."""
    return {"stopped": service.stop_everything(who)}


@router.post("/campaigns/{name}/flashes")
def flash(body: FlashResults, campaign: Named, service: Service, who: Who) -> Json:
    flashes = flashes_in(parse_table(body.content(), "upload"), body.stage, default_stage(campaign))
    warnings = add_flashes(service.database, campaign, flashes, who, body.time or None)
    return describe(campaign) | {"flashes_added": len(flashes), "warnings": warnings}


@router.post("/campaigns/{name}/faults")
def fault(body: NewFault, campaign: Named, service: Service, who: Who) -> Json:
    """Breaks something in a simulation that this service is running."""
    runner = service.runners.get(campaign["name"])
    if not (runner and runner.recipe.simulation and runner.site and runner.site.world):
        raise Conflict("Faults can be given only to a simulation that this service is running.")
    try:
        runner.site.world("fault", *astuple(parse_fault(body.fault)))
    except ValueError as error:
        raise UserError(f"The fault cannot be used: {error}.") from None
    catalogue.record_action(service.database, who, f"fault {body.fault}", campaign["name"])
    return describe(campaign)


@router.get("/campaigns/{name}/conformance")
def conformance_record(campaign: Named, service: Service) -> Json:
    return conformance(service.database, campaign)


@router.get("/campaigns/{name}/tables/{table}", response_class=StreamingResponse)
def table(table: str, campaign: Named, service: Service, format: str = "json") -> Response:
    rows = campaign_table(service.database, campaign, table)
    chunks = render(rows, format, for_excel=True, extra={"campaign": campaign["name"]})
    return StreamingResponse(
        chunks, headers=_download(f"{campaign['name']}-{table}.{format}"), media_type=_MEDIA[format]
    )


@router.get("/campaigns/{name}/report", response_class=Response)
def report(campaign: Named, service: Service) -> Response:
    page = report_html(service.database, campaign)
    return Response(page, headers=_download(f"{campaign['name']}.html"), media_type="text/html")


@router.get("/actions")
def actions(service: Service, newest: Annotated[int, Query(ge=1, le=10_000)] = 200) -> Json:
    """Who did what, newest first."""
    query = schema.audit.select().order_by(schema.audit.c.id.desc()).limit(newest)
    with service.database.engine.connect() as connection:
        return {"actions": [dict(row) for row in connection.execute(query).mappings()]}


@router.get("/events", response_class=StreamingResponse)
async def events(
    service: Service, last_event_id: Annotated[int | None, Header(ge=0, lt=2**31)] = None
) -> Response:
    """Server-sent events of all campaigns, from now or from after Last-Event-ID."""
    column = schema.events.c

    def after(last: int | None) -> list[Any]:
        query = sa.select(schema.events, schema.campaigns.c.name.label("campaign")).join(
            schema.campaigns
        )
        newest = query.order_by(column.id.desc()).limit(1)
        with service.database.engine.connect() as connection:
            chosen = (
                newest
                if last is None
                else query.where(column.id > last).order_by(column.id).limit(500)
            )
            return list(connection.execute(chosen).mappings())

    async def stream(last: int) -> AsyncIterator[str]:
        while True:
            yield ": alive\n\n"
            for event in await run_in_threadpool(after, last):
                last = event["id"]
                shown = {
                    k: v for k, v in event.items() if k not in ("id", "campaign_id", "alert_due")
                }
                yield f"id: {last}\ndata: {json.dumps(shown)}\n\n"
            await asyncio.sleep(0.5)

    if last_event_id is None:
        last_event_id = max(
            (event["id"] for event in await run_in_threadpool(after, None)), default=0
        )
    return StreamingResponse(stream(last_event_id), media_type="text/event-stream")


def _download(file_name: str) -> dict[str, str]:
    return {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(file_name, safe='')}"}
