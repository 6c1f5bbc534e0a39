"""Signals during a search, which wait for its next poll so that no proof is left half made.

A handler runs wherever Python happens to be. That is often Clarabel's callback, which swallows what is raised in it.
"""

from __future__ import annotations

import contextlib
import functools
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any

_Handler = Callable[[int, Any], object]


class Signals:
    def __init__(self) -> None:
        self.interrupted = False
        self.raised: BaseException | None = None  # by a handler, and owed to the caller

    @contextlib.contextmanager
    def handled(self, *, at_sigterm: bool) -> Iterator[None]:
        """Ctrl-C sets `interrupted`. A caller's own handler still runs at once, and what it raises leaves the block."""
        replaced: dict[Any, tuple[Any, _Handler]] = {}
        try:
            for number in signal.valid_signals() if threading.current_thread() is threading.main_thread() else ():
                theirs = signal.getsignal(number)
                is_usual = (number, theirs) == (signal.SIGINT, signal.default_int_handler) or (
                    at_sigterm and (number, theirs) == (signal.SIGTERM, signal.SIG_DFL)
                )
                if is_usual or callable(theirs):
                    replaced[number] = theirs, self._interrupt if is_usual else functools.partial(self._defer, theirs)
                    signal.signal(number, replaced[number][1])
            yield
        finally:
            for number, (theirs, ours) in replaced.items():
                if signal.getsignal(number) is ours:  # a handler may have set another
                    signal.signal(number, theirs)
            if self.raised is not None:
                raise self.raised from None

    def _interrupt(self, number: int, _: object) -> None:
        if self.interrupted and number == signal.SIGINT:  # a second Ctrl-C means at once
            self.raised = KeyboardInterrupt()
            raise self.raised
        self.interrupted = True

    def _defer(self, handler: Any, number: int, frame: object) -> None:
        try:
            handler(number, frame)
        except BaseException as error:
            if self.raised is not None:
                raise
            self.raised = error
