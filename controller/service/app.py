"""Puts the service together, and runs it until it is told to end."""

import socket
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import dataclass
from datetime import UTC, datetime, time

import uvicorn
from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, Response
from filelock import FileLock, Timeout

from analysis.errors import AnalysisError
from controller.campaigns.admin.tokens import digest
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.run.create import create
from controller.campaigns.run.runner import SERVICE
from controller.records.errors import Conflict, DatabaseDown, NotFound, TimeQueried, UserError
from controller.records.status import UNDER_WAY
from controller.records.system.exits import on_exit
from controller.records.system.station import station_name
from controller.records.version import __version__
from controller.service import api, api_records, api_reports, dashboard
from controller.service.access import Access, Gate
from controller.service.act_once import ActOnce
from controller.service.alerts import Alerts
from controller.service.bodies import NewCampaign, in_a_forms_words
from controller.service.dispatcher import Dispatcher
from controller.service.heartbeat import Heartbeat
from controller.service.issued_reports import IssuedReports
from controller.service.jobs import Daily, Job, repeating
from controller.setup.bench import LoadedBench
from controller.setup.letterhead import Letterhead
from controller.simulation.settings import SimulationOptions
from profiles import DocumentError

_STATUS: dict[type[Exception], int] = {
    DatabaseDown: 503,
    NotFound: 404,
    Conflict: 409,
    UserError: 422,
    DocumentError: 422,
    AnalysisError: 422,
}


@dataclass(frozen=True)
class Settings:
    host: str
    port: int
    benches: Mapping[str, LoadedBench]
    simulating: SimulationOptions
    """The speed of campaigns on the built-in benches, and the world of any that names none."""
    shows_example: bool = False
    more_hosts: Sequence[str] = ()
    alert_urls: Sequence[str] = ()
    heartbeat_url: str | None = None
    digest_at: time = time(7, 30)
    letterhead: Letterhead | None = None


class _Server(uvicorn.Server):
    def capture_signals(self) -> AbstractContextManager[None]:  # type: ignore[override]
        """uvicorn knows only some of the ways out, and raises each again once it has ended."""
        return nullcontext()


def build_app(
    dispatcher: Dispatcher,
    access: Access,
    simulating: SimulationOptions,
    letterhead: Letterhead | None = None,
) -> FastAPI:
    # The interactive docs would load their scripts from the internet.
    app = FastAPI(title="pvstress", version=__version__, docs_url=None, redoc_url=None)
    app.state.dispatcher, app.state.access, app.state.simulating = dispatcher, access, simulating
    app.state.letterhead, app.state.issued_reports = letterhead, IssuedReports(letterhead)
    app.include_router(api.router)
    app.include_router(api_records.router)
    app.include_router(api_reports.router)
    app.include_router(dashboard.router)
    app.add_middleware(ActOnce)
    app.add_middleware(Gate, access=access)

    def refuse(request: Request, error: Exception) -> Response:
        status = next(code for kind, code in _STATUS.items() if isinstance(error, kind))
        detail = in_a_forms_words(str(error).replace(f" in {dispatcher.lab.name}", ""))
        if request.url.path.startswith("/api/"):
            more = {"queried": "time"} if isinstance(error, TimeQueried) else {}
            return JSONResponse({"detail": _sendable(detail), **more}, status)
        return dashboard.page(request, "error.html", status, detail=_sendable(detail))

    def refuse_invalid(request: Request, error: Exception) -> Response:
        """FastAPI's own answer repeats the input, and fails on one that JSON cannot express."""
        found = error.errors() if isinstance(error, RequestValidationError) else []
        problems = [
            {
                "type": each["type"],
                "loc": list(map(_sendable, each["loc"])),
                "msg": _sendable(each["msg"]),
            }
            for each in found
        ]
        if request.url.path.startswith(("/api/", "/check-form")):
            return JSONResponse({"detail": problems}, 422)
        return refuse(
            request, UserError(" ".join(f"{p['loc'][-1]}: {p['msg']}." for p in problems))
        )

    for kind in _STATUS:
        app.add_exception_handler(kind, refuse)
    app.add_exception_handler(RequestValidationError, refuse_invalid)
    return app


def _sendable(text: object) -> object:
    """Half a character can arrive in JSON, but cannot be sent."""
    return text.encode(errors="replace").decode() if isinstance(text, str) else text


def serve(lab: LabRecords, settings: Settings) -> None:
    access = Access(lab, settings.host, settings.more_hosts)
    dispatcher = Dispatcher(lab, settings.benches, settings.simulating.speed)
    jobs = _jobs(dispatcher, access, settings)
    app = build_app(dispatcher, access, settings.simulating, settings.letterhead)
    config = uvicorn.Config(app, log_level="critical", lifespan="off", timeout_graceful_shutdown=1)
    server = _Server(config)

    def end(cause: str) -> None:
        dispatcher.shut_down(f"the service's shutdown ({cause})")
        server.should_exit = True

    with on_exit(end), ExitStack() as stack:
        stack.enter_context(_only_service(lab))
        listener = stack.enter_context(_listen(settings.host, settings.port))
        stack.callback(dispatcher.close)
        dispatcher.recover()
        if settings.shows_example:
            _queue_example(dispatcher, settings.simulating)
        stack.enter_context(repeating(jobs))
        host = f"[{settings.host}]" if ":" in settings.host else settings.host
        print(
            f"The dashboard is at http://{host}:{listener.getsockname()[1]}/ and Ctrl-C ends it.",
            flush=True,
        )
        server.run([listener])


def _jobs(dispatcher: Dispatcher, access: Access, settings: Settings) -> list[Job]:
    jobs: list[Job] = [
        (dispatcher.dispatch, 0.5),
        (dispatcher.look_after_idle_benches, 5),
        (access.refresh, 1),
    ]
    if settings.alert_urls:
        alerts = Alerts(
            dispatcher.lab, settings.alert_urls, dispatcher.storage_problems, dispatcher.alarms
        )
        jobs += [(alerts.deliver, 1), (Daily(alerts.digest, settings.digest_at), 20)]
    if settings.heartbeat_url:
        jobs.append((Heartbeat(settings.heartbeat_url), 60))
    return jobs


def _only_service(lab: LabRecords) -> ExitStack:
    lab.spool.mkdir(parents=True, exist_ok=True)
    stack, name = ExitStack(), digest(lab.name + station_name())[:16]
    try:
        stack.enter_context(FileLock(lab.spool / f"service-{name}.lock", timeout=2))
    except Timeout:
        raise Conflict(f"A service is already running here for {lab.name}. Use that one.") from None
    return stack


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        raise UserError(
            f"Cannot listen on {host}:{port}: {error.strerror}. Choose another --port."
        ) from None
    # Asyncio sets this only on its own sockets. Without it, each answer's body waits 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _queue_example(dispatcher: Dispatcher, simulating: SimulationOptions) -> None:
    if not dispatcher.lab.campaigns(UNDER_WAY, here=True):
        example = NewCampaign(profile="pid-60-85", bench="modules", parameters={"soak": "0 h"})
        assembled = example.assembled(dispatcher.lab, dispatcher.benches, simulating)
        create(dispatcher.lab, assembled, None, SERVICE, datetime.now(UTC))
