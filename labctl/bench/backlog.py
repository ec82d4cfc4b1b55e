"""How far the program is behind the acquisition: on a busy PC, commands go out late."""

import gc
import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from threadpoolctl import threadpool_limits

from labctl_drivers.roles import Clock

CLOCK_ERROR = 2e-4  # the most between the PC's clock and the DAQ's
MEMORY = 20.0  # s for which a stall makes the lock careful


@contextmanager
def without_pauses() -> Iterator[None]:
    """Threaded linear algebra, and a collection of every library's objects, take whole blocks."""
    gc.freeze()
    turn = sys.getswitchinterval()
    sys.setswitchinterval(2e-4)  # the wait for a busy thread, after each of the loop's many calls
    try:
        with threadpool_limits(1):
            yield
    finally:
        sys.setswitchinterval(turn)
        gc.unfreeze()


class Backlog:
    def __init__(self, clock: Clock) -> None:
        self._clock, self._origin, self._newest = clock, math.inf, 0.0
        self._due = 0.0
        self.usual = 0.0  # from the newest sample to the command that it leads to
        self.stall = 0.0  # the most of late by which a command was held up beyond that

    def arrived(self, newest: float, asked_for: float) -> None:
        """The quickest that any block has come shows when the acquisition began."""
        self._due = min(self._newest + asked_for, newest) if asked_for else newest
        elapsed, self._newest = newest - self._newest, newest
        self._origin = min(self._origin + CLOCK_ERROR * elapsed, self._clock.now() - newest)
        self.stall *= math.exp(-elapsed / MEMORY)

    def now(self) -> float:
        """On the acquisition's clock."""
        return max(self._clock.now() - self._origin, self._newest)

    def commanding(self) -> None:
        now = self.now()
        self.stall = max(self.stall, now - self._due - self.usual)
        self.usual += (min(now - self._newest, 0.02) - self.usual) / 8
