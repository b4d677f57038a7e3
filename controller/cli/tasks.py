"""`--help` lists the commands by the task that they belong to."""

from typing import Any

from typer.core import TyperGroup

TASKS = {
    "Prepare a test": ("demo", "init", "drivers", "profiles", "check", "schema"),
    "Run it": ("run", "status", "pause", "resume", "stop", "amend", "confirm", "safe"),
    "Add results": ("flash", "continuity", "note", "stage", "correct", "reanalyze"),
    "Find and report": ("list", "module", "compare", "export", "report"),
    "Analyse": ("curve", "analyze", "import", "validate", "fit", "forecast"),
    "Look after the lab": ("bench", "serve", "token", "backup", "verify", "archive", "delete"),
    "Simulate, and report a fault": ("sim", "replay", "support"),
}


class CommandsByTask(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for task, names in TASKS.items():
            rows = [
                (name.ljust(width), self.commands[name].get_short_help_str(120)) for name in names
            ]
            with formatter.section(task):
                formatter.write_dl(rows)
