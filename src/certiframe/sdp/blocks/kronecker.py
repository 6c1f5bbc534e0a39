"""Blocks of the form Σ_γ y[pattern_γ] ⊗ G_γ, where each G_γ = V_γ diag(sign) V_γᵀ has low rank.

With T = (I ⊗ V)ᵀ W (I ⊗ V), the positions (γ, a, b) and (δ, c, d) of the patterns meet in the Schur matrix as

    Σ_{p ∈ γ, q ∈ δ} sign_p sign_q T[a p, c q] T[b p, d q],

which for fixed γ, δ and a is one matrix product.
"""

from __future__ import annotations

import copy
from collections.abc import Callable

import numpy as np

from certiframe._arrays import Floats, Ints
from certiframe._compiled import kernel
from certiframe.sdp.program import Entries
from certiframe.sdp.resources import Workers

# Below this side of the patterns, calling BLAS costs more than the product.
_SIDE_FOR_BLAS = 7


class KroneckerBlocks:
    """`patterns` is block × term × side × side of variable numbers, `terms` is term × m × m; both symmetric."""

    def __init__(self, patterns: Ints, terms: Floats) -> None:
        self.count, _, self._side, _ = patterns.shape
        self._m = terms.shape[1]
        self.size = self._side * self._m
        nonzeros = int(np.count_nonzero(terms, axis=(1, 2)).max())
        self.additions = self.size + nonzeros + int(np.bincount(patterns.ravel()).max())
        factors = [signed_factor(term) for term in terms]
        # Each term meets those before it, so the widest go first, where they meet fewest.
        order = np.argsort([-len(sign) for _, sign in factors], kind="stable")
        self._patterns = np.ascontiguousarray(patterns[:, order], dtype=np.uint32)
        self._terms = terms[order]
        self._V = np.hstack([factors[term][0] for term in order])
        self._sign = np.concatenate([factors[term][1] for term in order])
        self._starts = np.cumsum([0, *(len(factors[term][1]) for term in order)])

    def apply(self, y: Floats) -> Floats:
        pieces = np.tensordot(y[self._patterns], self._terms, axes=(1, 0))
        return pieces.transpose(0, 1, 3, 2, 4).reshape(self.count, self.size, self.size)

    def adjoint(self, X: Floats, variables: int) -> Floats:
        pieces = X.reshape(self.count, self._side, self._m, self._side, self._m)
        weights = np.tensordot(pieces, self._terms, axes=((2, 4), (1, 2))).transpose(0, 3, 1, 2)
        return np.bincount(self._patterns.ravel(), weights.ravel(), variables).astype(np.float64, copy=False)

    def magnitude(self, root: Floats) -> float:
        summed = root.reshape(self.count, self._side, self._m).sum(axis=1)
        return float(np.sum(summed @ np.abs(self._terms).sum(axis=0) * summed))

    def add_schur(self, W: Floats, half: Floats, workers: Workers, poll: Callable[[], None]) -> None:
        side, m, V, starts = self._side, self._m, self._V, self._starts
        for pattern, scaling in zip(self._patterns, W, strict=True):
            poll()
            WV = (scaling.reshape(-1, m) @ V).reshape(side, m, side, -1)
            if side < _SIDE_FOR_BLAS:
                T = (V.T @ WV.reshape(side, m, -1)).reshape(side, -1, side, V.shape[1])
                _add_by_loops(T, self._sign, starts, pattern, half)
                continue
            WV = np.ascontiguousarray(WV.transpose(0, 1, 3, 2)).reshape(side, m, -1)
            for term in range(len(pattern)):
                poll()
                first, last = starts[term : term + 2]
                T = (V[:, first:last].T @ WV[:, :, : last * side]).reshape(side, last - first, last, side)
                workers.each(_add_by_products, T, term, self._sign, starts, pattern, half)

    def entries(self, block: int) -> Entries:
        term, i, j = np.nonzero(self._terms)
        a, b = (index[:, None] for index in np.triu_indices(self._side))
        row, column = a * self._m + i, b * self._m + j
        upper = row <= column
        value = np.broadcast_to(self._terms[term, i, j], upper.shape)
        variable = self._patterns[block][term, a, b].astype(np.int64)
        return Entries(variable[upper], row[upper], column[upper], value[upper])

    def variables_by_block(self) -> list[Ints]:
        return [np.unique(pattern).astype(np.int64) for pattern in self._patterns]

    def select(self, blocks: Ints, numbers: Ints) -> KroneckerBlocks:
        chosen = copy.copy(self)
        chosen.count, chosen._patterns = len(blocks), numbers[self._patterns[blocks]].astype(np.uint32)
        return chosen


