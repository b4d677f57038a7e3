"""The audit trail: who did what."""

from controller.records.access import AuditEntry
from controller.records.system.clock import stamp
from controller.store import schema
from controller.store.database import Database
from controller.store.rows import record_from


def record_action(
    database: Database, who: str, action: str, target: str, reason: str | None = None
) -> None:
    entry = {"time": stamp(), "who": who, "action": action, "target": target, "reason": reason}
    with database.transaction() as connection:
        connection.execute(schema.audit.insert(), entry)


def actions(database: Database, newest: int) -> list[AuditEntry]:
    query = schema.audit.select().order_by(schema.audit.c.id.desc()).limit(newest)
    with database.transaction() as connection:
        return [record_from(AuditEntry, row) for row in connection.execute(query).mappings()]
