"""Who may do what. Every request passes here before any route or body is looked at."""

import contextlib
import ipaddress
import socket
import threading
from collections.abc import Sequence
from urllib.parse import quote, urlencode, urlsplit

from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from controller.campaigns.admin import tokens
from controller.campaigns.admin.tokens import all_sessions, all_tokens, digest
from controller.campaigns.read.lab_records import LabRecords
from controller.campaigns.record.notes import MOST_ATTACHED_BYTES
from controller.records.access import Session
from controller.records.errors import DatabaseDown, UserError
from controller.records.system.clock import stamp

COOKIE = "pvstress_session"
MAX_BODY_BYTES = 2_000_000
# In base64, with room for the note's text.
_MAX_NOTE_BYTES = MOST_ATTACHED_BYTES * 4 // 3 + 1_000_000
_OPEN_PATHS = ("/openapi.json", "/login", "/logout")
_HEADERS = [
    # Plotly sets styles inline.
    (
        b"content-security-policy",
        b"default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; frame-ancestors 'none'",
    ),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"same-origin"),
]


def _login_for(request: Request) -> str:
    wanted = quote(request.scope["path"]) + f"?{request.url.query}".removesuffix("?")
    return "/login" if wanted == "/" else f"/login?{urlencode({'then': wanted})}"


def is_loopback(host: str) -> bool:
    with contextlib.suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


class Access:
    """Tokens and sessions are kept in memory, so that the stop button works with no database."""

    def __init__(self, lab: LabRecords, host: str, more_hosts: Sequence[str] = ()) -> None:
        self._lab, self._local = lab, is_loopback(host)
        self._names = {name.lower() for name in more_hosts}
        self._names |= set() if self._local else {host.lower(), socket.gethostname().lower()}
        self._tokens = {token.digest: token for token in all_tokens(lab)}
        self._sessions = {session.digest: session for session in all_sessions(lab)}
        self._unstored: dict[str, Session | None] = {}
        """Begun, or with None ended, but not yet in the database."""
        self._refreshing = threading.Lock()
        self.needs_token = bool(self._tokens or more_hosts) or not self._local
        if self.needs_token and not self._tokens:
            raise UserError(
                "The service switches high voltage, so it needs tokens to be reached from beyond "
                "this PC. Make one with `pvstress token create NAME --scope operate`."
            )

    def refresh(self) -> None:
        with contextlib.suppress(DatabaseDown):
            self._tokens = {token.digest: token for token in all_tokens(self._lab)}
            # Revoking the last token must not open the door.
            self.needs_token |= bool(self._tokens)
            with self._refreshing:
                self._refresh_sessions()

    def sign_in(self, token: str) -> str:
        """For a token that `identify` has accepted. Gives the key for the cookie."""
        if (found := self._tokens.get(digest(token))) is None:
            return ""
        key, session = tokens.new_session(found)
        self._unstored[session.digest] = session
        self.refresh()
        return key

    def sign_out(self, key: str) -> None:
        if self._session(key):
            self._unstored[digest(key)] = None
            self.refresh()

    def _refresh_sessions(self) -> None:
        changes = dict(self._unstored)
        for key_digest, session in changes.items():
            tokens.end_session(self._lab, key_digest)
            if session:
                tokens.store_session(self._lab, session)
        self._sessions = {session.digest: session for session in all_sessions(self._lab)}
        for key_digest, session in changes.items():
            if self._unstored[key_digest] is session:
                del self._unstored[key_digest]

    def _session(self, key: str) -> Session | None:
        session = self._unstored.get(digest(key), self._sessions.get(digest(key)))
        return session if session and session.expires_at > stamp() else None

    def knows_host(self, header: str) -> bool:
        """Another site can point its own name at this PC, but not an address."""
        try:
            name = urlsplit(f"//{header}").hostname or ""
            return (
                is_loopback(name)
                or name in self._names
                or (not self._local and bool(ipaddress.ip_address(name)))
            )
        except ValueError:
            return False

    async def holder_of(self, request: Request) -> tuple[str, str] | None:
        bearer = request.headers.get("authorization", "").removeprefix("Bearer ").strip()
        return await self.identify(bearer, request.cookies.get(COOKIE, ""))

    async def identify(self, token: str, key: str = "") -> tuple[str, str] | None:
        """The name and scope of the holder of a token, or else of a session's key."""
        if token and digest(token) not in self._tokens:
            await run_in_threadpool(self.refresh)
        if not self.needs_token:
            return "this PC's dashboard", "operate"
        session = None if token else self._session(key)
        found = self._tokens.get(session.token_digest if session else digest(token))
        return (found.name, found.scope) if found else None


class Gate:
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *_HEADERS]
            await send(message)

        refusal = await self._refusal(Request(scope)) if scope["type"] == "http" else None
        await (refusal or self._app)(scope, receive, send_with_headers)

    async def _refusal(self, request: Request) -> Response | None:
        headers, path = request.headers, request.scope["path"]
        acts = request.method not in ("GET", "HEAD")
        if not self._access.knows_host(headers.get("host", "")):
            return _refuse(403, "This Host is not known. Start the service with --allow-host NAME.")
        origin = headers.get("origin")
        foreign = origin is not None and origin.partition("://")[2] != headers["host"]
        if foreign or (acts and headers.get("sec-fetch-site") in ("cross-site", "same-site")):
            return _refuse(403, "Another site's page may not use this service.")
        if not (path in _OPEN_PATHS or path.startswith("/static/")):
            holder = await self._access.holder_of(request)
            if holder is None:
                if (
                    not acts
                    and "text/html" in headers.get("accept", "")
                    and not path.startswith("/api/")
                ):
                    return RedirectResponse(_login_for(request), 303)
                return _refuse(401, "A token is needed: Authorization: Bearer TOKEN.")
            if acts and holder[1] != "operate":
                return _refuse(403, "This token may only view.")
            request.state.who, request.state.may_operate = holder[0], holder[1] == "operate"
        if "transfer-encoding" in headers:
            return _refuse(411, "A request must state its Content-Length.")
        is_note = path.startswith("/api/") and path.endswith("/notes")
        if int(headers.get("content-length", 0)) > (_MAX_NOTE_BYTES if is_note else MAX_BODY_BYTES):
            what, most = (
                ("An attachment", MOST_ATTACHED_BYTES) if is_note else ("A request", MAX_BODY_BYTES)
            )
            return _refuse(413, f"{what} may have {most // 10**6} MB at most.")
        return None


def _refuse(status: int, detail: str) -> Response:
    return JSONResponse(
        {"detail": detail}, status, {"WWW-Authenticate": "Bearer"} if status == 401 else None
    )
