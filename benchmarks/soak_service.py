"""One life of a soak's campaign under `pvstress serve`, which is killed and started again."""

import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from controller.campaigns.control import steering
from controller.campaigns.read.lab_records import LabRecords
from controller.records.entries import Ask
from controller.records.errors import Conflict
from controller.records.status import Status

_LOOK_EVERY_S = 0.1


class Service:
    def __init__(self, lab: LabRecords) -> None:
        self._lab, self.kills = lab, 0
        self._process = self._start()

    def _start(self) -> subprocess.Popen[bytes]:
        command = [sys.executable, "-m", "controller", "serve", "--port", "0"]
        process = subprocess.Popen(
            [*command, "--db", self._lab.name], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )
        if process.stdout:
            process.stdout.readline()
        return process

    def kill(self) -> None:
        self.kills += 1
        self._process.kill()

    def attend(self, name: str, seconds: float) -> bool:
        """Plays the operator and systemd until the campaign has ended. False if it does not."""
        deadline_s = time.monotonic() + seconds
        while time.monotonic() < deadline_s:
            if self._process.poll() is not None:
                self._process = self._start()
            campaign = self._lab.campaign(name)
            if campaign.status is Status.PAUSED:
                with suppress(Conflict):
                    steering.steer(self._lab, campaign, Ask.RESUME, "soak", 3)
            elif campaign.status not in (Status.QUEUED, Status.RUNNING):
                return True
            time.sleep(_LOOK_EVERY_S)
        return False

    def stop(self) -> None:
        self._process.terminate()
        self._process.communicate()


@contextmanager
def serving(lab: LabRecords) -> Iterator[Service]:
    service = Service(lab)
    try:
        yield service
    finally:
        service.stop()
