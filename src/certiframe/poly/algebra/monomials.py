"""Monomials, and the two bases.

A monomial is the ascending tuple of its variables, numbered from 1: x₁² x₃ is (1, 1, 3) and the constant is ().
In bulk, monomials are rows of an array, padded on the left with zeros.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterable, Sequence
from enum import StrEnum

import numpy as np

from certiframe._arrays import Ints

Monomial = tuple[int, ...]


class Basis(StrEnum):
    NMT = "nmt"  # non-mixed terms: 1 and the powers of one variable at a time
    STANDARD = "standard"

    def size(self, variables: int, degree: int) -> int:
        return variables * degree + 1 if self is Basis.NMT else math.comb(variables + degree, degree)

    def monomials(self, variables: int, degree: int) -> Ints:
        """By degree, so that the basis of a lower degree comes first."""
        names = range(1, variables + 1)
        if self is Basis.NMT:
            return as_rows([(), *((name,) * power for power in range(1, degree + 1) for name in names)])
        by_degree = (itertools.combinations_with_replacement(names, power) for power in range(degree + 1))
        return as_rows(list(itertools.chain.from_iterable(by_degree)))


def as_rows(monomials: Sequence[Monomial]) -> Ints:
    width = max(map(len, monomials), default=0)
    return np.array([(0,) * (width - len(m)) + m for m in monomials], dtype=np.int64).reshape(len(monomials), width)


def as_tuples(rows: Ints) -> list[Monomial]:
    return [tuple(filter(None, row)) for row in rows.tolist()]


def distinct(parts: list[Ints]) -> Ints:
    """Keys, sorted. On millions of them this is many times quicker than `np.unique`, which hashes them."""
    keys = np.sort(np.concatenate(parts))
    return keys[np.append(True, keys[1:] != keys[:-1])]


class Numbering:
    """Gives each monomial up to a degree an integer key of its own; the constant's is 0."""

    def __init__(self, variables: int, degree: int) -> None:
        overflows = math.comb(variables + degree, degree) >= 2**63  # then the keys are Python's slower integers
        # The combinatorial number system, on the ascending row.
        self._digits = np.array(
            [[math.comb(name + place, place + 1) for name in range(variables + 1)] for place in range(degree)],
            dtype=object if overflows else np.int64,
        )

    def product(self, *factors: Ints) -> Ints:
        """The keys of the products of monomials; the factors' leading axes broadcast."""
        shape = functools.reduce(np.broadcast_shapes, (factor.shape[:-1] for factor in factors))
        rows = np.concatenate([np.broadcast_to(f.astype(np.int32), (*shape, f.shape[-1])) for f in factors], axis=-1)
        rows.sort(axis=-1)
        keys = np.zeros(shape, dtype=self._digits.dtype)
        for place in range(1, min(rows.shape[-1], len(self._digits)) + 1):
            keys += self._digits[-place][rows[..., -place]]
        return keys

    def keys(self, monomials: Iterable[Monomial]) -> Ints:
        return self.product(as_rows(list(monomials)))

    def monomials(self, keys: Ints) -> list[Monomial]:
        columns = []
        for digits in self._digits[::-1]:
            columns.append(np.searchsorted(digits, keys, side="right") - 1)
            keys = keys - digits[columns[-1]]
        return as_tuples(np.array(columns[::-1]).T)
