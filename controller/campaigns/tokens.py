"""Named tokens, of which only a hash is stored."""

import hashlib
import secrets

from controller.campaigns.lab_records import LabRecords
from controller.records.campaign import Token
from controller.records.clock import stamp
from controller.records.errors import Conflict, NotFound, UserError
from controller.store import people
from controller.store.database import NameTaken

SCOPES = ("view", "operate")


def digest(token: str) -> str:
    # A token is 256 random bits, so a slow password hash would add nothing.
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def create_token(lab: LabRecords, name: str, scope: str, who: str) -> str:
    if scope not in SCOPES or not (name.strip() and name.isprintable()):
        raise UserError("A token needs a name, and a scope of view or operate.")
    token = f"pvs_{secrets.token_urlsafe(32)}"
    try:
        people.add_token(lab.database, Token(name, digest(token), scope, stamp()))
    except NameTaken:
        raise Conflict(
            f"There is already a token '{name}'. Revoke it, or choose another name."
        ) from None
    lab.record_action(who, f"create a token to {scope}", name)
    return token


def revoke_token(lab: LabRecords, name: str, who: str) -> None:
    if not people.delete_token(lab.database, name):
        raise NotFound(f"There is no token '{name}'. `pvstress token list` shows them.")
    lab.record_action(who, "revoke a token", name)


def all_tokens(lab: LabRecords) -> list[Token]:
    return people.tokens(lab.database)
