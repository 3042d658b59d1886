"""A deadline for code that does not look at the clock, such as SymPy's."""

import ctypes
import sys
import threading
import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")
_GRACE, _AGAIN = 0.15, 0.1


class _Interrupted(BaseException):
    """It is no `Exception`, so that no library swallows it."""


class _Quiet:
    """An interruption that lands in a finaliser is lost, and is sent again. Python would print it."""

    def __init__(self) -> None:
        self._hook = sys.unraisablehook

    def __call__(self, lost: "sys.UnraisableHookArgs") -> None:
        if lost.exc_type is not _Interrupted:
            self._hook(lost)


def by_deadline(deadline: float, work: Callable[[], T]) -> T | None:
    """What the work gives, or None if it is still running a little after the deadline. Any thread may call this."""
    thread, finished, lock = ctypes.c_ulong(threading.get_ident()), threading.Event(), threading.Lock()
    interrupt = ctypes.pythonapi.PyThreadState_SetAsyncExc

    def watch() -> None:
        delay = min(max(deadline - time.monotonic(), 0) + _GRACE, threading.TIMEOUT_MAX)
        while not finished.wait(delay):
            if not isinstance(sys.unraisablehook, _Quiet):
                sys.unraisablehook = _Quiet()
            with lock:
                if not finished.is_set():
                    interrupt(thread, ctypes.py_object(_Interrupted))
            delay = _AGAIN

    threading.Thread(target=watch, daemon=True).start()
    result = None
    try:
        try:
            result = work()
        finally:
            with lock:
                finished.set()
                interrupt(thread, None)
    except _Interrupted:
        finished.set()
    return result