def signed_factor(term: Floats) -> tuple[Floats, Floats]:
    """V and sign. They shape the search direction alone: residuals and bounds use the terms themselves."""
    values, vectors = np.linalg.eigh(term)
    kept = np.abs(values) >= 1e-14 * np.abs(values).max()
    return vectors[:, kept] * np.sqrt(np.abs(values[kept])), np.sign(values[kept])


@kernel
def _add_by_products(
    T: Floats, gamma: int, sign: Floats, starts: Ints, pattern: Ints, half: Floats, thread: int, threads: int
) -> None:
    """The rows of term `gamma`, from T[a, p, q, c]. A thread owns whole rows, so sums keep their order."""
    side, rank = T.shape[:2]
    widest = rank * (starts[1] - starts[0])
    left_room, right_room = np.empty(widest * side), np.empty(widest * side * side)
    product_room = np.empty(side**3)
    owned = np.empty(side, np.int64)
    for a in range(side):
        count = 0
        for b in range(a + 1):
            if pattern[gamma, a, b] % threads == thread and pattern[gamma, a, b] != 0:
                owned[count] = b
                count += 1
        if count == 0:
            continue
        for delta in range(gamma + 1):
            first, width = starts[delta], starts[delta + 1] - starts[delta]
            inner = rank * width
            left = left_room[: inner * side].reshape(inner, side)
            right = right_room[: count * inner * side].reshape(inner, count * side)
            for p in range(rank):
                for q in range(width):
                    signs = sign[starts[gamma] + p] * sign[first + q]
                    source, target = T[a, p, first + q], left[p * width + q]
                    for c in range(side):
                        target[c] = signs * source[c]
                    for n in range(count):
                        source, target = T[owned[n], p, first + q], right[p * width + q, n * side :]
                        for c in range(side):
                            target[c] = source[c]
            product = product_room[: count * side * side].reshape(count * side, side)
            np.dot(right.T, left, product)
            for n in range(count):
                weight = (1.0 if owned[n] == a else 2.0) * (0.5 if delta == gamma else 1.0)
                out, square = half[pattern[gamma, a, owned[n]]], product[n * side :]
                for c in range(side):
                    columns = pattern[delta, c]
                    for d in range(c):
                        out[columns[d]] += weight * (square[c, d] + square[d, c])
                    out[columns[c]] += weight * square[c, c]


@kernel
def _add_by_loops(T: Floats, sign: Floats, starts: Ints, pattern: Ints, half: Floats) -> None:
    """The same for every term of a small block, from T[a, p, c, q]."""
    side = T.shape[0]
    sums = np.empty(len(sign))
    for gamma in range(len(pattern)):
        last = starts[gamma + 1]
        for a in range(side):
            for b in range(a + 1):
                out = half[pattern[gamma, a, b]]
                for c in range(side):
                    for d in range(c + 1):
                        sums[:last] = 0.0
                        for p in range(starts[gamma], last):
                            ac, bd, ad, bc = T[a, p, c], T[b, p, d], T[a, p, d], T[b, p, c]
                            for q in range(last):
                                sums[q] += sign[p] * (ac[q] * bd[q] + ad[q] * bc[q])
                        weight = (1.0 if a == b else 2.0) * (0.5 if c == d else 1.0)
                        for delta in range(gamma + 1):
                            total = 0.0
                            for q in range(starts[delta], starts[delta + 1]):
                                total += sign[q] * sums[q]
                            out[pattern[delta, c, d]] += weight * total * (0.5 if delta == gamma else 1.0)
