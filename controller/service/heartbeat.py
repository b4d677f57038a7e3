"""Fetches an address, so that an outside monitor can raise the alarm when that stops."""

import logging

import httpx

from controller.records.errors import UserError

_log = logging.getLogger("pvstress")
_TIMEOUT_S = 10
_NOT_AN_ADDRESS = "--heartbeat takes an http:// or https:// address. In a password, write / as %2F."


class Heartbeat:
    """Any part of the address may be a secret, so no message quotes it."""

    def __init__(self, url: str) -> None:
        try:
            self._url = httpx.URL(url)
        except httpx.InvalidURL:
            raise UserError(_NOT_AN_ADDRESS) from None
        if self._url.scheme not in ("http", "https") or not self._url.host:
            raise UserError(_NOT_AN_ADDRESS)
        self._is_failing = False

    def __call__(self) -> None:
        cause = self._cause_of_failure()
        if cause and not self._is_failing:
            _log.warning("The heartbeat was not taken (%s). It is tried each minute.", cause)
        self._is_failing = cause is not None

    def _cause_of_failure(self) -> str | None:
        try:
            reply = httpx.get(self._url, timeout=_TIMEOUT_S, follow_redirects=True)
        except httpx.HTTPError as error:
            return type(error).__name__
        return None if reply.is_success else str(reply.status_code)
