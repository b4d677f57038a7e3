"""A real run keeps its traffic, and a support file shows the same error with no instrument."""

import json
import socket
import threading
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest

from controller.campaigns.run.assemble import Assembled
from controller.campaigns.run.starting import starting
from controller.campaigns.support import packing
from controller.campaigns.support.replay import replay
from controller.records.campaign import Order
from controller.records.traffic import DriverCall
from controller.setup.recipe import Recipe
from controller.simulation.settings import parse_fault
from controller.store import traces
from controller.store.spool import Spool
from drivers.chambers.espec_p300 import EspecP300
from tests.support import SHORT, bench, impatient, lab_for, on_lab, profile, pvstress

BRIEF = "hold_timeout: 5 min" + SHORT.replace("3 h", "1 h").replace("[25 °C, 60 °C]", "60 °C")


def packed(ran):
    Path("s.zip").write_bytes(packing.of_a_campaign(ran.lab, ran.campaign).content)
    return "s.zip"


def spoil_after(device, hours, spoil):
    answer = device.answer
    device.answer = lambda request: (
        spoil(request, answer(request)) if device.world.now_s > 3600 * hours else answer(request)
    )


@pytest.mark.parametrize(
    ("role", "keys", "spoil"),
    [
        ("chamber", {"driver": "espec-p300"}, lambda _, reply: reply.replace(b".", b";")),
        ("chamber", {}, lambda _, reply: reply[:7] + b"\x55" + reply[8:]),
        ("chamber", {"driver": "watlow-f4"}, lambda _, reply: reply[:-1] + b"x"),
        ("hv", {}, lambda request, reply: b"ERR\r\n" if b"MEAS" in request else reply),
        ("scanner", {}, lambda request, reply: b"1,2\n" if b"READ?" in request else reply),
        ("source", {}, lambda request, reply: b"\xfe\n" if b"TRAC" in request else reply),
    ],
)
def test_an_error_from_the_middle_of_a_run_is_replayed_with_no_instrument(
    lab, mocker, role, keys, spoil
):
    mocker.patch.object(traces, "_SEGMENT_BYTES", 20_000)
    with lab_for(bench(slots=1, **{role: keys | {"timeout": "0.05 s"}})) as (sim, twin, infos):
        spoil_after(sim.devices[role], 1.2, spoil)
        ran = on_lab(lab, twin, infos, profile(BRIEF))
    numbers = [
        int(each.name[:8]) for each in traces.read_trace(Spool(lab.spool, ran.campaign.uid).trace)
    ]
    assert (ran.status["status"], numbers[:2], numbers[2] > 4) == ("failed", [1, 2], True)
    file = packed(ran)
    mocker.patch.object(socket, "socket", side_effect=AssertionError)
    failures = replay(file)
    assert failures[0].instrument == role
    assert [each.now for each in failures] == [each.recorded for each in failures]


def test_a_check_writes_a_support_file_whose_error_ends_with_the_drivers_repair(mocker):
    with lab_for(bench(slots=1, chamber={"driver": "espec-p300"})) as (sim, twin, _):
        spoil_after(sim.devices["chamber"], 0, lambda _, reply: reply.replace(b"T,T,", b"T;T;"))
        Path("b.yaml").write_text(json.dumps(twin.document.data))
        checked = pvstress("bench", "check", "b.yaml", "--support", "s.zip", expect=1)
    replayed = pvstress("support", "--replay", "s.zip", expect=1).stdout
    assert ("'T;T;" in checked.stdout, "'T;T;" in replayed, "the same error" in replayed) == (
        True,
    ) * 3
    assert (
        pvstress("support", "--bench", "b.yaml", "-o", "again.zip", "--json")["failed_calls"] == 2
    )
    mocker.patch.object(EspecP300, "_examine", return_value="ESPEC")
    assert {each.now for each in replay("s.zip")} == {None}


def test_a_support_file_holds_no_password_customer_or_serial(lab):
    options = {"options": {"password": "hunter2", "server": "tcp://ada:hush@127.0.0.1"}}
    with lab_for(bench(slots=2, chamber=options, hv=impatient()["hv"])) as (
        sim,
        twin,
        infos,
    ):
        sim.world.add_fault(parse_fault("insulation-breakdown@1h:1"))
        modules = replace(infos[0], module="SN-4711"), replace(infos[1], serial="QX77")
        recipe = Recipe(
            profile("# For Helios\ndescription: QX77 of ACME Solar\n" + BRIEF), twin, modules
        )
        order = Order(customer="Acme Solar, Sun Street 1", job="J-2031")
        with starting(lab, Assembled(recipe, order=order), "acme-night", "Ada") as runner:
            runner.run()
    assert any("SN-4711" in event.text for event in lab.events(lab.campaign("acme-night")))
    assert pvstress("support", "acme-night", "-o", "s.zip", "--json")["calls"] > 100
    with zipfile.ZipFile("s.zip") as archive:
        text = "".join(archive.read(name).decode() for name in archive.namelist()).lower()
        assert {"about.json", "bench.yaml", "profile.yaml", "events.json"} < {*archive.namelist()}
    private = "hunter2", "hush", "sn-4711", "qx77", "acme", "sun street", "j-2031", "helios"
    assert ([word for word in private if word in text], "insulation-breakdown" in text) == (
        [],
        True,
    )


@pytest.mark.parametrize("content", [b"", b"PK\x05\x06" + bytes(18)])
def test_another_file_is_not_replayed(content):
    Path("s.zip").write_bytes(content)
    assert "not a support file" in pvstress("support", "--replay", "s.zip", expect=2).stderr


def test_a_thousand_hours_of_faults_keep_the_start_the_end_and_50_mb():
    sizes, faults = {}, {*range(500, 12_000, 7)}
    for number in range(1, 12_001):
        if number % 50 == 0:
            sizes = {n: sizes[n] for n in traces.worth_keeping(sizes, faults)}
            assert sum(sizes.values()) + 2 * 520_000 < 50e6
        sizes[number] = 520_000
    kept = traces.worth_keeping(sizes, faults)
    assert {1, 2, 499, 500, 501, 11_998, 11_999, 12_000} < kept
    assert kept.isdisjoint((3, 498, 502))


def test_a_disk_that_hangs_or_fails_does_not_hold_up_a_call(mocker, tmp_path):
    released = threading.Event()

    def hang_and_fail(*_):
        released.wait()
        raise OSError

    begin = mocker.patch.object(traces.TraceWriter, "_begin_a_segment", side_effect=hang_and_fail)
    mocker.patch.object(traces, "_WRITE_EVERY_S", 0.001)
    with traces.TraceWriter(tmp_path / "t", {}) as trace:
        for number in range(30_000):
            trace.keep(DriverCall(number, "hv", "read", ()))
        mocker.stop(begin)
        released.set()
    times = [call.time for segment in traces.read_trace(tmp_path / "t") for call in segment.calls]
    assert (times[-1], len(times) <= 20_000) == (29_999, True)
