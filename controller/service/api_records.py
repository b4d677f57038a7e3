"""The routes under /api/v1 that read the lab's record, or add to it."""

from dataclasses import asdict
from functools import partial
from typing import Annotated

from fastapi import Path, Query, Request
from fastapi.responses import Response, StreamingResponse

from analysis.files.notes import collected_notes
from controller.campaigns.admin.archive import archive, delete
from controller.campaigns.read.history import comparison, module_history
from controller.campaigns.record.continuity import confirm_continuity
from controller.campaigns.record.flash import (
    add_flashes,
    default_stage,
    results_as_read,
    withdraw_flash,
)
from controller.campaigns.record.module_details import add_stage, correct
from controller.campaigns.record.notes import Attachment, add_note
from controller.campaigns.record.reanalysis import reanalyze
from controller.outputs.formats import render
from controller.service.bodies import (
    Archiving,
    Continuity,
    Correction,
    FlashResults,
    NewNote,
    NewStage,
    Reasoned,
    Withdrawal,
)
from controller.service.routing import (
    Json,
    Named,
    Service,
    Stored,
    Who,
    api_router,
    download,
    shown,
)

router = api_router()

NoteNumber = Annotated[int, Path(ge=1, lt=2**31)]
Many = Annotated[list[str] | None, Query(max_length=300)]

_MEDIA = {
    "csv": "text/csv; charset=utf-8",
    "json": "application/json",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
# Even a browser that showed the file would give it no script, and not our origin.
_INERT = {"Content-Security-Policy": "sandbox; default-src 'none'"}


@router.post("/campaigns/{name}/flashes")
def flash(
    body: FlashResults, campaign: Named, service: Service, who: Who, request: Request
) -> Json:
    """Answers 409 for a time that does not fit its stage, until `accept_time` is given."""
    with collected_notes() as warnings:
        results = body.results(partial(default_stage, campaign))
    if body.only_read:
        read = results_as_read(service.lab, campaign, results, body.time or None)
        return {"read": read, "warnings": warnings}
    letterhead = request.app.state.letterhead
    done = add_flashes(
        service.lab,
        campaign,
        results.flashes,
        who,
        body.time or None,
        inspections=results.inspections,
        tester=letterhead.keys.flash_tester if letterhead else None,
        file=body.file,
        reason=body.reason,
        accepts_time=body.accept_time,
        accepts_value=body.accept_value,
    )
    return (
        shown(service, done.campaign) | done.as_json() | {"warnings": [*warnings, *done.warnings]}
    )


@router.post("/campaigns/{name}/flashes/withdraw")
def withdraw(body: Withdrawal, campaign: Named, service: Service, who: Who) -> Json:
    """Takes back a flash result. One that it had replaced stands again."""
    done = withdraw_flash(
        service.lab,
        campaign,
        body.module,
        body.stage,
        who,
        body.reason,
        body.stress_hours,
        body.pmax_w,
        body.test,
    )
    return shown(service, done.campaign) | done.as_json()


@router.post("/campaigns/{name}/continuity")
def continuity(body: Continuity, campaign: Named, service: Service, who: Who) -> Json:
    """Records that leads were found whole, in a test with the high-voltage supply unplugged."""
    tested = confirm_continuity(service.lab, campaign, body.modules, body.by, who, body.remark)
    return shown(service, tested)


@router.post("/campaigns/{name}/correct")
def correct_modules(body: Correction, campaign: Named, service: Service, who: Who) -> Json:
    """Corrects the customer, the job or the area of modules, on the record."""
    details = body.model_dump(include={"customer", "job", "area_m2"})
    return shown(service, correct(service.lab, campaign, body.modules, who, body.reason, **details))


@router.post("/stages", status_code=201)
def stage(body: NewStage, service: Service, who: Who) -> Json:
    """Enters a stage that a module had elsewhere, such as a mechanical load."""
    after, entered = add_stage(service.lab, body.module, body.what, who, body.time, body.campaign)
    return {"campaign": after.name, **vars(entered)}


@router.post("/campaigns/{name}/reanalyze")
def analyse_again(campaign: Named, service: Service, who: Who) -> Json:
    """By today's methods and the profile's rule. The earlier results are kept."""
    return shown(service, reanalyze(service.lab, campaign, who))


@router.post("/campaigns/{name}/notes", status_code=201)
def note(body: NewNote, campaign: Named, service: Service, who: Who) -> Json:
    given = body.attachment
    attachment = Attachment(given.file, given.content()) if given else None
    return asdict(add_note(service.lab, campaign, body.text, who, body.module, attachment))


@router.get("/campaigns/{name}/notes/{note}/attachment", response_class=Response)
def attachment(note: NoteNumber, campaign: Stored) -> Response:
    """The file as it was given, only ever as a download."""
    content = campaign.attachment(note)
    file_name = next(each.file for each in campaign.notes if each.note == note) or "attachment"
    headers = download(file_name) | _INERT
    return Response(content, headers=headers, media_type="application/octet-stream")


@router.get("/campaigns/{name}/notes/{note}/preview", response_class=Response)
def preview(note: NoteNumber, campaign: Named, service: Service) -> Response:
    """A JPEG that was made from the pixels of an attached picture."""
    content = service.lab.attachment(campaign, note, preview=True)
    return Response(content, headers=_INERT, media_type="image/jpeg")


@router.post("/campaigns/{name}/archive")
def put_away(campaign: Named, service: Service, who: Who, body: Archiving | None = None) -> Json:
    body = body or Archiving()
    return shown(service, archive(service.lab, campaign, who, body.reason, undo=body.undo))


@router.post("/campaigns/{name}/delete")
def delete_simulated(
    campaign: Named, service: Service, who: Who, body: Reasoned | None = None
) -> Json:
    delete(service.lab, campaign, who, body.reason if body else None)
    return {"deleted": campaign.name}


@router.get("/campaigns/{name}/conformance")
def conformance_record(campaign: Stored) -> Json:
    return asdict(campaign.conformance())


@router.get("/campaigns/{name}/tables/{table}", response_class=StreamingResponse)
def table(table: str, campaign: Stored, format: str = "json") -> Response:
    chunks = render(campaign.rows(table), format, for_excel=True, extra={"campaign": campaign.name})
    return StreamingResponse(
        chunks, headers=download(f"{campaign.name}-{table}.{format}"), media_type=_MEDIA[format]
    )


@router.get("/modules/{name:path}")
def module(name: str, service: Service, campaign: str | None = None) -> Json:
    """Every campaign, flash result and note of a module, by its serial or its name."""
    parts = module_history(service.lab, name, campaign)
    return {"module": name, "campaigns": [part.as_json() for part in parts]}


@router.get("/compare")
def compare(service: Service, campaign: Many = None, design: Many = None) -> Json:
    return {"groups": [g.as_json() for g in comparison(service.lab, campaign or (), design or ())]}
