"""A statement's relaxation as a semidefinite program in the moments that the equalities leave free."""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from fractions import Fraction

import numpy as np
from scipy import sparse

from certiframe._arrays import Bools, Floats, Ints
from certiframe._errors import TooLargeError
from certiframe.poly.answer import Sizes
from certiframe.poly.blocks import Block, Scheme, blocks_and_equations
from certiframe.poly.equations import Row, solve_equations
from certiframe.poly.monomials import Monomial
from certiframe.poly.pruning import needed_rows
from certiframe.poly.rational import times, varying
from certiframe.poly.statement import Statement
from certiframe.sdp.program import BLOCK_COPIES, Entries
from certiframe.sdp.resources import free_memory

_EPSILON = 2.0**-52
# What a non-zero entry costs, through every copy on its way to the solver.
_ENTRY_BYTES = 250


class MomentProgram:
    """The objective is `constant + cost · z`. The moments are y = T z, where z are some of them and z₀ = 1.

    In a box, the moments of every feasible point meet the program as it is rounded, and `constant` is lowered by
    what rounding could add to their cost. Raises `InconsistentError` if the equalities contradict each other.
    """

    def __init__(self, statement: Statement, scheme: Scheme, *, prune: bool = True) -> None:
        self.scheme = scheme
        blocks, equations = blocks_and_equations(statement, scheme)
        numbers: dict[Monomial, int] = defaultdict(itertools.count(1).__next__, {(): 0})
        objective = {numbers[monomial]: float(value) for monomial, value in varying(statement.objective).items()}
        sides = [block.g.size * len(block.basis) for block in blocks]
        parts = [_entries(block, start, numbers) for block, start in zip(blocks, np.cumsum([0, *sides]), strict=False)]
        moment, row, column, value = joined(parts)
        self._T, errors = _substitution(solve_equations(equations, rounded=statement.rounded), numbers)
        self._monomials = list(numbers)

        rows = sum(sides)
        places, place = np.unique(row * rows + column, return_inverse=True)
        A = sparse.csr_array((value, (place, moment)), (len(places), len(numbers)))
        if _ENTRY_BYTES * np.diff(self._T.indptr)[A.indices].sum() > free_memory():
            raise TooLargeError(f"the equalities fill the relaxation of order {scheme.order} beyond the free memory")
        matrix, slack = self._reduced(A, errors)
        c = sparse.csr_array(([*objective.values()], ([0] * len(objective), [*objective])), (1, len(numbers)), float)
        reduced, cost_slack = self._reduced(c, errors)
        self.cost: Floats = reduced.toarray()[0]
        self.constant = statement.objective.get((), Fraction()) + Fraction(self.cost[0])
        self.cost[0] = 0.0
        ends = np.array(np.divmod(places, rows))
        entries = Entries(matrix.col.astype(np.int64), ends[0, matrix.row], ends[1, matrix.row], matrix.data)

        kept = _present(entries, rows)
        self.has_ray = self.was_pruned = False
        if prune and not statement.is_boxed:
            needed, self.has_ray = needed_rows(entries, self.cost, rows)
            self.was_pruned = bool(np.any(kept & ~needed))
            entries = _within(entries, needed)
            kept = _present(entries, rows)
        if statement.is_boxed:
            # By Gershgorin's theorem, this much on the diagonal outweighs the errors of all entries.
            margin, diagonal = np.bincount(ends.ravel(), np.tile(slack, 2), rows), np.flatnonzero(kept)
            added = Entries(0 * diagonal, diagonal, diagonal, margin[diagonal].astype(np.float64))
            entries = joined([entries, added])
            self.constant -= Fraction(cost_slack[0])

        # Moments that nothing holds would only enlarge the Schur matrix.
        self._used = np.unique(np.concatenate([[0], entries.variable, np.flatnonzero(self.cost)]))
        self.cost = self.cost[self._used]
        self.entries = entries._replace(variable=np.searchsorted(self._used, entries.variable))
        counts = Counter(np.bincount(np.repeat(np.arange(len(sides)), sides)[kept]).tolist())
        self.sizes = sizes_of(scheme, counts, len(self._used) - 1, len(entries.value))

    def moments(self, z: Floats) -> dict[Monomial, float]:
        """Those that the program settles."""
        free = np.full(self._T.shape[1], np.nan)
        free[self._used] = z
        y = self._T @ free
        return {self._monomials[number]: float(y[number]) for number in np.flatnonzero(np.isfinite(y))}

    def _reduced(self, A: sparse.csr_array, errors: Floats) -> tuple[sparse.coo_array, Floats]:
        """A T, and for each row at least |A y − A T z| where |y| ≤ 1. What cancels to rounding is set to zero."""
        magnitude = abs(A) @ abs(self._T)
        noise = sparse.diags_array((np.diff(A.indptr) + 4) * _EPSILON) @ magnitude
        product = A @ self._T
        product = sparse.coo_array(product.multiply(abs(product) > noise))
        product.eliminate_zeros()
        return product, 3 * noise.sum(axis=1) + 2 * (abs(A) @ errors)


