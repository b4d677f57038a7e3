"""The results that a campaign had before it was analysed again."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "earlier_results",
        sa.Column("id", sa.Integer(), primary_key=True),
        sa.Column("campaign_id", sa.Integer(), sa.ForeignKey("campaigns.id"), nullable=False),
        *(sa.Column(name, sa.Text(), nullable=False) for name in ("time", "who", "module")),
        sa.Column("analysis_version", sa.Integer(), nullable=False),
        *(sa.Column(name, sa.Text(), nullable=False) for name in ("mechanism", "decision_rule")),
        *(sa.Column(name, sa.Double()) for name in ("remaining", "low", "high", "lowest")),
        *(sa.Column(name, sa.Text()) for name in ("method", "verdict", "verdict_reason")),
    )
