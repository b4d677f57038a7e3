"""The tables. Times are ISO 8601 text in UTC, so that both databases store the very same values."""

from typing import Any

import sqlalchemy as sa

REVISION = "0007"
"""The newest migration. A change here needs one more."""

metadata = sa.MetaData()
_TESTER = ("tester", "calibration", "calibration_due")


class Text(sa.TypeDecorator[str]):
    """PostgreSQL stores no NUL, and neither database half a character."""

    impl = sa.Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: sa.Dialect) -> str | None:
        if not isinstance(value, str) or (value.isascii() and "\0" not in value):
            return value
        return value.replace("\0", "\ufffd").encode(errors="replace").decode()


def _of_campaign(*, primary_key: bool = True) -> sa.Column[int]:
    return sa.Column(
        "campaign_id",
        sa.Integer,
        sa.ForeignKey("campaigns.id"),
        primary_key=primary_key,
        nullable=False,
    )


campaigns = sa.Table(
    "campaigns",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("uid", Text, nullable=False, unique=True),
    sa.Column("name", Text, nullable=False, unique=True),
    sa.Column("status", Text, nullable=False),
    sa.Column("message", Text),
    sa.Column("profile", Text, nullable=False),
    sa.Column("bench", Text, nullable=False),
    sa.Column("station", Text, nullable=False),
    sa.Column("simulated", sa.Boolean, nullable=False),
    sa.Column("version", Text, nullable=False),
    sa.Column("created_at", Text, nullable=False),
    sa.Column("start_at", Text),
    sa.Column("started_at", Text),
    sa.Column("ended_at", Text),
    sa.Column("heartbeat_at", Text),
    sa.Column("journal_seq", sa.BigInteger, nullable=False),
    sa.Column("recipe", sa.JSON, nullable=False),
    sa.Column("identities", sa.JSON),
    sa.Column("cursor", sa.JSON),
    sa.Column("progress", sa.JSON),
    sa.Column("results", sa.JSON),
    sa.Column("has_twin", sa.Boolean, nullable=False, server_default=sa.false()),
    sa.Column("confirmed_by", Text),
    sa.Column("confirmed_at", Text),
    sa.Column("bench_log_lines", sa.Integer, nullable=False, server_default="0"),
    *(
        sa.Column(name, Text)
        for name in ("operator", "customer", "job", "continues", "archived_at")
    ),
    sa.Column("amendments", sa.JSON),
    *(sa.Column(name, sa.JSON) for name in ("continuity_tests", "inspections", "stages_elsewhere")),
    sa.Column("revision", sa.Integer, nullable=False, server_default="0"),
)

# Repeats part of each recipe, so that a module's history needs no look into every one.
members = sa.Table(
    "members",
    metadata,
    _of_campaign(),
    sa.Column("module", Text, primary_key=True),
    sa.Column("serial", Text),
    *(sa.Column(name, Text) for name in ("design", "customer", "job")),
    sa.Index("members_by_job", "job"),
    sa.Index("members_by_module", "module"),
    sa.Index("members_by_serial", "serial"),
)

# Kept apart, so that nothing that reads a campaign can come to rest on a simulator's word.
simulations = sa.Table(
    "simulations",
    metadata,
    _of_campaign(),
    sa.Column("twin", sa.JSON),
    sa.Column("world", sa.JSON),
    sa.Column("truth", sa.JSON),
)

