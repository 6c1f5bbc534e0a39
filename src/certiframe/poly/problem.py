"""Polynomial optimisation under matrix inequalities: minimise f(x) subject to every Gⱼ(x) ⪰ 0."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from certiframe._arrays import Floats, Ints
from certiframe.poly.monomials import Monomial, as_rows


@dataclass(frozen=True)
class PolynomialMatrix:
    """G(x) = Σ_γ x^γ G_γ. A scalar polynomial is one of size 1."""

    support: Ints  # the monomials γ
    terms: Floats  # γ × size × size

    @classmethod
    def of(cls, terms: Mapping[Monomial, float | Floats]) -> PolynomialMatrix:
        # The constant term stays even when it is zero, so that the support does not hang on a coincidence.
        kept = {monomial: term for monomial, term in terms.items() if not monomial or np.any(term)}
        return cls(as_rows(list(kept)), np.array([np.atleast_2d(term) for term in kept.values()], dtype=float))

    @property
    def size(self) -> int:
        return self.terms.shape[1]

    @cached_property
    def rank(self) -> int:
        """The sum of the terms' ranks."""
        return int(np.linalg.matrix_rank(self.terms, hermitian=True).sum())

    @property
    def half_degree(self) -> int:
        return (self.support.shape[1] + 1) // 2


@dataclass(frozen=True)
class PolynomialProblem:
    """The constraints must confine x to [−1, 1]ⁿ: the corrected lower bound rests on that."""

    variables: int
    objective: PolynomialMatrix
    constraints: Sequence[PolynomialMatrix]

    @property
    def least_order(self) -> int:
        return max(1, *(polynomial.half_degree for polynomial in (self.objective, *self.constraints)))

    @cached_property
    def localized(self) -> list[PolynomialMatrix]:
        """G₀ = 1, whose localizing matrix is the moment matrix, and then the constraints."""
        return [PolynomialMatrix.of({(): 1.0}), *self.constraints]
