"""Changes of variable x = centre + scale · u, which keep the moments of u near 1."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from certiframe._arrays import Floats
from certiframe.poly.rational import Polynomial, add, largest, scaled, substitute, varying
from certiframe.poly.statement import Inequality, Statement


@dataclass(frozen=True)
class Coordinates:
    centre: tuple[Fraction, ...]
    scale: tuple[Fraction, ...]

    @classmethod
    def of_bounds(cls, statement: Statement) -> Coordinates:
        """Each variable with two bounds goes to [−1, 1]; the others stay as they are."""
        ends = [(-1, 1) if low is None or high is None else (low, high) for low, high in statement.bounds]
        centre = tuple(Fraction(low + high) / 2 for low, high in ends)
        return cls(centre, tuple(Fraction(high - low) / 2 or Fraction(1) for low, high in ends))

    def moved(self, shift: Floats, stretch: Floats) -> Coordinates:
        """For v, where u ≈ shift + stretch · v. Short binary fractions keep the coefficients short."""
        powers = [Fraction(2) ** round(power) for power in np.log2(stretch).tolist()]
        steps = [round(Fraction(s) / power * 64) * power / 64 for s, power in zip(shift.tolist(), powers, strict=True)]
        centre = tuple(c + s * step for c, s, step in zip(self.centre, self.scale, steps, strict=True))
        return Coordinates(centre, tuple(s * power for s, power in zip(self.scale, powers, strict=True)))

    def is_near(self, other: Coordinates) -> bool:
        rows = zip(self.centre, self.scale, other.centre, other.scale, strict=True)
        return all(2 * abs(c - d) <= s and s <= 2 * t and t <= 2 * s for c, s, d, t in rows)

    def suits(self, statement: Statement) -> bool:
        """Whether the objective in u stays well within the range of double precision."""
        size = largest(varying(self.restate(statement).objective))
        return size == 0 or Fraction(1, 10**150) < size < 10**150

    def x(self, u: Floats) -> Floats:
        return np.array(self.centre, float) + np.array(self.scale, float) * u

    def u(self, x: Floats) -> Floats:
        return (x - np.array(self.centre, float)) / np.array(self.scale, float)

    def restate(self, statement: Statement) -> Statement:
        """In u, with each constraint scaled to coefficients near 1. `bounds` are left as they were given."""
        pairs = enumerate(zip(self.centre, self.scale, strict=True), 1)
        images = [add([{(): centre, (name,): scale}]) for name, (centre, scale) in pairs]
        objective = substitute(statement.objective, images)
        inequalities = [_equilibrated(g.map(lambda p: substitute(p, images))) for g in statement.inequalities]
        equalities = [scaled(h, 1 / largest(h)) for h in (substitute(h, images) for h in statement.equalities)]
        return dataclasses.replace(statement, objective=objective, inequalities=inequalities, equalities=equalities)


def balancing_stretch(statement: Statement, *, at_minimum: bool = False) -> Floats:
    """The stretch of each variable that makes the coefficients of each polynomial most alike, in least squares.

    At a minimum the objective's slopes and the active constraints' constants are noise, so they are left out.
    """
    objective = {m: c for m, c in varying(statement.objective).items() if len(m) > at_minimum}
    others = [*(entry for g in statement.inequalities for entry in g.entries.values()), *statement.equalities]
    if at_minimum:
        others = [varying(p) if 30 * abs(p.get((), Fraction())) < largest(p) else p for p in others]
    polynomials: list[Polynomial] = [p for p in (objective, *others) if len(p) > 1]
    rows: list[int] = []
    columns: list[int] = []
    logs: list[int] = []
    for own, polynomial in enumerate(polynomials, statement.variables):
        for monomial, coefficient in polynomial.items():
            columns += [own, *(name - 1 for name in monomial)]
            rows += [len(logs)] * (len(monomial) + 1)
            logs.append(_log2(coefficient))
    if not logs:
        return np.ones(statement.variables)
    # Each polynomial's own factor is weighted so that the damping holds only the variables.
    weights = np.where(np.array(columns) < statement.variables, 1.0, 100.0)
    solution = lsqr(sparse.csr_array((weights, (rows, columns))), -np.array(logs), damp=0.1)[0]
    return 2.0 ** solution[: statement.variables].clip(-40, 40)


def _log2(value: Fraction) -> int:
    return value.numerator.bit_length() - value.denominator.bit_length()


def _equilibrated(g: Inequality) -> Inequality:
    """D G D, for the diagonal D of powers of 2 that brings the diagonal's coefficients near 1."""
    D = [Fraction(2) ** -(_log2(largest(g.entries.get((i, i), {})) or Fraction(1)) // 2) for i in range(g.size)]
    g = Inequality(g.size, {(i, j): scaled(entry, D[i] * D[j]) for (i, j), entry in g.entries.items()})
    size = max(map(largest, g.entries.values()))
    return g.map(lambda entry: scaled(entry, 1 / size))
