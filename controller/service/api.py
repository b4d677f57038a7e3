"""The routes under /api/v1 that start and steer campaigns and benches."""

import asyncio
import json
from collections.abc import AsyncIterator
from dataclasses import asdict
from datetime import datetime
from typing import Annotated

from fastapi import Header, Query, Request
from fastapi.responses import Response, StreamingResponse
from starlette.concurrency import run_in_threadpool

from controller.campaigns.control import steering
from controller.campaigns.control.amend import AmendmentRequest, amend
from controller.campaigns.read.attention import needs
from controller.campaigns.read.timing import bench_is_free_at
from controller.campaigns.run.create import create
from controller.campaigns.times import parse_start
from controller.outputs.campaign_plots import timeline_plot
from controller.records.campaign import Campaign
from controller.records.entries import Ask
from controller.records.errors import Conflict, DatabaseDown
from controller.records.sign import BenchState
from controller.records.status import UNDER_WAY, Phase, statuses_named
from controller.records.system.clock import stamp
from controller.records.system.station import station_name
from controller.records.version import __version__
from controller.service.bodies import Amendments, ChamberSetting, NewCampaign, NewFault, Reasoned
from controller.service.dispatcher import Dispatcher
from controller.service.metrics import exposition
from controller.service.routing import Json, Named, Service, Who, api_router, shown
from controller.setup.bench import stored_bench
from controller.setup.preview import preview
from controller.simulation.settings import SimulationOptions
from profiles import builtin_names, load_profile

router = api_router()

_TIMEOUT_S = 3.0

Wait = Annotated[
    int | None,
    Query(description="The campaign's `wait` as you saw it. A later wait is then not ended."),
]


def _steer(
    service: Dispatcher, campaign: Campaign, kind: Ask, who: str, wait: int | None = None
) -> Json:
    return shown(service, steering.steer(service.lab, campaign, kind, who, _TIMEOUT_S, wait))


@router.get("/health")
def health(service: Service) -> Json:
    """Answers 503 while the database is down, or records cannot be stored."""
    service.lab.require_up()
    if storage_problems := service.storage_problems():
        raise DatabaseDown(
            " ".join(f"{subject}: {text}" for subject, text in storage_problems.items())
        )
    return {"status": "ok", "version": __version__, "running": list(service.running)}


@router.get("/metrics", response_class=Response)
def metrics(service: Service) -> Response:
    return Response(exposition(service.bench_statuses()), media_type="text/plain; version=0.0.4")


@router.get("/benches")
def benches(service: Service) -> Json:
    service.note_a_viewer()
    return {"benches": [bench.as_json() for bench in service.bench_statuses()]}


@router.post("/benches/{name:path}/set")
def set_chamber(
    name: str, body: ChamberSetting, service: Service, who: Who, request: Request
) -> Json:
    """Keeps an idle bench's chamber at a climate, with no bias, until `end` or a campaign."""
    setting = body.temperature, body.humidity or None
    kept_at = service.precondition(name, *setting, request.app.state.simulating, who, body.reason)
    return benches(service) | {"bench": name, "setting": kept_at}


@router.post("/benches/{name:path}/end")
def end_setting(name: str, service: Service, who: Who, setting: str | None = None) -> Json:
    """Ends `set`. With the `setting` that you saw, it ends no other."""
    service.end_preconditioning(name, who, setting)
    return benches(service)


@router.post("/benches/{name:path}/safe")
def make_safe(
    name: str, service: Service, who: Who, body: Reasoned | None = None, if_idle: bool = False
) -> Json:
    """As `pvstress safe`. With `if_idle` it is refused if it would stop a campaign."""
    service.make_safe(name, who, body.reason if body else None, if_idle=if_idle)
    return benches(service)


@router.get("/attention")
def attention(service: Service) -> Json:
    """What needs a person, the most urgent first."""
    found = needs(service.lab, service.bench_statuses())
    return {"needs": [{k: v for k, v in vars(need).items() if k != "campaign"} for need in found]}


@router.get("/profiles")
def profiles() -> Json:
    return {"profiles": [load_profile(name).as_listed() for name in builtin_names()]}


@router.post("/check")
def check(body: NewCampaign, service: Service, request: Request) -> Json:
    """Validates a campaign and gives its timeline. Nothing is stored."""
    assembled = body.assembled(service.lab, service.benches, request.app.state.simulating)
    recipe = assembled.recipe
    plot = timeline_plot(recipe.profile.plan, recipe.expected_seconds())
    place = station_name(), recipe.bench.keys.name, assembled.simulation is not None
    ahead = [] if body.simulate else service.lab.campaigns(UNDER_WAY)
    ahead = [each for each in ahead if (each.station, *each.place) == place]
    start = bench_is_free_at(ahead, stamp(parse_start(body.start)))
    found = asdict(preview(recipe, assembled.cautions, datetime.fromisoformat(start)))
    slots = [{"slot": m.slot, "module": m.module, "role": m.role} for m in recipe.modules if m.slot]
    return found | {"plot": plot, "expected_start": start, "slots": slots}


