"""Solving one relaxation until its value can be believed.

With no box, a solver can be sure of a wrong answer: it misses a minimum that is far away, or takes a far feasible
set for none. So local search tries to refute each value, and a doubtful one is solved again in other coordinates.
"""

from __future__ import annotations

import contextlib
import dataclasses
import math
import time
from collections.abc import Iterator

import numpy as np

from certiframe._errors import TooLargeError
from certiframe.poly import run as runs
from certiframe.poly.answer import Status
from certiframe.poly.blocks import Scheme
from certiframe.poly.coordinates import Coordinates, balancing_stretch
from certiframe.poly.descent import FAR
from certiframe.poly.equations import InconsistentError
from certiframe.poly.feasibility import Point
from certiframe.poly.minimizers import extract, search_near
from certiframe.poly.moment_program import MomentProgram
from certiframe.poly.planning import QUICK, require_memory, work
from certiframe.poly.points import Points
from certiframe.poly.rational import varying
from certiframe.poly.run import Run
from certiframe.poly.runaway import runaway_value
from certiframe.poly.statement import Statement

_MAX_RUNS = 5


class Settler:
    def __init__(self, statement: Statement, points: Points, solver: str | None, deadline: float) -> None:
        self._statement, self._points, self._solver, self._deadline = statement, points, solver, deadline
        self._plain = self._start = Coordinates.of_bounds(statement)
        self._has_explored = False
        if not statement.is_boxed:
            stretch = balancing_stretch(self._plain.restate(statement))
            self._balanced = self._plain.moved(0 * stretch, stretch)
            if np.abs(np.log2(stretch)).max() > 4 and self._balanced.suits(statement):
                self._start = self._balanced

    def settle(self, scheme: Scheme) -> tuple[Run, list[Point]]:
        """The run to report, and all its minimisers if it is flat."""
        tried: list[tuple[Run, list[Point]]] = []
        coordinates: Coordinates | None = self._start
        while coordinates and len(tried) < _MAX_RUNS:
            try:
                run, atoms = self._attempt(scheme, coordinates)
            except (TooLargeError, InconsistentError):
                if not tried:
                    raise
                break  # a shift fills in the polynomials, and a poor scale loses terms of the equations
            tried.append((run, atoms))
            if self._statement.is_boxed or run.program.has_ray or self._is_settled(self.tested(run)):
                self._start = coordinates
                return self.tested(run), atoms
            fresh = (own for own in self._proposals(run) if not any(own.is_near(r.coordinates) for r, _ in tried))
            usable = (own for own in fresh if own.suits(self._statement))
            coordinates = next(usable, None) if time.perf_counter() < self._deadline else None
        return self._least_doubtful([(self.tested(run), atoms) for run, atoms in tried])

    def tested(self, run: Run) -> Run:
        """With no claim that a feasible point contradicts."""
        best = self._points.best
        if best is None or best.value >= run.bound:
            return run
        if best.value >= run.bound - self._points.allowance(best.value):
            return dataclasses.replace(run, bound=best.value)
        claim = "that there is no feasible point" if run.status is Status.INFEASIBLE else f"the bound {run.bound:.8g}"
        note = f"The solver gave {claim}, but a feasible point has the value {best.value:.8g}, so that is withdrawn."
        boxed = self._statement.is_boxed
        bound = min(runs.box_bound(run.program), best.value) if boxed else -math.inf
        return dataclasses.replace(run, status=Status.STALLED, bound=bound, corrected=boxed, notes=(*run.notes, note))

    def _attempt(self, scheme: Scheme, coordinates: Coordinates) -> tuple[Run, list[Point]]:
        statement = coordinates.restate(self._statement)
        run = self._solve(MomentProgram(statement, scheme), coordinates)
        if not (self._has_explored or (run.corrected and run.status is Status.INFEASIBLE)):
            self._explore()
        if run.status is Status.UNBOUNDED and self._points.best is None:
            # A ray shows nothing unless there is a point for it to start from.
            with contextlib.suppress(TooLargeError):
                bare = self._solve(MomentProgram(dataclasses.replace(statement, objective={}), scheme), coordinates)
                if bare.status is Status.INFEASIBLE:
                    return bare, []
        atoms = extract(run, run.bound, self._points)
        if not atoms:
            search_near(run, self._points)
            if run.program.was_pruned and scheme.is_full and self._points.attains(self._points.best, run.bound):
                # Flatness may show only in the rows that the bound did not need.
                with contextlib.suppress(TooLargeError):
                    whole = MomentProgram(statement, scheme, prune=False)
                    if work(whole.sizes) <= max(30 * QUICK, 2 * work(run.program.sizes)):
                        atoms = extract(self._solve(whole, coordinates), run.bound, self._points)
        if not run.corrected and (best := self._points.best) and self._points.attains(best, run.bound):
            self._points.look_beyond(best)
        return run, atoms

    def _solve(self, program: MomentProgram, coordinates: Coordinates) -> Run:
        if not program.has_ray:
            require_memory(program.sizes)
        boxed = self._statement.is_boxed
        return runs.solve(program, coordinates, boxed=boxed, solver=self._solver, deadline=self._deadline)

    def _explore(self) -> None:
        """Descents that owe nothing to the solver, from near and from as far as the coefficients suggest."""
        self._has_explored = True
        random, variables = np.random.default_rng(0), self._statement.variables
        places = [self._plain]
        if not self._statement.is_boxed:
            reach = np.full(variables, _reach(self._plain.restate(self._statement)))
            places += [self._balanced, self._plain.moved(0 * reach, reach)]
        for coordinates in dict.fromkeys(places):
            for _ in range(2 if variables <= 30 else 1):
                u = random.normal(size=variables) * (0.5 if self._statement.is_boxed else 1.5)
                self._points.polish(u, coordinates)
                self._points.polish(-u, coordinates)

    def _is_settled(self, run: Run) -> bool:
        if run.status is not Status.BOUND or run.is_far:
            return False
        return run.estimate - run.bound <= 0.3 * self._points.allowance(run.bound)

    def _proposals(self, run: Run) -> Iterator[Coordinates]:
        """A shift would change a reduced or term-sparse relaxation, so those are only stretched."""
        can_shift, best = run.program.scheme.is_full, self._points.best
        if run.moments and (run.error < 1e-2 or run.is_far):
            mean, spread = run.mean_and_spread()
            stretch = np.maximum(spread if can_shift else np.hypot(mean, spread), 1.0)
            if stretch.max() < FAR:
                yield run.coordinates.moved(mean * can_shift, stretch)
        if best and np.abs(u := self._plain.u(best.x)).max() < FAR:
            if can_shift:
                centred = self._plain.moved(u, np.ones(len(u)))
                yield centred.moved(0 * u, balancing_stretch(centred.restate(self._statement), at_minimum=True))
            yield self._plain.moved(0 * u, np.maximum(np.abs(u), 1.0))
        yield self._balanced
        yield self._plain

    def _least_doubtful(self, tried: list[tuple[Run, list[Point]]]) -> tuple[Run, list[Point]]:
        """Where no run settled."""
        every = [run for run, _ in tried]
        lowest = min((run.estimate for run in every if run.error < 1e-2), default=math.inf)

        def stands(run: Run) -> bool:
            if self._points.attains(self._points.best, run.bound):
                return True
            return math.isfinite(run.bound) and not run.is_far and run.bound <= lowest + 0.05 * abs(lowest) + 1e-9

        if standing := [(run, atoms) for run, atoms in tried if stands(run)]:
            return max(standing, key=lambda pair: pair[0].bound)
        for status in (Status.UNBOUNDED, Status.INFEASIBLE):
            if any(run.status is status for run in every) and (status is Status.UNBOUNDED or math.isinf(lowest)):
                return next(run for run in every if run.status is status), []
        run = min(every, key=lambda run: run.error)
        if self._runs_away(every[0].program):
            note = "This is numerical: no ray shows it, but the value falls ever faster as the moments may grow."
            return dataclasses.replace(run, status=Status.UNBOUNDED, bound=-math.inf, notes=(note,)), []
        notes = run.notes or ("The solver's value changed with the scaling of the variables, so it is no bound.",)
        return dataclasses.replace(run, status=Status.STALLED, bound=-math.inf, notes=notes), []

    def _runs_away(self, program: MomentProgram) -> bool:
        """A far minimum looks the same from near by, but a descent from beside it comes back to its value."""
        value, best = runaway_value(program, self._deadline), self._points.best
        if value is None or best is None or best.value > value or np.abs(best.x).max() >= FAR:
            return value is not None
        u = self._plain.u(best.x)
        stretched = self._plain.moved(0 * u, np.maximum(np.abs(u), 1.0))
        return not self._points.attains(self._points.polish(0.9 * stretched.u(best.x), stretched), best.value)


def _reach(statement: Statement) -> float:
    """About the size of x at which the last term of highest degree overtakes the lower ones, in any polynomial."""
    entries = (entry for g in statement.inequalities for entry in g.entries.values())
    reach = 0.0
    for polynomial in filter(None, (varying(statement.objective), *entries, *statement.equalities)):
        logs = [(len(m), math.log(abs(c.numerator)) - math.log(c.denominator)) for m, c in polynomial.items()]
        top = max(degree for degree, _ in logs)
        lead = min(size for degree, size in logs if degree == top)
        reach = max([reach, *((size - lead) / (top - degree) for degree, size in logs if degree < top)])
    return math.exp(min(reach, 25.0))
