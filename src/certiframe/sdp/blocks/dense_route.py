"""The Schur matrix's rows for the full matrices of one block, by dense or low-rank products."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from certiframe._arrays import Bools, Floats, Ints
from certiframe.sdp.program import Entries

# The share of non-zeros from which a dense product is quicker than a sparse one.
DENSE = 0.05
# Numbers in one stack of products, so that it stays in the cache.
_STACK = 2**18


class LowRank(NamedTuple):
    """Each row v of `V` adds weight · v vᵀ to the matrix of its variable."""

    variable: Ints
    weight: Floats
    V: Floats


@dataclass(frozen=True)
class _Stack:
    """Matrices V core Vᵀ with equally many columns in V, which are those of the identity if `V` is None."""

    variables: Ints
    rows: Ints  # matrix × row
    V: Floats | None  # matrix × column × size
    core: Floats

    def products(self, X: Floats, Z: Floats) -> Floats:
        """X A Z for each."""
        return self._side(X).mT @ (self.core @ self._side(Z))

    def _side(self, W: Floats) -> Floats:
        return W[self.rows] if self.V is None else (self.V.reshape(-1, len(W)) @ W).reshape(self.V.shape)


class DenseRoute:
    """The `chosen` entries' matrices, each against all the matrices of `entries`, which are sorted by variable."""

    def __init__(self, entries: Entries, chosen: Bools, size: int) -> None:
        variable, row, column, value = entries
        self._variables, owner = np.unique(variable, return_inverse=True)
        # Two chosen matrices meet twice, once from each side.
        weight = value * np.where(row == column, 0.5, 1.0) * np.where(chosen, 0.5, 1.0)
        in_use = np.bincount(row * size + column) > 0
        self._places = np.flatnonzero(in_use)
        self._mirrored = self._places % size * size + self._places // size
        gather = sparse.csr_array((weight, (owner, np.cumsum(in_use)[row * size + column] - 1)))
        self._gather = gather.toarray() if gather.nnz > DENSE * np.prod(gather.shape) else gather
        by_shape: dict[tuple[int, bool], list[tuple[int, Ints, Floats | None, Floats]]] = {}
        starts = np.searchsorted(variable, [*self._variables, variable[-1] + 1])
        for first, last in zip(starts[:-1].tolist(), starts[1:].tolist(), strict=True):
            if chosen[first]:
                rows, V, core = _factors(row[first:last], column[first:last], value[first:last], size)
                by_shape.setdefault((len(core), V is None), []).append((variable[first], rows, V, core))
        factored = [
            (np.full(len(V), number), core.diagonal(), V)
            for matrices in by_shape.values()
            for number, _, V, core in matrices
            if V is not None
        ]
        self.low_rank = LowRank(*map(np.concatenate, zip(*factored, strict=True))) if factored else None
        step, self._stacks = max(1, _STACK // size**2), []
        for (_, plain), matrices in by_shape.items():
            for first in range(0, len(matrices), step):
                numbers, all_rows, Vs, cores = map(np.array, zip(*matrices[first : first + step], strict=True))
                self._stacks.append(_Stack(numbers, all_rows, None if plain else Vs, cores))
        self.is_large = sum(map(len, by_shape.values())) * size**2 > _STACK

    def add_schur(self, X: Floats, Z: Floats, half: Floats, thread: int, threads: int) -> None:
        for stack in self._stacks[thread::threads]:
            products = stack.products(X, Z).reshape(len(stack.variables), -1)
            folded = products.take(self._places, axis=1) + products.take(self._mirrored, axis=1)
            half[np.ix_(stack.variables, self._variables)] += (self._gather @ folded.T).T


def _factors(row: Ints, column: Ints, value: Floats, size: int) -> tuple[Ints, Floats | None, Floats]:
    upper = np.bincount(row * size + column, value, size**2).astype(np.float64, copy=False).reshape(size, size)
    rows = np.flatnonzero(np.bincount(np.append(row, column)))
    core = (upper + np.triu(upper, 1).T)[np.ix_(rows, rows)]
    if len(rows) > 4:
        values, vectors = _spectrum(core)
        kept = np.abs(values) > 2e-16 * len(rows) * np.abs(values).max()
        if 2 * kept.sum() <= len(rows):
            V = np.zeros((int(kept.sum()), size))
            V[:, rows] = vectors[:, kept].T
            return rows[:0], V, np.diag(values[kept])
    return rows, None, core


def _spectrum(matrix: Floats) -> tuple[Floats, Floats]:
    """Values d and columns V with `matrix` = V diag(d) Vᵀ. Rank one is common, and needs no eigenvalues."""
    pivot = int(np.abs(matrix.diagonal()).argmax())
    if value := matrix[pivot, pivot]:
        vector = matrix[:, [pivot]] / value
        if np.abs(value * vector * vector.T - matrix).max() <= 1e-15 * abs(value):
            return np.array([value]), vector
    return np.linalg.eigh(matrix)
