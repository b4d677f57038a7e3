"""Named tokens, and the keys of browsers that have signed in. Only their hashes are stored."""

import hashlib
import secrets
from datetime import UTC, datetime, timedelta

from controller.campaigns.read.lab_records import LabRecords
from controller.records.access import Session, Token
from controller.records.errors import Conflict, NotFound, UserError
from controller.records.system.clock import stamp
from controller.store import tokens
from controller.store.database import NameTaken

SCOPES = ("view", "operate")
SESSION_LASTS = timedelta(days=14)


def digest(token: str) -> str:
    # A token is 256 random bits, so a slow password hash would add nothing.
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def create_token(lab: LabRecords, name: str, scope: str, who: str) -> str:
    if scope not in SCOPES or not (name.strip() and name.isprintable()):
        raise UserError("A token needs a name, and a scope of view or operate.")
    token = f"pvs_{secrets.token_urlsafe(32)}"
    try:
        tokens.add_token(lab.database, Token(name, digest(token), scope, stamp()))
    except NameTaken:
        raise Conflict(
            f"There is already a token '{name}'. Revoke it, or choose another name."
        ) from None
    lab.record_action(who, f"create a token to {scope}", name)
    return token


def revoke_token(lab: LabRecords, name: str, who: str) -> None:
    if not tokens.delete_token(lab.database, name):
        raise NotFound(f"There is no token '{name}'. `pvstress token list` shows them.")
    lab.record_action(who, "revoke a token", name)


def all_tokens(lab: LabRecords) -> list[Token]:
    return tokens.tokens(lab.database)


def new_session(token: Token) -> tuple[str, Session]:
    """With its key, which stands for the token until it expires or is withdrawn."""
    key = secrets.token_urlsafe(32)
    return key, Session(digest(key), token.digest, stamp(datetime.now(UTC) + SESSION_LASTS))


def store_session(lab: LabRecords, session: Session) -> None:
    tokens.add_session(lab.database, session)


def end_session(lab: LabRecords, key_digest: str) -> None:
    tokens.delete_session(lab.database, key_digest)


def all_sessions(lab: LabRecords) -> list[Session]:
    return tokens.sessions(lab.database)
