"""A change of variables that keeps the Schur matrix well conditioned, for its factor alone.

Moments about 0 become nearly dependent as the measure closes in on a point elsewhere. Moments about that point do not.
Going from one kind to the other is a sequence of shears, each of which adds a multiple of one variable to another.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from certiframe._arrays import Floats, Ints
from certiframe._compiled import kernel

# Rows whose columns are sheared together, as one vector.
_ROWS = 8


@dataclass(frozen=True)
class Shears:
    """In turn, row `target` gains row `source` times `coefficient` · y[`centre`] ^ `power`. That is Tᵀ."""

    source: Ints
    target: Ints
    centre: Ints
    power: Ints
    coefficient: Floats

    def factors(self, y: Floats) -> Floats:
        return self.coefficient * y[self.centre].clip(-1, 1) ** self.power

    def within(self, groups: Sequence[Ints], variables: int) -> Shears:
        """Those whose target is in every group that holds their source."""
        kept = np.ones(len(self.source), bool)
        for group in groups:
            holds = np.zeros(variables, bool)
            holds[group] = True
            kept &= holds[self.target] | ~holds[self.source]
        return Shears(self.source[kept], self.target[kept], self.centre[kept], self.power[kept], self.coefficient[kept])


@kernel
def shear_vector(vector: Floats, source: Ints, target: Ints, factors: Floats) -> None:
    for k in range(len(source)):
        vector[target[k]] += factors[k] * vector[source[k]]


@kernel
def shear_rows(matrix: Floats, source: Ints, target: Ints, factors: Floats, thread: int, threads: int) -> None:
    first, last = thread * len(matrix) // threads, (thread + 1) * len(matrix) // threads
    for k in range(len(source)):
        added, changed, factor = matrix[source[k], first:last], matrix[target[k], first:last], factors[k]
        for i in range(len(added)):
            changed[i] += factor * added[i]


@kernel
def shear_columns(matrix: Floats, source: Ints, target: Ints, factors: Floats, thread: int, threads: int) -> None:
    size = matrix.shape[1]
    columns = np.zeros(size * _ROWS)
    for top in range(thread * _ROWS, len(matrix), threads * _ROWS):
        rows = matrix[top : top + _ROWS]
        for j in range(size):
            for i in range(len(rows)):
                columns[np.uint64(j * _ROWS + i)] = rows[i, j]
        for k in range(len(source)):
            added, changed, factor = np.uint64(source[k] * _ROWS), np.uint64(target[k] * _ROWS), factors[k]
            for i in range(_ROWS):
                columns[changed + np.uint64(i)] += factor * columns[added + np.uint64(i)]
        for j in range(size):
            for i in range(len(rows)):
                rows[i, j] = columns[np.uint64(j * _ROWS + i)]
