"""The state that all methods share: the best design, the best bound, and when to stop."""

from __future__ import annotations

import contextlib
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator

from certiframe.mechanics.structure import Structure
from certiframe.optimize.cone_program import Reference
from certiframe.optimize.designs import Design
from certiframe.proof.certificate import Leaf, Proof
from certiframe.proof.checker import trivial_bound
from certiframe.result import Progress

# A bound is reported this far under what was proved, so that it checks on a machine that rounds otherwise.
_SHAVE = 1e-9


class StopError(Exception):
    """The time is up, or the user has interrupted."""


class Search:
    def __init__(
        self,
        structure: Structure,
        gap: float,
        time_limit: float | None = None,
        progress: Callable[[Progress], None] | None = None,
        start: float | None = None,
    ) -> None:
        self.structure, self.gap = structure, gap
        self._design: Design | None = None
        self._history: list[tuple[float, float | None, float]] = []
        # Until there is a design: the objective beyond which none is sought, and the sizes to expect.
        self.ceiling, self.guess = math.inf, Reference(1.0, 1.0)
        self.notes: list[str] = []
        self.interrupted = False
        self._start = time.perf_counter() if start is None else start
        self._deadline = self._start + (math.inf if time_limit is None else time_limit)
        self._progress = progress
        self._bound = trivial_bound(structure)
        self._proof: Proof | None = None

    @property
    def design(self) -> Design | None:
        return self._design

    @design.setter
    def design(self, design: Design | None) -> None:
        self._design = design
        self._record()

    @property
    def objective(self) -> float:
        return self.design.objective if self.design else self.ceiling

    @property
    def reference(self) -> Reference:
        return Reference(self.design.weight, self.design.objective) if self.design else self.guess

    @property
    def proof(self) -> Proof:
        return self._proof or Proof(self.objective, [Leaf()])

    @property
    def lower_bound(self) -> float:
        return min(self._bound, self.objective) * (1 - _SHAVE)

    @property
    def is_closed(self) -> bool:
        return self.closes(self._bound)

    def closes(self, bound: float) -> bool:
        return self.design is not None and self.objective <= bound * (1 - _SHAVE) * (1 + self.gap) * (1 - 1e-15)

    @property
    def cutoff(self) -> float:
        """Designs that are proved no better than this need no further look."""
        if self.design is None:
            return self.ceiling
        return self.objective * (1 + 2 * _SHAVE) / (1 + max(0.99 * self.gap, 4 * _SHAVE))

    @property
    def seconds_left(self) -> float:
        return self._deadline - time.perf_counter()

    def is_better(self, objective: float, than: float) -> bool:
        """Clearly so: among equals the first stays, whatever the rounding."""
        return objective < than * (1 - min(1e-7, 0.1 * self.gap))

    def prove(self, bound: float, proof: Proof) -> None:
        if min(bound, proof.ceiling) > self._bound:
            self._bound, self._proof = min(bound, proof.ceiling), proof

    def report(self, activity: str, bound: float = 0.0) -> None:
        """`bound` is one whose proof has not been handed over yet."""
        state = self._record(bound)
        if self._progress:
            self._progress(Progress(*state, activity))

    def history(self) -> tuple[tuple[float, float | None, float], ...]:
        """It ends at the answer, and shows no bound above the one that was proved in the end."""
        self._record()
        return tuple((seconds, best, min(bound, self.lower_bound)) for seconds, best, bound in self._history)

    def _record(self, bound: float = 0.0) -> tuple[float, float | None, float]:
        points, objective = self._history, self.objective if self.design else None
        bound = min(max(self.lower_bound, bound, points[-1][2] if points else 0.0), self.objective)
        state = time.perf_counter() - self._start, objective, bound
        # Points 4% apart in time draw a smooth curve, and a day's run needs only a few hundred.
        if len(points) > 1 and state[0] < 1.04 * points[-2][0]:
            points.pop()
        points.append(state)
        return state

    def must_stop(self) -> bool:
        return self.interrupted or self.seconds_left <= 0

    def poll(self) -> None:
        if self.must_stop():
            raise StopError

    @contextlib.contextmanager
    def stoppable(self) -> Iterator[None]:
        """Ends quietly at the time limit or at Ctrl-C, which waits for a `poll` so that no proof is left half made."""

        def interrupt(*_: object) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.interrupted = True

        ours = threading.current_thread() is threading.main_thread()
        ours = ours and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if ours:
            signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        except StopError:
            self.notes.append("The run was interrupted." if self.interrupted else "The time limit was reached.")
        finally:
            if ours:
                signal.signal(signal.SIGINT, signal.default_int_handler)
