"""A request that is sent again with the same Idempotency-Key gets its first answer, and acts once."""

import asyncio
import hashlib
from collections import OrderedDict
from dataclasses import dataclass, field

from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_MOST_KEPT = 200


@dataclass
class _Answer:
    turn: asyncio.Lock = field(default_factory=asyncio.Lock)
    messages: list[Message] = field(default_factory=list)
    """Empty until it has succeeded. A request that was refused did nothing, and may be tried again."""


class ActOnce:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._answers: OrderedDict[bytes, _Answer] = OrderedDict()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope, receive) if scope.get("method") == "POST" else None
        if request is None or "idempotency-key" not in request.headers:
            await self._app(scope, receive, send)
            return
        body = await request.body()
        answer = self._answer_to(request, body)
        async with answer.turn:
            messages = answer.messages or await self._act(scope, body, receive)
            if messages[0]["status"] < 300:
                answer.messages = messages
        for message in messages:
            await send(dict(message))

    def _answer_to(self, request: Request, body: bytes) -> _Answer:
        who = getattr(request.state, "who", "")
        asked = repr((who, request.headers["idempotency-key"], str(request.url))).encode() + body
        answer = self._answers.setdefault(hashlib.sha256(asked).digest(), _Answer())
        if len(self._answers) > _MOST_KEPT:
            self._answers.popitem(last=False)
        return answer

    async def _act(self, scope: Scope, body: bytes, receive: Receive) -> list[Message]:
        unread: list[Message] = [{"type": "http.request", "body": body}]
        messages: list[Message] = []

        async def receive_again() -> Message:
            return unread.pop() if unread else await receive()

        async def keep(message: Message) -> None:
            messages.append(message)

        await self._app(scope, receive_again, keep)
        return messages
