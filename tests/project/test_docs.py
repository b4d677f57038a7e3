"""The manual's examples run, and it names all that is public."""

import importlib
import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import httpx
import pytest
import typer

from controller import __version__
from controller.cli import app
from controller.service import api, api_records, api_reports
from controller.setup.schemas import schema_text
from drivers.chambers.register_map import RegisterMap
from drivers.registry import builtin_names
from profiles import builtin_names as builtin_profiles
from simulators.world import faults
from tests.support import pvstress

ROOT = Path(__file__).parents[2]
PAGES = {path.name: path for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")))}
BLOCK = re.compile(r"^```(\w+) ?(\S*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text(*names):
    return "\n".join(PAGES[name].read_text(encoding="utf-8") for name in names)


def quoted_words(*names):
    spans = re.findall(r"`([^`\n]+)`", text(*names))
    return {word for span in spans for word in re.findall(r"[\w-]+", span)}


def commands(command=None, path=()):
    command = command or typer.main.get_command(app)
    children = getattr(command, "commands", {})
    if not children:
        yield " ".join(path), command
    for name, child in children.items():
        yield from commands(child, (*path, name))


@pytest.mark.parametrize(
    "page", [name for name in PAGES if re.search(r"```sh\n[^`]*^pvstress", text(name), re.M)]
)
@pytest.mark.long
def test_a_pages_examples_run_in_order(page, start):
    for language, file_name, body in BLOCK.findall(text(page)):
        if file_name:
            Path(file_name).write_text(body, encoding="utf-8")
        elif language == "python":
            subprocess.run([sys.executable, "-c", body], check=True)
        for line in body.splitlines() if language == "sh" else ():
            program, *arguments = shlex.split(line, comments=True)
            if program == "make":
                subprocess.run(["make", "--dry-run", "-C", ROOT, *arguments], check=True)
            elif arguments[-1] == "&":
                port = ["--port", "0"] if arguments[0] == "serve" else []
                assert start(*arguments[:-1], *port).stdout.readline(), line
            else:
                assert program == "pvstress", line
                # A fresh interpreter, since a warm one would hide an import that is missing.
                pvstress(*arguments, timeout=240)


@pytest.mark.parametrize("page", PAGES)
def test_links_and_paths_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text(page)):
        path = PAGES[page].parent / (target or page)
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(path.name), re.MULTILINE)
            assert anchor in [re.sub("[`,.]", "", h.lower()).replace(" ", "-") for h in headings]
    for picture in re.findall(r'<img src="(.*?)"', text(page)):
        assert (PAGES[page].parent / picture).exists(), picture
    for path in re.findall(r"`((?:analysis|controller|drivers|profiles|tests)/\S*)`", text(page)):
        assert (ROOT / path).exists(), path


def test_every_command_is_listed_and_has_an_example_that_parses():
    for name, command in commands():
        assert f"`{name}`" in text("commands.md")
        example = re.search(rf"Example: pvstress {name}\b(.*)", command.help)
        command.make_context(name, shlex.split(example[1]))


def test_commands_in_running_text_and_in_the_boot_recipes_parse():
    manual = text(*PAGES)
    lines = re.findall(r"`pvstress ([^`\n]+)`", manual)
    recipes = re.findall(r'ExecStart=\S+ (.*)|-Argument "(.*?)"', manual)
    assert len(recipes) == 2
    known = dict(commands())
    for line in [*lines, *map("".join, recipes)]:
        if line.startswith("--"):
            assert line in pvstress("--help").stdout
            continue
        (name,) = (name for name in known if f"{line} ".startswith(f"{name} "))
        if arguments := shlex.split(line.removeprefix(name)):
            known[name].make_context(name, arguments)


def test_the_manuals_request_starts_a_campaign(start):
    address, body = re.search(r"curl (\S+) --json \\\n +'(.*)'", text("api.md")).groups()
    home = re.search(r"http://\S+(?=/)", start("serve", "--simulate", "--port=0").stdout.readline())
    reply = httpx.post(
        home[0] + httpx.URL(address).path, json=json.loads(body), trust_env=False, timeout=60
    )
    assert reply.is_success, reply.text
    assert pvstress("status", reply.json()["campaign"], "--json")["profile"] == "pid-85-85"


def test_the_messages_to_look_up_are_the_products_own():
    files = [
        path
        for package in ("analysis", "controller", "drivers")
        for path in (ROOT / package).rglob("*.py")
    ]
    source = "".join(path.read_text(encoding="utf-8") for path in files)
    cells = re.findall(r"^- \*\*(`.*?`):\*\*", text("troubleshooting.md"), re.MULTILINE)
    words = [word for cell in cells for word in re.findall("`(.*?)`", cell)]
    assert words
    assert [word for word in words if word not in source] == []


def test_the_help_lists_every_command_once():
    listed = re.findall(r"^  ([a-z]+)  ", pvstress("--help").stdout, re.MULTILINE)
    assert sorted(listed) == sorted(typer.main.get_command(app).commands)


def test_the_version_is_shown():
    assert pvstress("--version").stdout == f"pvstress {__version__}\n"


@pytest.mark.parametrize(
    ("page", "schema"),
    [
        ("profiles.md", json.loads(schema_text("profile"))),
        ("benches.md", json.loads(schema_text("bench"))),
        ("reports.md", json.loads(schema_text("lab"))),
        ("benches.md", RegisterMap.model_json_schema()),
    ],
)
def test_every_key_is_documented(page, schema):
    keys = {
        key for part in (schema, *schema["$defs"].values()) for key in part.get("properties", ())
    }
    assert keys - quoted_words(page) == set()


def test_every_driver_profile_fault_and_route_is_documented():
    roles = ("chamber", "hv", "source", "scanner", "switch", "injection")
    ranges = re.findall(r"`([\w-]+)` to `([\w-]+)`", text("instruments.md"))
    unnamed = {name for role in roles for name in builtin_names(role)} - quoted_words(
        "instruments.md"
    )
    assert all(any(first < name < last for first, last in ranges) for name in unnamed), unnamed
    assert set(builtin_profiles()) <= quoted_words("profiles.md")
    outages = {f"{role}-{form}" for role in faults.ROLES for form in faults.OUTAGES}
    assert {*faults.FAULTS, *faults.SLOT_FAULTS} - outages <= quoted_words("safety.md")
    assert {*faults.ROLES, *(f"ROLE-{form}" for form in faults.OUTAGES)} <= quoted_words(
        "simulator.md"
    )
    assert {*faults.MISWIRINGS, *faults.SLOT_MISWIRINGS} <= quoted_words("simulator.md")
    every = [*api.router.routes, *api_records.router.routes, *api_reports.router.routes]
    routes = {f"{min(r.methods)} {r.path_format.removeprefix('/api/v1')}" for r in every}
    assert routes == set(re.findall(r"`((?:GET|POST) \S+)`", text("api.md")))


@pytest.mark.parametrize(
    "name",
    ["analysis", "analysis.lifetime", "controller", "drivers", "drivers.contracts", "profiles"],
)
def test_the_public_names_are_those_in_the_manual(name):
    row = re.findall(rf"^\| `{name}` \| (`.*)", text("architecture.md"), re.MULTILINE)[-1]
    assert set(re.findall(r"`(\w+)`", row)) == set(importlib.import_module(name).__all__)
