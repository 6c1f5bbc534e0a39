"""How far a definite matrix can move and stay definite, by Lanczos's method."""

from __future__ import annotations

import functools

import numpy as np

from certiframe._arrays import Floats
from certiframe._compiled import called_kernel, lean_kernel

_MAX_STEPS = 40
# No step is wanted that is much longer than a full one.
_LONGEST = 1.2


def longest_step(matrices: list[Floats], roots: list[Floats], directions: list[Floats], accuracy: float) -> float:
    """About the largest t with M + t D ⪰ 0 in every block, where M = L Lᵀ. It can be slightly too long."""
    least = -1 / _LONGEST
    for M, L, D in zip(matrices, roots, directions, strict=True):
        size = L.shape[1]
        steps = min(size, _MAX_STEPS)
        room = np.empty((steps + 2, size)), np.empty((2, steps))
        least = _least_eigenvalue(M, L, D, _start(size), least, accuracy, *room)
    return -1 / least


@functools.lru_cache(64)
def _start(size: int) -> Floats:
    vector = np.random.default_rng(0).standard_normal(size)
    return vector / np.linalg.norm(vector)


@lean_kernel
def _least_eigenvalue(
    M: Floats, L: Floats, D: Floats, start: Floats, least: float, accuracy: float, basis: Floats, tridiagonal: Floats
) -> float:
    """Of L⁻¹ D L⁻ᵀ over the blocks, or `least` if that is less."""
    diagonal, beside, work = tridiagonal[0], tridiagonal[1], basis[-1]
    for block in range(len(L)):
        # Most of many small blocks do not limit the step, which is quicker to see than how far they could go.
        if len(start) <= _MAX_STEPS and _is_definite(D[block], -least, M[block], basis):
            continue
        for i in range(len(start)):
            basis[0, i] = start[i]
        previous = np.inf
        for k in range(len(diagonal)):
            vector = basis[k + 1]
            _apply(L[block], D[block], basis[k], work, vector)
            diagonal[k] = _dot(vector, basis[k], len(vector))
            for known in range(k + 1):
                _add(-_dot(vector, basis[known], len(vector)), basis[known], vector, len(vector))
            beside[k] = np.sqrt(_dot(vector, vector, len(vector)))
            is_last = k + 1 == len(diagonal) or not beside[k] > 1e-9
            if is_last or (k >= 5 and k % 3 == 2):
                estimate = _bisected(diagonal, beside, k + 1)
                least = min(least, estimate)
                # A block that is far from limiting the step need not be known well.
                if is_last or previous - estimate < -accuracy * least + 0.05 * (estimate - least):
                    break
                previous = estimate if estimate < 0 or k > 12 else np.inf
            for i in range(len(vector)):
                vector[i] /= beside[k]
    return least


@called_kernel
def _is_definite(D: Floats, times: float, M: Floats, root: Floats) -> bool:
    """Whether D + times · M has a Cholesky factor."""
    for k in range(len(D)):
        pivot = D[k, k] + times * M[k, k] - _dot(root[k], root[k], k)
        if not pivot > 0:
            return False
        scale = 1 / np.sqrt(pivot)
        for i in range(k + 1, len(D)):
            root[i, k] = scale * (D[i, k] + times * M[i, k] - _dot(root[i], root[k], k))
    return True


@called_kernel
def _apply(L: Floats, D: Floats, vector: Floats, work: Floats, out: Floats) -> None:
    """out = L⁻¹ D L⁻ᵀ vector, from the lower triangles."""
    for i in range(len(vector)):
        work[i] = vector[i]
        out[i] = 0.0
    for i in range(len(vector) - 1, -1, -1):
        work[i] /= L[i, i]
        _add(-work[i], L[i], work, i)
    for i in range(len(vector)):
        out[i] += _dot(D[i], work, i + 1)
        _add(work[i], D[i], out, i)
    for i in range(len(vector)):
        out[i] = (out[i] - _dot(L[i], out, i)) / L[i, i]


@called_kernel
def _bisected(diagonal: Floats, beside: Floats, size: int) -> float:
    """The least eigenvalue of a tridiagonal matrix, or 0 if that is less, by the signs of its pivots."""
    low = high = 0.0
    for i in range(size):
        low = min(low, diagonal[i] - (beside[i] if i + 1 < size else 0.0) - (beside[i - 1] if i else 0.0))
        high = min(high, diagonal[i])
    while high - low > 1e-4 * max(1.0, -high):
        middle, i = (low + high) / 2, 1
        pivot = diagonal[0] - middle
        while pivot > 0 and i < size:
            pivot = diagonal[i] - middle - beside[i - 1] * beside[i - 1] / pivot
            i += 1
        low, high = (middle, high) if pivot > 0 else (low, middle)
    return low


@called_kernel
def _dot(first: Floats, second: Floats, count: int) -> float:
    total = 0.0
    for i in range(count):
        total += first[i] * second[i]
    return total


@called_kernel
def _add(times: float, source: Floats, target: Floats, count: int) -> None:
    for i in range(count):
        target[i] += times * source[i]
