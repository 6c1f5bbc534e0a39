"""The shape of a relaxation, known before it is built: its blocks, its moments and the memory it needs."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from certiframe._arrays import Ints
from certiframe._errors import InputError, TooLargeError
from certiframe.poly.chordal import Extension
from certiframe.poly.monomials import Basis, Numbering
from certiframe.poly.problem import PolynomialProblem
from certiframe.poly.term_sparsity import Cliques, dense_support, sparsity_orders
from certiframe.sdp.program import BLOCK_COPIES

# Products of monomials that can be sorted through in a few seconds.
_MAX_PRODUCTS = 4e7


@dataclass(frozen=True)
class Level:
    """One place in the hierarchy. With no `extension` it is dense."""

    order: int
    basis: Basis = Basis.NMT
    extension: Extension | None = None
    sparsity_order: int = 1

    def __str__(self) -> str:
        sparsity = f", sparsity order {self.sparsity_order}" if self.extension else ""
        return f"order {self.order}, {'NMT' if self.basis is Basis.NMT else 'standard'} basis{sparsity}"


@dataclass(frozen=True)
class Layout:
    problem: PolynomialProblem
    level: Level
    moments: int  # without y₀
    sparse_cliques: Cliques | None = None

    def bases(self) -> list[Ints]:
        return _bases(self.problem, self.level)

    def cliques(self) -> Cliques:
        return self.sparse_cliques or [[np.arange(size)] for size in _basis_sizes(self.problem, self.level)]

    def _sides(self) -> list[list[int]]:
        if self.sparse_cliques is None:
            return [[size] for size in _basis_sizes(self.problem, self.level)]
        return [[len(clique) for clique in cliques] for cliques in self.sparse_cliques]

    @property
    def blocks(self) -> list[tuple[int, int]]:
        """(count, size), by size."""
        pairs = zip(self.problem.localized, self._sides(), strict=True)
        counts = Counter(side * polynomial.size for polynomial, sides in pairs for side in sides)
        return [(counts[size], size) for size in sorted(counts)]

    @property
    def memory(self) -> int:
        """Bytes, at the solver's peak."""
        numbers = self.moments**2 + BLOCK_COPIES * sum(count * size**2 for count, size in self.blocks)
        contracted = 0
        for polynomial, sides in zip(self.problem.localized, self._sides(), strict=True):
            numbers += 6 * len(polynomial.terms) * sum(side**2 for side in sides)
            contracted = max(contracted, 2 * max(sides) ** 2 * polynomial.size * polynomial.rank)
        return 8 * (numbers + contracted)

    @property
    def work(self) -> float:
        """Roughly the floating-point operations of one iteration, with slow ones counted at their cost."""
        work = self.moments**3 / 3 + sum(count * (100 * size**3 + 1e5 * size) for count, size in self.blocks)
        for polynomial, sides in zip(self.problem.localized, self._sides(), strict=True):
            work += (2 * polynomial.rank**2 + 25 * len(polynomial.terms) ** 2) * sum(side**4 for side in sides)
        return float(work)


def lay_out(problem: PolynomialProblem, level: Level) -> Layout:
    """A sparsity order beyond the one at which the graphs settle gives the settled graphs."""
    if level.order < problem.least_order:
        raise InputError(f"order {level.order} is too low for this problem's degree; use {problem.least_order} or more")
    if level.extension is not None:
        *_, layout = itertools.islice(sparse_layouts(problem, level), level.sparsity_order)
        return layout
    if level.basis is Basis.STANDARD:
        return Layout(problem, level, math.comb(problem.variables + 2 * level.order, problem.variables) - 1)
    _require_countable(problem, level)
    numbering = Numbering(problem.variables, 2 * level.order)
    return Layout(problem, level, len(dense_support(problem, _bases(problem, level), numbering)) - 1)


def sparse_layouts(problem: PolynomialProblem, level: Level) -> Iterator[Layout]:
    """The layouts at sparsity orders 1, 2, …, until the graphs stop growing."""
    assert level.extension is not None
    _require_countable(problem, level)
    numbering = Numbering(problem.variables, 2 * level.order)
    orders = sparsity_orders(problem, _bases(problem, level), numbering, level.extension)
    for k, (cliques, support) in enumerate(orders, 1):
        yield Layout(problem, Level(level.order, level.basis, level.extension, k), len(support) - 1, cliques)


def _basis_sizes(problem: PolynomialProblem, level: Level) -> list[int]:
    return [level.basis.size(problem.variables, level.order - g.half_degree) for g in problem.localized]


def _bases(problem: PolynomialProblem, level: Level) -> list[Ints]:
    degrees = [level.order - polynomial.half_degree for polynomial in problem.localized]
    by_degree = {degree: level.basis.monomials(problem.variables, degree) for degree in set(degrees)}
    return [by_degree[degree] for degree in degrees]


def _require_countable(problem: PolynomialProblem, level: Level) -> None:
    sizes = _basis_sizes(problem, level)
    products = sum(len(g.terms) * size * (size + 1) // 2 for g, size in zip(problem.localized, sizes, strict=True))
    if products > _MAX_PRODUCTS:
        raise TooLargeError(
            f"the relaxation ({level}) is too large even to lay out: its moment matrix has {sizes[0]:,} rows, "
            f"and there are {products:,} products of monomials to sort"
        )
