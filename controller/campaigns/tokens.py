"""Named tokens, of which only a hash is stored."""

import hashlib
import secrets
from typing import Any

import sqlalchemy as sa

from controller.records.clock import stamp
from controller.records.errors import Conflict, NotFound, UserError
from controller.store import schema
from controller.store.database import Database

SCOPES = ("view", "operate")


def digest(token: str) -> str:
    # A token is 256 random bits, so a slow password hash would add nothing.
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def create_token(database: Database, name: str, scope: str) -> str:
    if scope not in SCOPES or not (name.strip() and name.isprintable()):
        raise UserError("A token needs a name, and a scope of view or operate.")
    token = f"pvs_{secrets.token_urlsafe(32)}"
    row = {"name": name, "digest": digest(token), "scope": scope, "created_at": stamp()}
    try:
        with database.engine.begin() as connection:
            connection.execute(schema.tokens.insert(), row)
    except sa.exc.IntegrityError:
        raise Conflict(
            f"There is already a token '{name}'. Revoke it, or choose another name."
        ) from None
    return token


def revoke_token(database: Database, name: str) -> None:
    with database.engine.begin() as connection:
        if not connection.execute(
            schema.tokens.delete().where(schema.tokens.c.name == name)
        ).rowcount:
            raise NotFound(f"There is no token '{name}'. `pvstress token list` shows them.")


def all_tokens(database: Database) -> list[Any]:
    with database.engine.connect() as connection:
        return list(connection.execute(schema.tokens.select().order_by("name")).mappings())
