import os
import sys

import pytest

from controller.simulation.affinity import on_one_core

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux has these calls")


@pytest.fixture(autouse=True)
def cores_of_its_own(monkeypatch, tmp_path):
    monkeypatch.setattr("controller.simulation.affinity.lock_folder", lambda: tmp_path)


def test_a_replay_leaves_its_thread_as_it_found_it():
    before = os.sched_getaffinity(0), os.sched_getscheduler(0)
    with on_one_core():
        assert len(os.sched_getaffinity(0)) == 1
    assert (os.sched_getaffinity(0), os.sched_getscheduler(0)) == before


def test_a_replay_runs_where_batch_work_is_refused(mocker):
    mocker.patch("os.sched_getscheduler", return_value=os.SCHED_OTHER)
    refusing = mocker.patch("os.sched_setscheduler", side_effect=PermissionError)
    with on_one_core():
        assert refusing.call_count == 1
