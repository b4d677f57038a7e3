"""What people type into the record."""

from controller.records.errors import UserError

_LONGEST_LINE = 500


def clean_text(text: str | None, what: str, longest: int = _LONGEST_LINE) -> str | None:
    """None for nothing. Line breaks stay, and what no page or terminal could show goes."""
    lines = (text or "").replace("\t", " ").splitlines()
    kept = ("".join(c for c in line if c.isprintable() or c.isspace()) for line in lines)
    cleaned = "\n".join(kept).strip()
    if len(cleaned) > longest:
        raise UserError(f"The {what} has {len(cleaned)} characters. Give {longest} at most.")
    return cleaned or None
