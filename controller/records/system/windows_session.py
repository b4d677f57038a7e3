"""Hears of a log-off or a shutdown on Windows.

A process that has loaded user32, as Python's ssl does, gets no console event for these. Only its
windows are told, so it gets a hidden one.
"""

import sys
import threading
from collections.abc import Callable

WINDOW_CLASS = "pvstress session"
QUERY_END_SESSION, END_SESSION = 0x11, 0x16
_REASON = "pvstress is making its bench safe."


def watch_the_session(end_and_wait: Callable[[], None]) -> None:
    """Windows ends the process once `end_and_wait` has returned."""
    if sys.platform == "win32":
        ready = threading.Event()
        threading.Thread(
            target=_run, args=(end_and_wait, ready), name="session", daemon=True
        ).start()
        ready.wait(5)


def _run(end_and_wait: Callable[[], None], ready: threading.Event) -> None:
    if sys.platform == "win32":
        import win32con
        import win32gui

        def on_end(window: int, message: int, is_ending: int, flags: int) -> int:
            if is_ending:
                end_and_wait()
            return 0

        kind = win32gui.WNDCLASS()
        kind.lpszClassName = WINDOW_CLASS
        kind.lpfnWndProc = {QUERY_END_SESSION: _agree, END_SESSION: on_end}
        # A message-only window would not be told.
        win32gui.CreateWindow(
            win32gui.RegisterClass(kind),
            WINDOW_CLASS,
            win32con.WS_OVERLAPPED,
            0,
            0,
            0,
            0,
            0,
            0,
            0,
            None,
        )
        ready.set()
        win32gui.PumpMessages()


def _agree(window: int, *_: int) -> int:
    """With a reason, Windows waits for longer than five seconds, and shows it to the user."""
    if sys.platform == "win32":
        import ctypes

        ctypes.windll.user32.ShutdownBlockReasonCreate(ctypes.c_void_p(window), _REASON)
    return 1
