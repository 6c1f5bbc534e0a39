"""A user's problem, exactly: minimise f(x) subject to every Gⱼ(x) ⪰ 0 and every hₖ(x) = 0."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from certiframe.poly.monomials import Monomial
from certiframe.poly.rational import Polynomial, degree

# None stands for no bound on that side.
Interval = tuple[Fraction | None, Fraction | None]


@dataclass(frozen=True)
class Inequality:
    """A symmetric matrix by its upper triangle. A scalar is one of size 1."""

    size: int
    entries: dict[tuple[int, int], Polynomial]

    @classmethod
    def scalar(cls, polynomial: Polynomial) -> Inequality:
        return cls(1, {(0, 0): polynomial})

    @cached_property
    def support(self) -> list[Monomial]:
        return sorted({monomial for entry in self.entries.values() for monomial in entry})

    def map(self, change: Callable[[Polynomial], Polynomial]) -> Inequality:
        return Inequality(self.size, {place: change(entry) for place, entry in self.entries.items()})


@dataclass(frozen=True)
class Statement:
    """The constraints include those that `bounds` stand for."""

    objective: Polynomial
    inequalities: list[Inequality]
    equalities: list[Polynomial]
    bounds: list[Interval]  # by variable
    rounded: bool  # whether some coefficient was a float or irrational

    @property
    def variables(self) -> int:
        return len(self.bounds)

    @property
    def is_boxed(self) -> bool:
        return all(low is not None and high is not None for low, high in self.bounds)

    @property
    def constraint_supports(self) -> list[list[Monomial]]:
        return [*(g.support for g in self.inequalities), *map(list, self.equalities)]

    @property
    def least_order(self) -> int:
        return max(1, half_degree(self.objective), *map(half_degree, self.constraint_supports))


def half_degree(support: Iterable[Monomial]) -> int:
    return (degree(support) + 1) // 2


def variables_of(support: Iterable[Monomial]) -> frozenset[int]:
    return frozenset(name for monomial in support for name in monomial)
