"""An instrument's calibration, as a bench file or a lab file gives it."""

from datetime import date, datetime, time
from typing import Annotated, Any

from pydantic import Field, PlainValidator, WithJsonSchema

from profiles.validation import Section


def _day(value: Any) -> date:
    try:
        return date.fromisoformat(str(value))
    except ValueError:
        raise ValueError(f"'{value}' is not a date. Write it like 2027-06-30") from None


Day = Annotated[date, PlainValidator(_day), WithJsonSchema({"type": "string"})]


class Calibration(Section):
    id: str = Field(min_length=1, max_length=200)
    """Of the certificate."""
    due: Day
    """The last day on which it is valid."""

    def lapses_within(self, start: datetime, seconds: float = 0.0) -> bool:
        local = start.astimezone().replace(tzinfo=None)
        return (datetime.combine(self.due, time.max) - local).total_seconds() < seconds
