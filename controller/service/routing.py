"""What every route is handed."""

from typing import Annotated, Any
from urllib.parse import quote

from fastapi import APIRouter, Depends, Request
from fastapi.security import HTTPBearer

from controller.campaigns.read.stored import StoredCampaign
from controller.records.campaign import Campaign
from controller.service.dispatcher import Dispatcher

Json = dict[str, Any]


def api_router() -> APIRouter:
    # The gate enforces tokens. This only declares them in the OpenAPI document.
    return APIRouter(prefix="/api/v1", dependencies=[Depends(HTTPBearer(auto_error=False))])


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


def _stored(campaign: Named, service: Service) -> StoredCampaign:
    return StoredCampaign(service.lab, campaign)


Stored = Annotated[StoredCampaign, Depends(_stored)]


def shown(service: Dispatcher, campaign: Campaign) -> Json:
    return service.lab.status(campaign).as_json()


def download(file_name: str) -> dict[str, str]:
    return {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(file_name, safe='')}"}
