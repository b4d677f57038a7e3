"""Tokens, and the sessions of browsers."""

from controller.records.access import Session, Token
from controller.records.system.clock import stamp
from controller.store import schema
from controller.store.database import Database
from controller.store.rows import record_from


def add_token(database: Database, token: Token) -> None:
    """Raises NameTaken."""
    with database.transaction() as connection:
        connection.execute(schema.tokens.insert(), vars(token))


def delete_token(database: Database, name: str) -> bool:
    with database.transaction() as connection:
        deleted = connection.execute(schema.tokens.delete().where(schema.tokens.c.name == name))
        return bool(deleted.rowcount)


def tokens(database: Database) -> list[Token]:
    with database.transaction() as connection:
        found = connection.execute(schema.tokens.select().order_by("name"))
        return [record_from(Token, row) for row in found.mappings()]


def add_session(database: Database, session: Session) -> None:
    table = schema.sessions
    with database.transaction() as connection:
        connection.execute(table.delete().where(table.c.expires_at < stamp()))
        connection.execute(table.insert(), vars(session))


def delete_session(database: Database, digest: str) -> None:
    with database.transaction() as connection:
        connection.execute(schema.sessions.delete().where(schema.sessions.c.digest == digest))


def sessions(database: Database) -> list[Session]:
    with database.transaction() as connection:
        found = connection.execute(schema.sessions.select())
        return [record_from(Session, row) for row in found.mappings()]
