"""Solving boxes' programs: by Clarabel at first, and by the compiled method once the work warrants loading it."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

from certiframe._arrays import Floats
from certiframe.optimize.cone.kernel_choice import uses_kernels
from certiframe.optimize.cone.solver import ConeSolver
from certiframe.optimize.cone.standard_form import Answer, Goal, StandardForm
from certiframe.optimize.search import Search
from certiframe.optimize.tree.relaxation import Effort


class BoxSolver:
    def __init__(self, search: Search, effort: Effort) -> None:
        self._search, self._effort = search, effort
        self.stopped_early = False  # the last solve, because its bound seemed to be past the target
        self._is_careful = False
        self._last: tuple[StandardForm, ConeSolver] | None = None

    @contextlib.contextmanager
    def carefully(self) -> Iterator[None]:
        """Within it, Clarabel gets every program."""
        before, self._is_careful = self._is_careful, True
        try:
            yield
        finally:
            self._is_careful = before

    def solve(self, form: StandardForm, cost: Floats, goal: Goal, *, is_probe: bool = False) -> Answer:
        """Probes in a row on one form share its analysis, and their start."""
        search, effort = self._search, self._effort
        search.poll()
        effort.solves += 1
        is_compiled = not self._is_careful and uses_kernels(search, len(form.values))
        is_kept = is_probe and self._last and self._last[0] is form
        solver = self._last[1] if self._last and is_kept else ConeSolver(form, search.must_stop, degenerate=True)
        self._last, before = (form, solver) if is_probe else None, solver.work
        answer = solver.solve(cost, goal if is_compiled else None, 1e-6, is_probe=is_probe)
        effort.work += solver.work - before
        self.stopped_early = solver.stopped_early
        return answer