sweeps = sa.Table(
    "sweeps",
    metadata,
    _of_campaign(),
    sa.Column("sweep", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("module", Text, nullable=False),
    sa.Column("kind", Text, nullable=False),
    sa.Column("time", Text, nullable=False),
    sa.Column("step", sa.Integer, nullable=False),
    sa.Column("ladder", sa.Integer, nullable=False),
    sa.Column("stress_hours", sa.Double, nullable=False),
    sa.Column("temperature_c", sa.Double),
    sa.Column("nominal_c", sa.Double, nullable=False),
    sa.Column("flags", Text, nullable=False),
    # Little-endian doubles: all voltages, then all currents, then 1 for each point in compliance.
    sa.Column("points", sa.LargeBinary, nullable=False),
)

estimates = sa.Table(
    "estimates",
    metadata,
    _of_campaign(),
    sa.Column("sweep", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("module", Text, nullable=False),
    sa.Column("stress_hours", sa.Double, nullable=False),
    sa.Column("remaining", sa.Double),
    sa.Column("low", sa.Double),
    sa.Column("high", sa.Double),
    sa.Column("provisional", sa.Boolean, nullable=False),
    sa.Column("live", sa.Double),
    sa.Column("details", sa.JSON, nullable=False),
)

readings = sa.Table(
    "readings",
    metadata,
    _of_campaign(),
    sa.Column("seq", sa.BigInteger, primary_key=True, autoincrement=False),
    sa.Column("time", Text, nullable=False),
    sa.Column("hours", sa.Double, nullable=False),
    sa.Column("step", sa.Integer, nullable=False),
    sa.Column("phase", Text, nullable=False),
    sa.Column("in_band", sa.Boolean),
    sa.Column("counting", sa.Boolean, nullable=False),
    sa.Column("air_c", sa.Double),
    sa.Column("humidity_pct", sa.Double),
    sa.Column("dew_point_c", sa.Double),
    sa.Column("hv_on", sa.Boolean),
    sa.Column("bias_v", sa.Double),
    sa.Column("module_min_c", sa.Double),
    sa.Column("module_max_c", sa.Double),
    sa.Column("leakage_max_a", sa.Double),
    sa.Column("module_c", sa.JSON, nullable=False),
    sa.Column("leakage_a", sa.JSON, nullable=False),
    sa.Column("setpoint_c", sa.Double),
    sa.Column("humidity_setpoint_pct", sa.Double),
    sa.Column("module_humidity_pct", sa.Double),
    sa.Column("raw_humidity_pct", sa.Double),
    sa.Column("raw_module_c", sa.JSON),
    sa.Column("irradiance_w_m2", sa.Double),
    *(
        sa.Column(name, sa.JSON(none_as_null=True))
        for name in ("buses_v", "injection_a", "injection_v", "dark_voltage_v")
    ),
)

events = sa.Table(
    "events",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    _of_campaign(primary_key=False),
    sa.Column("time", Text, nullable=False),
    sa.Column("hours", sa.Double, nullable=False),
    sa.Column("level", Text, nullable=False),
    sa.Column("kind", Text, nullable=False),
    sa.Column("message", Text, nullable=False),
    sa.Column("action", Text, nullable=False),
    sa.Column("advice", Text, nullable=False),
    sa.Column("alert_due", sa.Boolean, nullable=False),
    sa.Index("events_by_campaign", "campaign_id", "id"),
    sa.Index("events_to_alert", "alert_due"),
)

flashes = sa.Table(
    "flashes",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    _of_campaign(primary_key=False),
    sa.Column("module", Text, nullable=False),
    sa.Column("stage", Text, nullable=False),
    sa.Column("time", Text),
    sa.Column("stress_hours", sa.Double),
    sa.Column("ladder", sa.Integer),
    sa.Column("pmax_w", sa.Double, nullable=False),
    sa.Column("isc_a", sa.Double),
    sa.Column("voc_v", sa.Double),
    sa.Column("imp_a", sa.Double),
    sa.Column("vmp_v", sa.Double),
    sa.Column("late", sa.Boolean, nullable=False),
    *(sa.Column(name, Text) for name in ("who", "added_at", "file", "reason")),
    sa.Column("replaced_pmax_w", sa.Double),
    sa.Column("withdrawn", sa.Boolean, nullable=False, server_default=sa.false()),
    *(sa.Column(name, Text) for name in _TESTER),
)

# Of the steps that have ended. The cursor has those of the present step.
doses = sa.Table(
    "doses",
    metadata,
    _of_campaign(),
    sa.Column("step", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("module", Text, primary_key=True),
    *(
        sa.Column(name, sa.Double, nullable=False)
        for name in ("asked_s", "counted_s", "unverified_s", "recovery_s", "other_s", "doubted_s")
    ),
    *(sa.Column(name, sa.JSON, nullable=False) for name in ("lacks_s", "evidence")),
)

verdicts = sa.Table(
    "verdicts",
    metadata,
    _of_campaign(),
    sa.Column("module", Text, primary_key=True),
    sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
    *(
        sa.Column(name, Text, nullable=False)
        for name in ("time", "outcome", "code", "reason", "decision_rule")
    ),
    *(sa.Column(name, Text) for name in ("basis", "shortfall")),
    sa.Column("follows_last_figures", sa.Boolean, nullable=False),
    sa.Column("inputs", sa.JSON, nullable=False),
)

notes = sa.Table(
    "notes",
    metadata,
    _of_campaign(),
    sa.Column("note", sa.Integer, primary_key=True, autoincrement=False),
    *(sa.Column(name, Text, nullable=False) for name in ("time", "who", "text")),
    sa.Column("module", Text),
    sa.Column("stress_hours", sa.Double, nullable=False),
    sa.Column("file", Text),
    sa.Column("size_bytes", sa.Integer),
    sa.Column("sha256", Text),
    sa.Column("is_picture", sa.Boolean, nullable=False),
    sa.Column("content", sa.LargeBinary),
    # A JPEG of our own making, which is all that a page or a report ever shows.
    sa.Column("preview", sa.LargeBinary),
)


def _of_an_issue() -> list[sa.Column[Any]]:
    return [
        sa.Column("revision", sa.Integer, primary_key=True, autoincrement=False),
        *(sa.Column(name, Text, nullable=False) for name in ("number", "digest", "time", "who")),
        *(sa.Column(name, Text) for name in ("reason", *_TESTER)),
        # The page as it was issued, compressed with zlib. Version 1.1 kept none.
        sa.Column("page", sa.LargeBinary),
    ]


reports = sa.Table("reports", metadata, _of_campaign(), *_of_an_issue())
job_reports = sa.Table(
    "job_reports", metadata, sa.Column("job", Text, primary_key=True), *_of_an_issue()
)

earlier_results = sa.Table(
    "earlier_results",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    _of_campaign(primary_key=False),
    *(sa.Column(name, Text, nullable=False) for name in ("time", "who", "module")),
    sa.Column("analysis_version", sa.Integer, nullable=False),
    *(sa.Column(name, Text, nullable=False) for name in ("mechanism", "decision_rule")),
    *(sa.Column(name, sa.Double) for name in ("remaining", "low", "high", "lowest")),
    *(sa.Column(name, Text) for name in ("method", "verdict", "verdict_reason")),
)

requests = sa.Table(
    "requests",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    _of_campaign(primary_key=False),
    sa.Column("kind", Text, nullable=False),
    sa.Column("who", Text, nullable=False),
    sa.Column("wait", sa.Integer),
    sa.Column("uid", Text, nullable=False, server_default=""),
)

claims = sa.Table(
    "claims",
    metadata,
    sa.Column("bench", Text, primary_key=True),
    sa.Column("campaign_id", sa.Integer, sa.ForeignKey("campaigns.id"), nullable=False),
)

audit = sa.Table(
    "audit",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    sa.Column("time", Text, nullable=False),
    sa.Column("who", Text, nullable=False),
    sa.Column("action", Text, nullable=False),
    sa.Column("target", Text, nullable=False),
    sa.Column("reason", Text),
)

tokens = sa.Table(
    "tokens",
    metadata,
    sa.Column("name", Text, primary_key=True),
    sa.Column("digest", Text, nullable=False, unique=True),
    sa.Column("scope", Text, nullable=False),
    sa.Column("created_at", Text, nullable=False),
)

sessions = sa.Table(
    "sessions",
    metadata,
    sa.Column("digest", Text, primary_key=True),
    sa.Column("token_digest", Text, nullable=False),
    sa.Column("expires_at", Text, nullable=False),
)
