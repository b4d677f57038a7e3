"""A bench keeps its identity, whatever the name server does."""

import socket

import pytest

from controller.rig.ownership import place_name
from tests.support import bench


@pytest.mark.parametrize("later", [socket.gaierror(), ["127.0.0.3"]], ids=["fails", "changes"])
def test_a_later_look_up_does_not_rename_a_bench(mocker, monkeypatch, tmp_path, later):
    monkeypatch.setenv("PROGRAMDATA", str(tmp_path))
    by_name, by_number = (
        bench(chamber={"address": f"{host}:502"}) for host in ("oven.invalid", "127.0.0.2")
    )
    mocker.patch("socket.gethostbyname", return_value="127.0.0.2")
    first = place_name(by_name, "chamber")
    mocker.patch("socket.gethostbyname", side_effect=later)
    assert first == place_name(by_name, "chamber") == place_name(by_number, "chamber")
