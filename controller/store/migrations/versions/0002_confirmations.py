"""Confirmations, requests that act once, and a table of its own for what a simulator knows."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    simulations = op.create_table(
        "simulations",
        sa.Column("campaign_id", sa.Integer(), sa.ForeignKey("campaigns.id"), primary_key=True),
        sa.Column("twin", sa.JSON()),
        sa.Column("world", sa.JSON()),
        sa.Column("truth", sa.JSON()),
    )
    for column in (
        sa.Column("has_twin", sa.Boolean(), nullable=False, server_default=sa.false()),
        sa.Column("confirmed_by", sa.Text()),
        sa.Column("confirmed_at", sa.Text()),
        sa.Column("bench_log_lines", sa.Integer(), nullable=False, server_default="0"),
    ):
        op.add_column("campaigns", column)
    op.add_column("requests", sa.Column("wait", sa.Integer()))
    op.add_column("requests", sa.Column("uid", sa.Text(), nullable=False, server_default=""))
    _move_simulations(simulations)
    op.drop_column("campaigns", "world")
    op.drop_column("campaigns", "truth")
    # Queuing was the only confirmation that there was.
    op.execute(
        "UPDATE campaigns SET confirmed_at = created_at, confirmed_by = COALESCE("
        "(SELECT MIN(who) FROM audit WHERE target = campaigns.name AND action IN ('queue', 'run')),"
        " 'whoever started it')"
    )


def _move_simulations(simulations: sa.Table) -> None:
    campaigns = sa.table(
        "campaigns",
        sa.column("id"),
        *(sa.column(name, sa.Boolean()) for name in ("simulated", "has_twin")),
        *(sa.column(name, sa.JSON()) for name in ("recipe", "world", "truth")),
    )
    connection = op.get_bind()
    for number in connection.scalars(sa.select(campaigns.c.id).where(campaigns.c.simulated)).all():
        this = campaigns.c.id == number
        row = connection.execute(campaigns.select().where(this)).one()
        twin = row.recipe.pop("simulation")
        moved = {"campaign_id": number, "twin": twin, "world": row.world, "truth": row.truth}
        connection.execute(simulations.insert(), moved)
        connection.execute(
            campaigns.update().where(this).values(recipe=row.recipe, has_twin=twin is not None)
        )
