"""Ends a spinning program by a flag, so that no signal lands inside rclpy as an exception."""

import os
import signal
from collections.abc import Callable
from threading import Thread


class StopSignal:
    """True once SIGINT or SIGTERM has come. Made once, in the main thread of a program that owns it."""

    def __init__(self) -> None:
        self._received = False
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._receive)

    def wake_with(self, wake: Callable[[], None]) -> None:
        """Python handles a signal only once the main thread runs again. `wake` ends that thread's wait."""
        reading, writing = os.pipe()
        os.set_blocking(writing, False)
        signal.set_wakeup_fd(writing, warn_on_full_buffer=False)

        def wait() -> None:
            os.read(reading, 1)
            wake()

        Thread(target=wait, name='signals', daemon=True).start()

    def _receive(self, number: int, frame: object) -> None:
        self._received = True
        # Ctrl-C under `ros2 launch` arrives twice; Python's own handlers are gone by the end of shutdown.
        for other in (signal.SIGINT, signal.SIGTERM):
            signal.signal(other, signal.SIG_IGN)

    def __bool__(self) -> bool:
        return self._received
