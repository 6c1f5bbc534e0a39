"""A cone program set up for the compiled method."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from certiframe._arrays import Floats
from certiframe.optimize.cone.interior_point.fronts import Matrix, analysed, buckets
from certiframe.optimize.cone.interior_point.path import (
    PASSED,
    RUNNING,
    SOLVED,
    Layout,
    Point,
    advance,
    begin,
    space_for,
)
from certiframe.optimize.cone.standard_form import Answer, Goal, StandardForm

_MAX_ITERATIONS = 50
# Between two looks at the clock, about so many operations.
_BATCH = 1e8
# With no cost: the gap at which a point counts as central, and the bound that shows that there is none.
_CENTRED, _EMPTY = 1.0, 1.0
# A probe starts from that point with this gap, a few times the range of its cost.
_PROBE_GAP = 4.0


class InteriorPoint:
    def __init__(self, form: StandardForm, must_stop: Callable[[], bool]) -> None:
        self._must_stop, width, height = must_stop, len(form.start), len(form.b)
        starts, order = buckets(form.rows, height)
        self._order, self._b, self._guess = order, form.b, form.start
        heads = height - np.append(np.cumsum(form.cones[::-1])[::-1], 0)
        self._matrix = Matrix(starts, form.columns[order], form.values[order], np.append(np.arange(heads[0]), heads))
        self._layout = Layout(form.equalities, heads, form.groups[width:] < 0)
        self._fronts = fronts = analysed(self._matrix, form.groups, int(form.groups.max()) + 1, width)
        sizes = np.diff(fronts.starts)
        self.operations = float(sizes**2 @ (np.diff(fronts.pivots) / 4 + 1) + 20 * len(order))
        self.work, self._space = 0.0, space_for(fronts, width, height)
        self._centre: Point | None = None
        self._centre_factors: Floats | None = None

    def refill(self, values: Floats, b: Floats, start: Floats) -> None:
        self._matrix.values[:], self._b, self._guess = values[self._order], b, start
        self._centre = self._centre_factors = None

    def probe(self, cost: Floats, goal: Goal) -> Answer:
        """One of several costs on the same values. They all start from the middle of the feasible set.

        That set is thin, so finding it is half the work of a solve.
        """
        if self._centre is None:
            point = self._first_point()
            status = self._follow(0 * cost, point, Goal(_EMPTY, 0.0, _CENTRED))
            if status != SOLVED:
                return Answer(False, point.y, point.z, status == PASSED)
            self._centre = point._replace(z=point.z * (_PROBE_GAP / float(point.s @ point.z)))
        point = Point(*(vector.copy() for vector in self._centre))
        status = self._follow(cost, point, goal, from_centre=True)
        return Answer(status == SOLVED, point.y, point.z, status in (SOLVED, PASSED))

    def _first_point(self) -> Point:
        point = Point(self._guess.copy(), np.empty(len(self._b)), np.empty(len(self._b)))
        begin(self._matrix, self._layout, self._b, point, self._space)
        return point

    def solve(self, cost: Floats, goal: Goal) -> Answer:
        point = self._first_point()
        if goal.least_accuracy <= goal.tolerance:
            status = self._follow(cost, point, goal)
            return Answer(status == SOLVED, point.y, point.z, status in (SOLVED, PASSED))
        # The last digits may be out of reach, and steps toward them spoil the point. So a nearly solved one is kept.
        status = self._follow(cost, point, goal._replace(tolerance=goal.least_accuracy))
        near = Answer(status == SOLVED, point.y.copy(), point.z.copy(), status in (SOLVED, PASSED))
        return Answer(True, point.y, point.z) if near.solved and self._follow(cost, point, goal) == SOLVED else near

    def _follow(self, cost: Floats, point: Point, goal: Goal, *, from_centre: bool = False) -> int:
        program, status, done = (self._matrix, self._fronts, self._layout, self._b, cost), RUNNING, 0
        while status == RUNNING and done < _MAX_ITERATIONS and not self._must_stop():
            most = min(int(_BATCH / self.operations) + 1, _MAX_ITERATIONS - done)
            factors, are_known = self._space.factors, False
            if is_central := from_centre and not done:
                are_known = self._centre_factors is not None
                factors = np.empty_like(factors) if self._centre_factors is None else self._centre_factors
            status, steps = advance(*program, point, self._space, *goal[:3], most, factors, are_known)
            if is_central and steps:
                self._centre_factors = factors
            done += steps
        self.work += (done + 3) * self.operations / 200
        return status
