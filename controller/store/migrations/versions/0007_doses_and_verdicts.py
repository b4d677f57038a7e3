"""Each module's dose, verdict, job and results from outside, and the pages of issued reports."""

import sqlalchemy as sa
from alembic import op

from controller.store import format_6

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    for name in ("continuity_tests", "inspections", "stages_elsewhere"):
        op.add_column("campaigns", sa.Column(name, sa.JSON()))
    _add_jobs()
    op.add_column(
        "campaigns", sa.Column("revision", sa.Integer(), nullable=False, server_default="0")
    )
    op.add_column(
        "flashes", sa.Column("withdrawn", sa.Boolean(), nullable=False, server_default=sa.false())
    )
    seconds = ("asked_s", "counted_s", "unverified_s", "recovery_s", "other_s", "doubted_s")
    op.create_table(
        "doses",
        _of_campaign(),
        sa.Column("step", sa.Integer(), primary_key=True, autoincrement=False),
        sa.Column("module", sa.Text(), primary_key=True),
        *(sa.Column(name, sa.Double(), nullable=False) for name in seconds),
        *(sa.Column(name, sa.JSON(), nullable=False) for name in ("lacks_s", "evidence")),
    )
    texts = ("time", "outcome", "code", "reason", "decision_rule")
    op.create_table(
        "verdicts",
        _of_campaign(),
        sa.Column("module", sa.Text(), primary_key=True),
        sa.Column("number", sa.Integer(), primary_key=True, autoincrement=False),
        *(sa.Column(name, sa.Text(), nullable=False) for name in texts),
        *(sa.Column(name, sa.Text()) for name in ("basis", "shortfall")),
        sa.Column("follows_last_figures", sa.Boolean(), nullable=False),
        sa.Column("inputs", sa.JSON(), nullable=False),
    )
    connection = op.get_bind()
    for campaign_id in connection.scalars(sa.text("SELECT id FROM campaigns ORDER BY id")).all():
        format_6.convert(connection, campaign_id)


def _add_jobs() -> None:
    for name in ("customer", "job"):
        op.add_column("members", sa.Column(name, sa.Text()))
        own = f"SELECT {name} FROM campaigns WHERE campaigns.id = members.campaign_id"
        op.execute(f"UPDATE members SET {name} = ({own})")
    op.create_index("members_by_job", "members", ["job"])
    tester = ("tester", "calibration", "calibration_due")
    for table in ("flashes", "reports"):
        for name in tester:
            op.add_column(table, sa.Column(name, sa.Text()))
    op.add_column("reports", sa.Column("page", sa.LargeBinary()))
    op.create_table(
        "job_reports",
        sa.Column("job", sa.Text(), primary_key=True),
        sa.Column("revision", sa.Integer(), primary_key=True, autoincrement=False),
        *(
            sa.Column(name, sa.Text(), nullable=False)
            for name in ("number", "digest", "time", "who")
        ),
        *(sa.Column(name, sa.Text()) for name in ("reason", *tester)),
        sa.Column("page", sa.LargeBinary()),
    )


def _of_campaign() -> sa.Column[int]:
    return sa.Column(
        "campaign_id", sa.Integer(), sa.ForeignKey("campaigns.id"), primary_key=True, nullable=False
    )
