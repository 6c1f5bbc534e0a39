"""Points that meet the constraints, judged on the user's own polynomials, evaluated exactly."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from certiframe._arrays import Floats
from certiframe.poly.coordinates import Coordinates
from certiframe.poly.evaluation import Constraints
from certiframe.poly.rational import degree, evaluate, largest
from certiframe.poly.statement import Statement

# Few floats meet an equality. So a constraint may be missed by what a change of this share in x makes to it,
# which depends neither on the constraint's units nor on how its terms cancel.
_PRECISION = 1e-12
# The most that a constraint is missed by, as a share of its smallest coefficient, before the point is rounded.
_MISS = 1e-6
_MAX_STEPS, _MAX_EXACT_STEPS = 80, 12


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
        own = self._constraints
        self._degree = max(map(degree, (statement.objective, *own.polynomials)))
        self._finest = np.array([float(min(map(abs, p.values()), default=0)) for p in own.polynomials])
        # Equalities in floats that say the same thing can agree no better than their coefficients.
        self._noise = np.zeros(len(own.polynomials))
        self._noise[: own.equalities] = [1e-14 * statement.rounded * float(largest(h)) for h in statement.equalities]

    @np.errstate(all="ignore")
    def accept(self, x: Floats, steps: int = _MAX_STEPS) -> Point | None:
        """The only way to a `Point`: x, or where Newton's method takes it to meet the constraints."""
        with contextlib.suppress(OverflowError, np.linalg.LinAlgError):
            distances: list[float] = []
            while len(distances) <= steps and np.isfinite(x).all():
                x = x.clip(self._lower, self._upper) + 0.0
                values = self._values(_exactly(x))
                size = np.maximum(np.abs(x), self._unit)
                jacobian = self._constraints.jacobian(x) * size
                if not np.isfinite(jacobian).all():
                    break
                if self._holds(values, slack := _PRECISION * np.abs(jacobian).sum(axis=1)):
                    return self._confirmed(x, values, slack, size)
                step, distance = self._newton_step(np.array(values, float), jacobian)
                if len(distances) > 3 and distance > 0.7 * distances[-4]:
                    break
                distances.append(distance)
                x = x + size * step
        return None

    def _confirmed(self, x: Floats, values: list[Fraction], slack: Floats, size: Floats) -> Point | None:
        """Far out, or in small units, the slack can hide a whole term, and each constraint may want another change.

        So Newton's method goes on in rationals, until no miss matters even when multiplied by the other variables.
        """
        own, exact, last = self._constraints, _exactly(x), np.inf
        reach = np.abs(x).max(initial=1.0) ** max(self._degree - 1, 0)
        slack = np.minimum(slack, np.maximum(_MISS * self._finest / reach, self._noise))
        for _ in range(_MAX_EXACT_STEPS):
            if self._holds(values, slack):
                x = np.array(exact, float).clip(self._lower, self._upper) + 0.0
                # Rounding the point must not make it look better than it is.
                return Point(x, float(max(evaluate(self._objective, at) for at in {exact, _exactly(x)})))
            aimed = np.array(values, float)
            for places in own.matrices:  # further inside than eigenvalues in floats can err
                aimed[places.diagonal()] -= 1e-14 * np.abs(aimed[places.diagonal()])
            step, distance = self._newton_step(aimed, own.jacobian(np.array(exact, float)) * size)
            if not (distance < 0.7 * last and np.isfinite(size * step).all()):
                break
            exact, last = tuple(a + b for a, b in zip(exact, _exactly(size * step), strict=True)), distance
            values = self._values(exact)
        return None

    def _values(self, x: Sequence[Fraction]) -> list[Fraction]:
        return [evaluate(p, x) for p in self._constraints.polynomials]

    def _holds(self, exact: list[Fraction], slack: Floats) -> bool:
        own, values = self._constraints, np.array(exact, float)
        if np.any(values[: own.scalars] < -slack[: own.scalars]) or np.any((values > slack)[: own.equalities]):
            return False
        for places in own.matrices:
            shift = slack[places].sum(axis=1)
            G = values[places] + np.diag(shift)
            # With a unit diagonal, a row in small units counts as much as any.
            root = np.sqrt(np.maximum(np.abs(G.diagonal()), 1e-300))
            least, doubt = np.linalg.eigvalsh((G / root / root[:, None]).clip(-2, 2))[0], 1e-15 * len(G)
            if not least >= -doubt:
                return False
            if least < doubt and not _is_semidefinite(np.array(exact)[places] + np.diag(np.array(_exactly(shift)))):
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


def _exactly(x: Floats) -> tuple[Fraction, ...]:
    return tuple(map(Fraction, x.tolist()))


def _is_semidefinite(G: NDArray[np.object_]) -> bool:
    """By elimination in rationals."""
    while len(G):
        pivot, row, G = G[0, 0], G[0, 1:], G[1:, 1:]
        if pivot > 0:
            G = G - np.outer(row, row / pivot)
        elif pivot < 0 or any(row):
            return False
    return True
