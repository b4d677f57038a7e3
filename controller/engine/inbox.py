"""How other threads and signal handlers reach the one thread that owns the bench."""

import threading
from collections import deque
from collections.abc import Callable

from controller.records.amendments import Amendment
from controller.records.entries import Ask, Request
from controller.records.results.flashes import StoredFlash


class Requested(Exception):
    """Carries a request out of whatever wait it was found in."""

    def __init__(self, request: Request) -> None:
        self.request = request


class Inbox:
    def __init__(self) -> None:
        self.wake = threading.Event()
        self.flashes: deque[StoredFlash] = deque()
        self.amendments: deque[Amendment] = deque()
        self.look_for_stop: Callable[[], None] = lambda: None
        """It sends a stop that waits outside this process."""
        self._requests: deque[Request] = deque()
        self._taken: set[str] = set()

    def send(self, request: Request) -> None:
        if request.kind in (Ask.STOP, Ask.SHUTDOWN):
            self._requests.appendleft(request)
        else:
            self._requests.append(request)
        self.wake.set()

    def amend(self, amendment: Amendment) -> None:
        """It may be delivered any number of times."""
        if amendment.uid not in self._taken:
            self._taken.add(amendment.uid)
            self.amendments.append(amendment)
            self.wake.set()

    def check_before_switching_on(self) -> None:
        """After a suspension, this thread may wake before the one that listens for a stop."""
        self.look_for_stop()
        self.check()

    def check(self, wait: int | None = None) -> None:
        """Raises the next request that means something now, in this wait for a person or in none."""
        self.wake.clear()
        while self._requests:
            request = self._requests.popleft()
            is_new = request.uid not in self._taken
            self._taken.add(request.uid)
            if is_new and _applies(request, wait):
                if self._requests:
                    self.wake.set()
                raise Requested(request)


def _applies(request: Request, wait: int | None) -> bool:
    if request.kind is Ask.RESUME:
        return wait is not None and request.wait == wait
    return request.kind is not Ask.PAUSE or wait is None
