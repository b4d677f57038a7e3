"""Who may use the service, and who did what."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Token:
    name: str
    digest: str
    scope: str
    created_at: str


@dataclass(frozen=True)
class Session:
    """A browser that has signed in. Both digests are of secrets that are not stored."""

    digest: str
    token_digest: str
    expires_at: str


@dataclass(frozen=True)
class AuditEntry:
    id: int
    time: str
    who: str
    action: str
    target: str
    reason: str | None = None
