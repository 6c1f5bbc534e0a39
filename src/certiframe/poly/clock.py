"""The time that a call has left. Ctrl-C ends it as the time limit does, so what was reached is still checked."""

from __future__ import annotations

import time

from certiframe._signals import Signals

# Seconds past the end in which to check and polish what the solver reached, so that it is not lost.
GRACE = 1.0


class Clock:
    def __init__(self, deadline: float) -> None:
        self._deadline, self.signals = deadline, Signals()

    def is_interrupted(self) -> bool:
        return self.signals.interrupted or self.signals.raised is not None

    def seconds_left(self) -> float:
        now = time.perf_counter()
        if self.is_interrupted():
            self._deadline = min(self._deadline, now - 1e-9)
        return self._deadline - now

    def is_past_grace(self) -> bool:
        return self.seconds_left() < -GRACE

    @property
    def limit(self) -> str:
        """What ends the call, in the words of a note."""
        return "interruption" if self.is_interrupted() else "time limit"