@router.get("/campaigns")
def campaigns(
    service: Service,
    newest: Annotated[int, Query(ge=1, le=10_000)] = 200,
    skip: Annotated[int, Query(ge=0, description="How many of the newest to leave out.")] = 0,
    search: str = "",
    status: Annotated[list[str] | None, Query()] = None,
    module: str | None = None,
    archived: bool = False,
) -> Json:
    """Oldest first. `total` counts all that match."""
    found, total = service.lab.search(
        search, statuses_named(status or ()), module, with_archived=archived, skip=skip, most=newest
    )
    statuses = service.lab.statuses(service.lab.in_full(found))
    return {"campaigns": [each.as_json() for each in statuses], "total": total}


@router.post("/campaigns", status_code=201)
def queue(body: NewCampaign, service: Service, who: Who, request: Request) -> Json:
    assembled = body.assembled(service.lab, service.benches, request.app.state.simulating)
    if body.simulate:
        assembled = assembled.on_a_bench_of_its_own()
    start = parse_start(body.start)
    return shown(service, create(service.lab, assembled, body.name or None, who, start))


@router.get("/campaigns/{name}")
def status(campaign: Named, service: Service) -> Json:
    return shown(service, campaign)


@router.post("/campaigns/{name}/confirm")
def confirm(campaign: Named, service: Service, who: Who) -> Json:
    """Says that a queued campaign's modules are in their slots, so that it may start."""
    return shown(service, steering.confirm(service.lab, campaign, who))


@router.post("/campaigns/{name}/pause")
def pause(campaign: Named, service: Service, who: Who) -> Json:
    return _steer(service, campaign, Ask.PAUSE, who)


@router.post("/campaigns/{name}/resume")
def resume(campaign: Named, service: Service, who: Who, wait: Wait = None) -> Json:
    """Goes on after a pause. A stopped, failed or interrupted campaign is queued again."""
    return shown(service, steering.resume(service.lab, campaign, who, _TIMEOUT_S, wait))


@router.post("/campaigns/{name}/answer")
def answer(campaign: Named, service: Service, who: Who, wait: Wait = None) -> Json:
    """Says that what the prompt asked for has been done."""
    if not (campaign.progress and campaign.progress.phase is Phase.PROMPT):
        raise Conflict(f"{campaign.name} is not waiting at a prompt.")
    return _steer(service, campaign, Ask.RESUME, who, wait)


@router.post("/campaigns/{name}/stop")
def stop(campaign: Named, service: Service, who: Who) -> Json:
    return _steer(service, campaign, Ask.STOP, who)


@router.post("/campaigns/{name}/amend")
def amend_campaign(body: Amendments, campaign: Named, service: Service, who: Who) -> Json:
    """Changes a test that has begun, or moves a queued one."""
    newcomers = body.add.modules() if body.add else None
    request = AmendmentRequest(**body.model_dump(exclude={"reason", "add"}), add=newcomers)
    campaign, warnings = amend(service.lab, campaign, request, who, body.reason, _TIMEOUT_S)
    return shown(service, campaign) | {"warnings": warnings}


@router.post("/stop-everything")
def stop_everything(service: Service, who: Who) -> Json:
    """Stops every running and queued campaign, on every station, and says which benches obeyed."""
    stopped = service.stop_everything(who)
    answers = [
        bench.as_json() | {"confirmed": bench.state is BenchState.SAFE and not bench.is_in_use}
        for bench in stopped.benches
    ]
    return {"stopped": stopped.campaigns, "benches": answers, "problem": stopped.problem}


@router.post("/campaigns/{name}/faults")
def fault(body: NewFault, campaign: Named, service: Service, who: Who) -> Json:
    """Breaks something in a simulation that this service is running."""
    worker = service.running.get(campaign.name)
    if not (campaign.has_twin and worker and campaign.status.is_active):
        raise Conflict("Faults can be given only to a simulation that this service is running.")
    SimulationOptions(faults=[body.fault]).for_modules((), stored_bench(campaign.recipe.bench))
    worker.add_fault(body.fault)
    service.lab.record_action(who, f"fault {body.fault}", campaign.name)
    return shown(service, campaign)


@router.get("/actions")
def actions(service: Service, newest: Annotated[int, Query(ge=1, le=10_000)] = 200) -> Json:
    """Who did what, newest first."""
    return {"actions": list(map(asdict, service.lab.actions(newest)))}


@router.get("/events", response_class=StreamingResponse)
async def events(
    service: Service,
    request: Request,
    last_event_id: Annotated[int | None, Header(ge=0, lt=2**31)] = None,
) -> Response:
    """Server-sent events of all campaigns, from now or from after Last-Event-ID.

    It ends when its token is revoked, or its session signs out.
    """

    async def stream(last: int) -> AsyncIterator[str]:
        while await request.app.state.access.holder_of(request):
            yield ": alive\n\n"
            # SQLite gives the numbers of a deleted campaign's events again.
            last = min(last, await run_in_threadpool(service.lab.newest_event_id))
            for each in await run_in_threadpool(service.lab.events_after, last, 500):
                last, event = each.id, asdict(each.event) | {"campaign": each.campaign}
                yield f"id: {last}\ndata: {json.dumps(event)}\n\n"
            await asyncio.sleep(0.5)

    if last_event_id is None:
        last_event_id = await run_in_threadpool(service.lab.newest_event_id)
    return StreamingResponse(stream(last_event_id), media_type="text/event-stream")
