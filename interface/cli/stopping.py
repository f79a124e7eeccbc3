"""Let a command that is told to stop clean up first, as it does on Ctrl-C."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_STOPS = [signal.SIGTERM] if sys.platform == "win32" else [signal.SIGTERM, signal.SIGHUP]
_ECHO_SECONDS = 1  # `timeout` signals a process, and then at once its whole group.


@contextmanager
def unwinding_on_signals(on_stop: Callable[[], None]) -> Iterator[None]:
    """A signal unwinds the block, calls `on_stop`, and then ends the process as it would have.

    A later signal ends the process at once. One that is ignored, as under nohup, stays so.
    """
    received: list[tuple[int, float]] = []

    def stop(number: int, _frame: object) -> None:
        if not received:
            received.append((number, time.monotonic()))
            raise KeyboardInterrupt
        if time.monotonic() - received[0][1] > _ECHO_SECONDS:
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)

    may_handle = threading.current_thread() is threading.main_thread()
    ours = [each for each in _STOPS if may_handle and signal.getsignal(each) == signal.SIG_DFL]
    for number in ours:
        signal.signal(number, stop)
    try:
        yield
    finally:  # A library may have turned the interruption into an error of its own.
        if received:
            with suppress(OSError):
                on_stop()
                sys.stdout.flush()
        for number in ours:
            signal.signal(number, signal.SIG_DFL)
        if received:
            signal.raise_signal(received[0][0])
            sys.exit(128 + received[0][0])  # The first process of a container survives the signal.
