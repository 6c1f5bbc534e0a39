"""Points that meet the constraints, judged on the user's own polynomials, evaluated exactly."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from certiframe._arrays import Floats
from certiframe.poly.coordinates import Coordinates
from certiframe.poly.evaluation import Constraints
from certiframe.poly.rational import evaluate
from certiframe.poly.statement import Statement

# Few floats meet an equality. So a constraint may be missed by what a change of this share in x makes to it,
# which depends neither on the constraint's units nor on how its terms cancel.
_PRECISION = 1e-12
_MAX_STEPS = 80


@dataclass(frozen=True)
class Point:
    x: Floats
    value: float


class Checker:
    def __init__(self, statement: Statement) -> None:
        self._objective, self._constraints = statement.objective, Constraints(statement)
        self._unit = np.minimum(1.0, np.array(Coordinates.of_bounds(statement).scale, float))
        self._lower = np.array([-np.inf if low is None else float(low) for low, _ in statement.bounds])
        self._upper = np.array([np.inf if high is None else float(high) for _, high in statement.bounds])

    @np.errstate(all="ignore")
    def accept(self, x: Floats, steps: int = _MAX_STEPS) -> Point | None:
        """The only way to a `Point`: x, or where Newton's method takes it to meet the constraints."""
        with contextlib.suppress(OverflowError, np.linalg.LinAlgError):
            distances: list[float] = []
            while len(distances) <= steps and np.isfinite(x).all():
                x = x.clip(self._lower, self._upper) + 0.0
                exact = [Fraction(value) for value in x.tolist()]
                values = np.array([float(evaluate(p, exact)) for p in self._constraints.polynomials])
                size = np.maximum(np.abs(x), self._unit)
                jacobian = self._constraints.jacobian(x) * size
                if not np.isfinite(jacobian).all():
                    break
                if self._holds(values, _PRECISION * np.abs(jacobian).sum(axis=1)):
                    return Point(x, float(evaluate(self._objective, exact)))
                step, distance = self._newton_step(values, jacobian)
                if len(distances) > 3 and distance > 0.7 * distances[-4]:
                    break
                distances.append(distance)
                x = x + size * step
        return None

    def _holds(self, values: Floats, slack: Floats) -> bool:
        own = self._constraints
        if np.any(values[: own.scalars] < -slack[: own.scalars]) or np.any((values > slack)[: own.equalities]):
            return False
        for places in own.matrices:
            G = values[places] + np.diag(slack[places].sum(axis=1))
            # With a unit diagonal, a row in small units counts as much as any.
            root = np.sqrt(np.maximum(np.abs(G.diagonal()), 1e-300))
            if not np.linalg.eigvalsh((G / root / root[:, None]).clip(-2, 2))[0] >= -1e-15 * len(G):
                return False
        return True

    def _newton_step(self, values: Floats, jacobian: Floats) -> tuple[Floats, float]:
        """The shortest that mends what is broken, and holds what is so nearly broken that it could break."""
        own = self._constraints
        slopes = own.slopes(values, jacobian)
        norms = np.linalg.norm(slopes, axis=1)
        norms[norms == 0] = np.inf
        distances = own.margins(values) / norms
        is_equality = np.arange(len(norms)) < own.equalities
        misses = np.where(is_equality, distances, np.minimum(distances, 0.0))
        worst = float(np.abs(misses).max())
        active = is_equality | (distances < worst)
        return np.linalg.lstsq((slopes / norms[:, None])[active], -misses[active], rcond=1e-10)[0], worst
