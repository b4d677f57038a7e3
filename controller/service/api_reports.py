"""The routes under /api/v1 that give reports, and results across campaigns."""

from dataclasses import asdict, dataclass
from typing import Annotated, Literal

from fastapi import Depends, Query, Request
from fastapi.responses import Response

from controller.campaigns.read.jobs import Job, find_job
from controller.campaigns.read.results import ResultRow, results_across
from controller.campaigns.record import issuing
from controller.campaigns.times import parse_time
from controller.outputs.job_report import report_on
from controller.outputs.pdf import printed
from controller.records.system.clock import stamp
from controller.service.bodies import Issuing
from controller.service.routing import Json, Named, Service, Who, api_router, download

router = api_router()


@dataclass(frozen=True)
class Results:
    results: list[ResultRow]


@dataclass(frozen=True)
class _Wanted:
    annex: bool = False
    revision: Annotated[int | None, Query(ge=1, description="As it was issued.")] = None
    format: Literal["html", "pdf"] = "html"


def _job(job: str, service: Service) -> Job:
    return find_job(service.lab, job)


Wanted = Annotated[_Wanted, Depends()]
NamedJob = Annotated[Job, Depends(_job)]


@router.get("/results")
def results(
    service: Service,
    since: Annotated[
        str | None, Query(description="Only what was judged from this time on.")
    ] = None,
    job: str | None = None,
) -> Results:
    """One row for each module in each campaign. A module that is judged again comes again."""
    return Results(results_across(service.lab, job, stamp(parse_time(since)) if since else None))


@router.get("/campaigns/{name}/report", response_class=Response)
def report(campaign: Named, wanted: Wanted, service: Service, request: Request) -> Response:
    """The latest revision that was issued, or a draft if anything has changed since."""
    return _report(campaign, wanted, service, request)


@router.post("/campaigns/{name}/issue")
def issue_report(
    campaign: Named, service: Service, who: Who, request: Request, body: Issuing | None = None
) -> Json:
    """Gives the report its number and revision, in the name of the service's `--lab`."""
    return _issue(campaign, body or Issuing(), service, who, request)


@router.get("/jobs/{job:path}/report", response_class=Response)
def job_report(subject: NamedJob, wanted: Wanted, service: Service, request: Request) -> Response:
    """As a campaign's, for the job's modules in every campaign."""
    return _report(subject, wanted, service, request)


@router.post("/jobs/{job:path}/issue")
def issue_job_report(
    subject: NamedJob, service: Service, who: Who, request: Request, body: Issuing | None = None
) -> Json:
    return _issue(subject, body or Issuing(), service, who, request)


def _report(
    subject: issuing.Subject, wanted: _Wanted, service: Service, request: Request
) -> Response:
    if wanted.revision:
        page = issuing.issued_page(service.lab, subject, wanted.revision)
    else:
        page = report_on(
            service.lab, subject, request.app.state.letterhead, annex=wanted.annex
        ).html()
    headers = download(f"{subject.name}.{wanted.format}")
    if wanted.format == "pdf":
        return Response(printed(page), headers=headers, media_type="application/pdf")
    return Response(page, headers=headers, media_type="text/html")


def _issue(
    subject: issuing.Subject, body: Issuing, service: Service, who: str, request: Request
) -> Json:
    draft = report_on(service.lab, subject, request.app.state.letterhead, annex=body.annex)
    return asdict(draft.be_issued(who, body.reason))