def sizes_of(scheme: Scheme, counts: Counter[int], moments: int, entries: int) -> Sizes:
    """`counts` are those of the blocks, by size."""
    blocks = [(counts[size], size) for size in sorted(counts) if size]
    numbers = moments**2 + 2 * BLOCK_COPIES * sum(count * size**2 for count, size in blocks)
    memory = 8 * numbers + _ENTRY_BYTES * entries
    return Sizes(order=scheme.order, blocks=blocks, moments=moments, cliques=len(scheme.cliques), memory=memory)


def joined(parts: list[Entries]) -> Entries:
    return Entries(*map(np.concatenate, zip(*parts, strict=True)))


def _entries(block: Block, start: int, numbers: dict[Monomial, int]) -> Entries:
    """Row (a, i) of the block is `start` + a · size + i."""
    g, basis = block.g, block.basis
    a, b = np.triu_indices(len(basis))
    distinct: dict[Monomial, int] = defaultdict(itertools.count().__next__)
    pair = np.array([distinct[times(*two)] for two in itertools.combinations_with_replacement(basis, 2)], np.int64)
    moments = {gamma: np.array([numbers[times(m, gamma)] for m in distinct], np.int64)[pair] for gamma in g.support}
    parts = []
    for (i, j), entry in g.entries.items():
        for left, right in {(i, j), (j, i)}:
            row, column = start + a * g.size + left, start + b * g.size + right
            own = row <= column
            for gamma, coefficient in entry.items():
                value = np.full(own.sum(), float(coefficient))
                parts.append(Entries(moments[gamma][own], row[own], column[own], value))
    return joined(parts)


def _substitution(solved: dict[Monomial, Row], numbers: dict[Monomial, int]) -> tuple[sparse.csr_array, Floats]:
    """T, and how far each moment can be from its row of T z. It numbers the moments that only the equations hold."""
    triples = [(numbers[m], numbers[n], -float(value)) for m, row in solved.items() for n, value in row.terms.items()]
    errors = {numbers[monomial]: float(row.error) for monomial, row in solved.items()}
    triples += [(number, number, 1.0) for monomial, number in numbers.items() if monomial not in solved]
    rows, columns, values = zip(*triples, strict=True)
    T = sparse.csr_array((values, (rows, columns)), (len(numbers), len(numbers)))
    return T, np.array([errors.get(number, 0.0) for number in range(len(numbers))])


def _present(entries: Entries, rows: int) -> Bools:
    ends: Ints = np.append(entries.row, entries.column)
    return np.bincount(ends, minlength=rows) > 0


def _within(entries: Entries, kept: Bools) -> Entries:
    own = kept[entries.row] & kept[entries.column]
    return Entries(entries.variable[own], entries.row[own], entries.column[own], entries.value[own])
