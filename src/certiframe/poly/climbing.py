"""One order of the hierarchy, or each in turn until the answer is exact."""

from __future__ import annotations

import dataclasses
import math
import time
from dataclasses import dataclass

from certiframe._errors import TooLargeError
from certiframe.poly.answer import Status
from certiframe.poly.blocks import Scheme
from certiframe.poly.coordinates import Coordinates
from certiframe.poly.feasibility import Point
from certiframe.poly.monomials import Basis
from certiframe.poly.planning import QUICK, measure, schemes, work
from certiframe.poly.points import Points
from certiframe.poly.run import Run
from certiframe.poly.settling import Settler
from certiframe.poly.statement import Statement

# Above this order, powers of x are too alike for double precision.
_HIGHEST_ORDER = 10
# Orders to go on for without progress: towards flatness once exact, or towards a finite bound.
_PATIENCE = 2
# Operations of one iteration that a second of the whole solve can pay for, generously.
_WORK_PER_SECOND = 5e9


@dataclass(frozen=True)
class Step:
    run: Run
    atoms: list[Point]


class Climb:
    def __init__(
        self, statement: Statement, points: Points, correlative: bool | None, solver: str | None, deadline: float
    ) -> None:
        self._statement, self._points, self._correlative, self._deadline = statement, points, correlative, deadline
        self._scaled = Coordinates.of_bounds(statement).restate(statement)
        self._settler = Settler(statement, points, solver, deadline)
        self._steps: list[Step] = []
        self.notes: list[str] = []

    def best(self) -> Step:
        """Points met later can refute an earlier bound, so each is tested again."""
        steps = [Step(self._settler.tested(step.run), step.atoms) for step in reversed(self._steps)]

        def merit(step: Step) -> tuple[bool, bool, float]:
            return self._is_exact(step), self._is_exact(step) and bool(step.atoms), step.run.bound

        return max(steps, key=merit)

    def solve_order(self, whole: Scheme) -> None:
        self._solve(schemes(self._scaled, whole, self._correlative))

    def solve_upwards(self, whole: Scheme) -> None:
        self.solve_order(whole)
        idle = 0
        for order in range(whole.order + 1, max(_HIGHEST_ORDER, whole.order + _PATIENCE) + 1):
            best, last = self.best(), self._steps[-1].run
            exact = self._is_exact(best)
            if best.run.status is Status.INFEASIBLE or (exact and (best.atoms or not whole.is_full)):
                return
            # With no constraints, a higher order has the same sums of squares to choose from.
            if not (exact or self._statement.constraint_supports) and whole.basis is Basis.STANDARD:
                if last.status is not Status.STALLED:
                    self.notes.append("With no constraints, no higher order is better. Give `bounds` to go on.")
                return
            idle = idle + 1 if exact or last.status is not Status.BOUND else 0
            if idle > _PATIENCE:
                break
            try:
                planned = schemes(self._scaled, dataclasses.replace(whole, order=order), self._correlative)
                left = (self._deadline - time.perf_counter()) * _WORK_PER_SECOND
                planned = [own for own in planned if work(measure(self._scaled, own)) <= (QUICK if exact else left)]
                if not planned or left <= 0:
                    self.notes += [] if exact else [f"Order {order} would not finish within the time limit."]
                    return
                self._solve(planned)
            except TooLargeError as error:
                self.notes += [] if exact else [f"The hierarchy can go no higher: {error}."]
                return
        if not self._is_exact(best := self.best()) and best.run.bound < math.inf:
            self.notes.append(f"No order up to {self._steps[-1].run.program.scheme.order} was exact.")

    def _solve(self, planned: list[Scheme]) -> None:
        for number, scheme in enumerate(planned):
            step = Step(*self._settler.settle(scheme))
            if number and step.run.status is Status.BOUND:
                self._steps.pop()  # the whole relaxation replaces the split one
            self._steps.append(step)
            if step.run.status is Status.INFEASIBLE or (self._is_exact(step) and step.atoms):
                return

    def _is_exact(self, step: Step) -> bool:
        return self._points.attains(self._points.best, step.run.bound)
