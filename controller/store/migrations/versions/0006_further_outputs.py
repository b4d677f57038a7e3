"""Readings of further buses, injected currents and light."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("readings", sa.Column("irradiance_w_m2", sa.Double()))
    for name in ("buses_v", "injection_a", "injection_v", "dark_voltage_v"):
        op.add_column("readings", sa.Column(name, sa.JSON()))
