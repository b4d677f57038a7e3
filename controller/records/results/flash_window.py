"""From when the time for a module's final flash test runs."""

from datetime import datetime, timedelta

from controller.records.amendments import stress_left_at
from controller.records.cursor import Cursor
from controller.records.system.clock import local_text, stamp


def came_out_at(cursor: Cursor, module: str, ended_at: str) -> str:
    return stress_left_at(module, cursor.amendments) or ended_at


def stress_ended_at(cursor: Cursor, module: str, ended_at: str) -> str:
    """When it came out, or earlier if it lost its bias for good before that."""
    out_at = came_out_at(cursor, module, ended_at)
    return min(out_at, cursor.module(module).recovery.bias_lost_at or out_at)


def flash_due(cursor: Cursor, module: str, ended_at: str, within_s: float) -> str:
    since = datetime.fromisoformat(stress_ended_at(cursor, module, ended_at))
    return stamp(since + timedelta(seconds=within_s))


def first_flash_due(cursor: Cursor, ended_at: str, within_s: float) -> str:
    """Of the modules that stayed in the test to its end."""
    inside = [state for state in cursor.modules if state.is_inside]
    in_the_test = [state for state in inside if not state.is_off_bias] or inside
    return min(flash_due(cursor, state.name, ended_at, within_s) for state in in_the_test)


def flash_reminder(due: str) -> str:
    return f"Flash the modules before {local_text(due)}."
