"""No command writes over a database or its own input, and users' text stays text."""

import io
import os
from pathlib import Path

import openpyxl
import pytest

from controller.outputs.formats import render
from controller.records.table import Table
from tests.support import bench, profile, pvstress, simulate

LOOK = "{name: look, sweep: {points: 20}, settling: {time: 0 s}, steps: [measure: {at: 25 C}]}"


def test_no_output_replaces_a_database_under_any_name(lab):
    simulate(lab, profile(LOOK), bench(slots=1), name="night")
    os.link(lab.name, "link.csv")
    pvstress("backup", "copy.bak")
    for output in (lab.name, f"{lab.name}-wal", lab.spool / "x.csv", "link.csv", "copy.bak"):
        assert "database" in pvstress("export", "night", "-o", output, expect=2).stderr
    pvstress("report", "night", "-o", "copy.bak", expect=2)
    pvstress("bench", "check", "minimodules", "--trace", "copy.bak", expect=2)
    for database in (lab.name, "copy.bak"):
        assert pvstress("status", "night", "--db", database, "--json")["status"] == "completed"


def test_no_output_replaces_an_input(lab):
    simulate(lab, profile(LOOK), bench(slots=1), name="night")
    for table in ("sweeps", "modules", "modules"):
        pvstress("export", "night", "--table", table, "-o", f"{table}.csv")
    for output in (Path("sweeps.csv"), Path("modules.csv").resolve()):
        before = output.read_bytes()
        refused = pvstress(
            "analyze", "sweeps.csv", "--modules", "modules.csv", "-o", output, expect=2
        )
        assert ("is an input" in refused.stderr, output.read_bytes()) == (True, before)


@pytest.mark.parametrize("character", ["\uffff", "\ufffe", "\x1b"])
def test_a_workbook_opens_whatever_a_name_holds(character):
    table = Table("t", ("module",), iter([{"module": f"a{character}b"}]))
    content = b"".join(render(table, "xlsx", for_excel=True, extra={}))
    assert openpyxl.load_workbook(io.BytesIO(content)).active["A2"].value == "ab"


def test_an_escape_character_in_a_prompt_does_not_reach_the_terminal():
    text = '{name: p, steps: [measure: {at: 25 C}, prompt: {message: "Flash\\e[2J them"}]}'
    Path("p.yaml").write_text(text)
    for command in (["check"], ["run", "--simulate"]):
        said = pvstress(*command, "p.yaml", "--bench", "minimodules").stdout
        assert ("[2J them" in said, "\x1b" in said) == (True, False)
