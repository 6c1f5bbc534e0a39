"""Polynomial optimisation: minimise f(x) subject to every Gⱼ(x) ⪰ 0 and every hₖ(x) = 0."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from certiframe._arrays import Floats
from certiframe.poly.algebra.monomials import Monomial
from certiframe.poly.algebra.polynomials import Polynomial, collect, half_degree

# None stands for no bound on that side.
Interval = tuple[Fraction | None, Fraction | None]


@dataclass(frozen=True)
class PolynomialMatrix:
    """The symmetric matrix G(x) = Σ_γ x^γ G_γ. A scalar polynomial is one of size 1."""

    support: list[Monomial]  # the monomials γ
    terms: NDArray[Any]  # γ × size × size: floats for a frame, and fractions for SymPy

    @classmethod
    def of(cls, terms: Mapping[Monomial, float | Floats]) -> PolynomialMatrix:
        # The constant term stays even when it is zero, so that the support does not hang on a coincidence.
        kept = {monomial: term for monomial, term in terms.items() if not monomial or np.any(term)}
        return cls(list(kept), np.array([np.atleast_2d(term) for term in kept.values()], dtype=float))

    @classmethod
    def exact(cls, size: int, entries: Mapping[tuple[int, int], Polynomial]) -> PolynomialMatrix:
        """From its upper triangle."""
        support = sorted({monomial for entry in entries.values() for monomial in entry})
        places, terms = {m: place for place, m in enumerate(support)}, np.zeros((len(support), size, size), object)
        for (i, j), entry in entries.items():
            for monomial, coefficient in entry.items():
                terms[places[monomial], i, j] = terms[places[monomial], j, i] = coefficient
        return cls(support, terms)

    @property
    def size(self) -> int:
        return int(self.terms.shape[1])

    @cached_property
    def entries(self) -> dict[tuple[int, int], Polynomial]:
        """Those of the upper triangle that are not zero."""
        places = np.argwhere(np.triu((self.terms != 0).any(axis=0))).tolist()
        return {(i, j): collect(zip(self.support, self.terms[:, i, j], strict=True)) for i, j in places}

    @cached_property
    def rank(self) -> int:
        """The sum of the terms' ranks."""
        return int(np.linalg.matrix_rank(np.asarray(self.terms, float), hermitian=True).sum())

    def map(self, change: Callable[[Polynomial], Polynomial]) -> PolynomialMatrix:
        return self.exact(self.size, {place: change(entry) for place, entry in self.entries.items()})


@dataclass(frozen=True)
class PolynomialProblem:
    objective: Polynomial
    bounds: Sequence[Interval]  # by variable; the constraints must imply them
    constraints: Sequence[PolynomialMatrix]
    equalities: Sequence[Polynomial] = ()
    rounded: bool = False  # whether some coefficient was given as a float or an irrational number
    auxiliary: int = 0  # further variables, numbered after the others, which enter linearly and are in no basis

    @property
    def variables(self) -> int:
        return len(self.bounds)

    @property
    def is_boxed(self) -> bool:
        return all(low is not None and high is not None for low, high in self.bounds)

    @property
    def constraint_supports(self) -> list[list[Monomial]]:
        return [*(g.support for g in self.constraints), *map(list, self.equalities)]

    @property
    def least_order(self) -> int:
        return max(1, half_degree(self.objective), *map(half_degree, self.constraint_supports))

    @cached_property
    def localized(self) -> list[PolynomialMatrix]:
        """G₀ = 1, whose localizing matrix is the moment matrix, and then the constraints."""
        return [PolynomialMatrix([()], np.ones((1, 1, 1), np.int64)), *self.constraints]
