"""Loading a large library in the middle of a program."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

_ONE_AT_A_TIME = threading.RLock()


@contextmanager
def loading() -> Iterator[None]:
    """For imports. Two threads that enter a package with circular imports would see it half done."""
    with _ONE_AT_A_TIME, holding_ctrl_c():
        yield


@contextmanager
def holding_ctrl_c() -> Iterator[Callable[[], None]]:
    """Ctrl-C takes effect at the end, when the yielded function is called, or when it is pressed again.

    At any other moment a `__del__` could swallow it, or an import turn it into an ImportError.
    """
    usual = signal.getsignal(signal.SIGINT)
    if not callable(usual) or threading.current_thread() is not threading.main_thread():
        yield lambda: None
        return
    held: list[FrameType | None] = []

    def hold(number: int, frame: FrameType | None) -> None:
        if held:
            usual(number, frame)
        held.append(frame)

    def release() -> None:
        if held:
            usual(signal.SIGINT, held.pop())

    signal.signal(signal.SIGINT, hold)
    try:
        yield release
    finally:
        signal.signal(signal.SIGINT, usual)
        release()
