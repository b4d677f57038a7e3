"""Fetches an address, so that an outside monitor can raise the alarm when that stops."""

import base64
import logging
import urllib.request
from http.client import HTTPException
from urllib.parse import unquote, urlsplit

from controller.records.errors import UserError

_log = logging.getLogger("pvstress")


class Heartbeat:
    """Any part of the address may be a secret, so no message quotes it."""

    def __init__(self, url: str) -> None:
        try:
            parts = urlsplit(url)
            usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            usable = False
        if not usable:
            raise UserError(
                "--heartbeat takes an http:// or https:// address. In a password, write / as %2F."
            )
        user, _, host = parts.netloc.rpartition("@")
        self._request = urllib.request.Request(parts._replace(netloc=host).geturl())
        if user:
            secret = base64.b64encode(unquote(user if ":" in user else f"{user}:").encode())
            self._request.add_unredirected_header("Authorization", f"Basic {secret.decode()}")
        self._failing = False

    def __call__(self) -> None:
        was_failing, self._failing = self._failing, False
        try:
            urllib.request.urlopen(self._request, timeout=10).close()
        except (OSError, ValueError, HTTPException) as error:
            self._failing = True
            if not was_failing:
                cause = getattr(error, "code", None) or type(error).__name__
                _log.warning("The heartbeat was not taken (%s). It is tried each minute.", cause)
