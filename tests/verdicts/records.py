"""A completed campaign that needs no bench and no database."""

from dataclasses import replace
from functools import cache

from analysis.records import Finding, ModuleInfo, ModuleResult
from controller.records.campaign import Campaign
from controller.records.cursor import Cursor
from controller.records.dose import Dose, Evidence, Stressor
from controller.records.status import Status
from controller.setup.recipe import Recipe
from tests.safety.fake_bench import small_bench
from tests.support import profile

H = 3600.0
PROFILE = """
name: p
max_recovery: 2 h
steps:
  - stress: {temperature: 60 °C, humidity: 85 %RH, bias: -1000 V, duration: 100 h}
"""
MODULES = ModuleInfo("A", 4, 5.0, 1, pmax_w=10.0), ModuleInfo("C", 4, 5.0, 2, role="control")
SHOWN = {Stressor.TEMPERATURE: Evidence.AT_MODULE, Stressor.BIAS: Evidence.AT_MODULE}


@cache
def recipe(text=PROFILE):
    return Recipe(profile(text), small_bench(), MODULES)


def result(remaining=0.99, **more):
    low, high = remaining - 0.005, remaining + 0.005
    found = Finding(remaining, low, high, "dark", 100.0)
    return replace(
        ModuleResult(remaining, low, high, measured_at_hours=100.0, findings=(found,)), **more
    )


def dose(**changes):
    return replace(Dose("A", 0, 100 * H, 100 * H, evidence=dict(SHOWN)), **changes)


def campaign(text=PROFILE, **changes):
    cursor = replace(
        Cursor.at_start(recipe(text).modules), step=len(recipe(text).profile.plan), sweeps=8
    )
    cursor.module("A").stress_s = 100 * H
    unused = dict.fromkeys(
        [
            "message",
            "start_at",
            "started_at",
            "ended_at",
            "heartbeat_at",
            "confirmed_by",
            "confirmed_at",
            "identities",
            "progress",
            "uid",
            "profile",
            "bench",
            "station",
            "version",
            "created_at",
        ]
    )
    made = Campaign(
        **unused,
        id=1,
        name="first",
        status=Status.COMPLETED,
        simulated=False,
        has_twin=False,
        journal_seq=0,
        bench_log_lines=0,
        recipe=recipe(text).stored(),
        cursor=cursor,
        results={"A": result()},
    )
    return replace(made, **changes)
