"""A semidefinite program as its user states it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from certiframe._arrays import Floats, Ints
from certiframe._errors import InputError
from certiframe.sdp.program import Entries

# Products of entries must stay within floating point.
LARGEST = 1e100


class Problem:
    """Minimise `cost` · x + `constant` subject to Σ xᵢ Fᵢ − F₀ ⪰ 0.

    Each of `blocks` is the list F₀, F₁, … of one diagonal block: symmetric matrices, dense or sparse, or else vectors,
    which stand for diagonal matrices. `block_sizes` is negative for those, as in an SDPA file.
    """

    cost: Floats
    constant: float
    block_sizes: tuple[int, ...]
    _entries: Entries  # of the whole block-diagonal matrix, with −F₀ as variable 0

    def __init__(self, cost: Any, blocks: Sequence[Sequence[Any]], *, constant: float = 0.0) -> None:
        self.cost, self.constant = _numbers(cost, "cost"), float(_numbers(constant, "constant"))
        if self.cost.ndim != 1 or not len(blocks):
            raise InputError("needs a vector of costs and at least one block")
        sizes: list[int] = []
        parts = []
        for number, matrices in enumerate(blocks, 1):
            if len(matrices) != len(self.cost) + 1:
                reason = f"has {len(matrices)} matrices; give F0 and one for each of the {len(self.cost)} costs"
                raise InputError(f"block {number} {reason}")
            found = [_upper_triangle(F, f"F{i} of block {number}") for i, F in enumerate(matrices)]
            for i, (size, row, column, value) in enumerate(found):
                if size != found[0][0]:
                    raise InputError(f"F{i} of block {number} has another shape than F0; make them agree")
                start = sum(map(abs, sizes))
                parts.append((np.full(len(row), i), start + row, start + column, value if i else -value))
            sizes.append(found[0][0])
        self.block_sizes, self._entries = tuple(sizes), Entries(*map(np.concatenate, zip(*parts, strict=True)))

    def __repr__(self) -> str:
        return f"<sdp.Problem of {len(self.cost)} variables and {len(self.block_sizes)} blocks>"


def from_entries(cost: Floats, constant: float, block_sizes: Sequence[int], entries: Entries) -> Problem:
    problem = Problem.__new__(Problem)
    problem.cost, problem.constant, problem.block_sizes, problem._entries = cost, constant, tuple(block_sizes), entries
    return problem


def block_starts(block_sizes: Sequence[int]) -> Ints:
    return np.cumsum([0, *map(abs, block_sizes)])


def _numbers(values: Any, name: str) -> Floats:
    try:
        if not np.iscomplexobj(values) and np.all(np.abs(array := np.array(values, dtype=float)) <= LARGEST):
            return array
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} must hold only real, finite numbers below {LARGEST:g} in size")


def _upper_triangle(given: Any, name: str) -> tuple[int, Ints, Ints, Floats]:
    """The signed size, and the non-zeros."""
    matrix = given if sparse.issparse(given) else _numbers(given, name)
    if matrix.ndim not in (1, 2) or not matrix.shape[0] == matrix.shape[-1] > 0:
        raise InputError(f"{name} has the shape {matrix.shape}; give a square matrix or a vector")
    listed = sparse.coo_array(matrix)
    values = _numbers(listed.data, name)
    row, column = (listed.coords[axis].astype(np.int64) for axis in (0, -1))
    if matrix.ndim == 1:
        return -matrix.shape[0], row, column, values
    skew = sparse.coo_array(abs(sparse.csr_array((values, (row, column)), matrix.shape) - listed.T))
    if skew.nnz and skew.data.max() > 1e-12 * np.abs(values).max():
        i, j = (int(index[skew.data.argmax()]) + 1 for index in skew.coords)
        raise InputError(f"{name} is not symmetric: its entries ({i}, {j}) and ({j}, {i}) differ; make them equal")
    return matrix.shape[0], row[row <= column], column[row <= column], values[row <= column]
