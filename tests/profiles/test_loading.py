from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import TypeAdapter
from pydantic_core import from_json, to_json

from profiles import DocumentError, load_profile
from profiles.documents import parse_document
from profiles.loading import profile_from
from profiles.plan import Action
from tests.support import SHORT, profile


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "gbk", "cp932", "cp949"]
)
def test_every_common_encoding_gives_the_same_plan(encoding):
    Path("p.yaml").write_bytes(SHORT.replace("\n", "\r\n").encode(encoding))
    assert load_profile("p.yaml").plan == profile().plan


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "duration:",
            "duraton:",
            r"test.yaml:6: steps\[1\].stress.duraton: .*Did you mean 'duration'",
        ),
        ("name: short", "name: short\nname: again", "test.yaml:3: 'name' is repeated"),
        ("duration: 3 h", "duration: 3", "test.yaml:6: .*no unit"),
        ("85 %RH", "120 %RH", "test.yaml:6: .*not possible"),
        ("sweep_every: 1 h", "sweep_every: 0 h", "test.yaml:6: .*more than zero"),
        ("3 h,", "3 h, allow_condensation: true,", "must not be biased"),
        ("3 h,", "$long,", "not among the profile's parameters"),
        ("  - stress", "\t- stress", "Use spaces"),
    ],
)
def test_a_mistake_is_refused_with_its_place_and_mend(old, new, message):
    with pytest.raises(DocumentError, match=message):
        profile(SHORT.replace(old, new))


def test_the_ladder_profile_is_the_papers_experiment():
    plan = load_profile("pid-ladder").plan
    assert [a.temperature_c for a in plan[:5]] == [60, 50, 40, 30, 25]
    assert [a.bias_v for a in plan[:7]] == [None] * 5 + [-1000] * 2
    assert [a.duration_s for a in plan if a.kind == "stress"] == [3 * 3600] * 8
    assert sum(a.rounds for a in plan) == 45


def test_a_setting_reaches_every_use_of_its_parameter():
    plan = load_profile("pid-60-85", {"temperature": "75C"}).plan
    assert [a.temperature_c for a in plan] == [25, 40, 75, 75, 75, 75, 40, 25]


def test_sweeps_under_stress_get_a_baseline_at_their_temperature():
    plan = profile(SHORT.replace("[25 °C, 60 °C]", "[25 °C]")).plan
    assert [(a.kind, a.temperature_c) for a in plan[:3]] == [
        ("round", 25),
        ("round", 60),
        ("stress", 60),
    ]


def test_a_plan_survives_being_stored():
    plan = load_profile("thermo-mechanical").plan
    assert TypeAdapter(tuple[Action, ...]).validate_python(from_json(to_json(plan))) == plan


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("a: " + "[" * 500, "nested deeper"),
        (
            "a0: &a0 [x, x]\n"
            + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40)),
            "expands",
        ),
        ("#" * 300_000, "larger than"),
        ("name: x\nsteps: [repeat: {times: 99999999, steps: [measure: {at: 25 C}]}]", "actions"),
    ],
    ids=["nesting", "aliases", "size", "repeats"],
)
def test_a_runaway_file_is_refused(text, limit):
    with pytest.raises(DocumentError, match=limit):
        profile(text)


@given(st.integers(0, len(SHORT)), st.integers(0, 12), st.binary(max_size=6))
def test_a_damaged_profile_loads_or_raises_the_loaders_own_error(at, cut, junk):
    content = SHORT.encode()
    try:
        outcome = profile_from(
            parse_document(content[:at] + junk + content[at + cut :], "p"), {}
        ).plan
    except DocumentError as error:
        outcome = str(error).startswith("p:")
    assert outcome
