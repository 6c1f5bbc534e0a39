"""The feasible points met so far. They test every bound, and those that attain one are minimisers."""

from __future__ import annotations

import math
import time
from collections.abc import Iterable

import numpy as np

from certiframe._arrays import Floats
from certiframe.poly.coordinates import Coordinates
from certiframe.poly.descent import FAR, Descent
from certiframe.poly.feasibility import Checker, Point
from certiframe.poly.rational import largest, varying
from certiframe.poly.statement import Statement

# Seconds that polishing may run past the time limit, so that what the solver reached is not lost.
_GRACE = 2.0
# How far from a degenerate minimum a descent can end.
_NEAR = 2e-2


class Points:
    def __init__(self, statement: Statement, tolerance: float, deadline: float) -> None:
        self.found: list[Point] = []
        self._statement, self._tolerance, self._deadline = statement, tolerance, deadline + _GRACE
        self._checker = Checker(statement)
        self._descents: dict[Coordinates, Descent] = {}
        self._constant = float(statement.objective.get((), 0))
        f = Coordinates.of_bounds(statement).restate(statement).objective
        self._unit = float(min(1, largest(varying(f)) or 1))

    @property
    def best(self) -> Point | None:
        return min(self.found, key=lambda point: point.value, default=None)

    def allowance(self, value: float) -> float:
        """The gap that counts as closed. Neither a large constant nor small units of the objective widen it."""
        size = max(self._unit, min(abs(value), abs(value - self._constant)))
        return self._tolerance * size + 4 * math.ulp(value)

    def attains(self, point: Point | None, bound: float) -> bool:
        return point is not None and abs(point.value - bound) <= self.allowance(point.value)

    def polish(self, u: Floats, coordinates: Coordinates, *, keep: bool = True) -> Point | None:
        """The better of u and the end of a descent from it, if either can be made feasible."""
        if time.perf_counter() > self._deadline or not np.isfinite(u).all():
            return None
        if coordinates not in self._descents:
            self._descents[coordinates] = Descent(coordinates.restate(self._statement))
        end = self._descents[coordinates](u, self._deadline)
        tried = (self._checker.accept(coordinates.x(own)) for own in (end, u))
        point = min(filter(None, tried), key=lambda point: point.value, default=None)
        # A corner or a cusp is often at round numbers, which a descent only nears.
        x = point.x if point else coordinates.x(end)
        for rounded in _roundings(x) if np.abs(x).max() < FAR else ():
            moved = distance(coordinates.u(x), coordinates.u(rounded))
            neat = self._checker.accept(rounded, steps=0) if moved < _NEAR else None
            if neat and (point is None or moved < 1e-11 or neat.value <= point.value):
                point = neat
                break
        if point and keep:
            self.found.append(point)
        return point

    def look_beyond(self, point: Point) -> None:
        """A valley that falls too gently for a solver or a descent to see shows further out along it."""
        for factor in (1e2, 1e4, 1e6):
            far = self._checker.accept(factor * point.x, steps=0)
            if far and far.value < point.value - self.allowance(point.value):
                self.found.append(far)

    def distinct(self, points: Iterable[Point], coordinates: Coordinates) -> list[Point]:
        """Best first."""
        kept: list[Point] = []
        for point in sorted(points, key=lambda point: point.value):
            if not any(self.are_one(point, other, coordinates) for other in kept):
                kept.append(point)
        return kept

    def are_one(self, first: Point, second: Point, coordinates: Coordinates) -> bool:
        """A degenerate minimum is found only roughly, so near points are one unless a ridge parts them."""
        apart = distance(coordinates.u(first.x), coordinates.u(second.x))
        if not 1e-6 < apart < _NEAR:
            return apart <= 1e-6
        middle = self._checker.accept((first.x + second.x) / 2)
        if middle is None or distance(coordinates.u(middle.x), coordinates.u((first.x + second.x) / 2)) > apart / 4:
            return False
        worst = max(first.value, second.value)
        return middle.value <= worst + (apart < 1e-4) * 1e-6 * self.allowance(worst) + 4 * math.ulp(worst)


def _roundings(x: Floats) -> list[Floats]:
    """Coarsest first. The last changes only what is round but for noise, such as −1e-17."""
    fine = x.round(7)
    return [x.round(1), x.round(3), fine, np.where(np.abs(x - fine) < 1e-12, fine, x)]


def distance(u: Floats, v: Floats) -> float:
    return float(np.max(np.abs(u - v) / np.maximum(1.0, np.abs(u))))
