"""Beside what is believed of the climate: the raw readings, and the setpoints as they were trimmed."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    for name in ("setpoint_c", "humidity_setpoint_pct", "module_humidity_pct", "raw_humidity_pct"):
        op.add_column("readings", sa.Column(name, sa.Double()))
    op.add_column("readings", sa.Column("raw_module_c", sa.JSON()))
