"""The map from y to Σ yᵢ Aᵢ in one batch, with its full matrices of low rank kept as factors.

The rest is then often sparse. And where such a matrix has a huge yᵢ, as the matrix of ones has in a graph partition,
its rounding does not swamp the products with the others.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.linalg import blas

from certiframe._arrays import Floats
from certiframe.sdp.blocks.mixed import MixedBlocks
from certiframe.sdp.hkm.matrices import data_product, diagonals, product


class LinearMap:
    def __init__(self, batch: MixedBlocks, variables: int) -> None:
        self.shape = batch.count, batch.size, batch.size
        self._factored, block, (variable, row, column, value) = batch.split_by_rank()
        places = block * batch.size**2 + np.array([row * batch.size + column, column * batch.size + row])
        listed = np.tile(np.where(row == column, value / 2, value), 2), (places.ravel(), np.tile(variable, 2))
        self._matrix = sparse.csc_array(listed, (batch.count * batch.size**2, variables))
        self._transpose = self._matrix.T

    def apply(self, y: Floats, shift: float = 0.0) -> Floats:
        """Σ yᵢ Aᵢ + shift · I."""
        total = self._unfactored(y, shift)
        for block, (variable, weight, V) in self._factored.items():
            _add_product(total[block], V.T * (weight * y[variable]), V)
        return total

    def adjoint(self, X: Floats) -> Floats:
        """⟨Aᵢ, X⟩ for every i. X need not be symmetric."""
        total: Floats = self._transpose @ X.ravel()
        for block, (variable, weight, V) in self._factored.items():
            np.add.at(total, variable, weight * np.vecdot(V @ X[block], V))
        return total

    def between(self, X: Floats, y: Floats, shift: float, Z: Floats) -> Floats:
        """X (Σ yᵢ Aᵢ + shift · I) Z."""
        total = product(X, data_product(self._unfactored(y, shift), Z))
        for block, (variable, weight, V) in self._factored.items():
            left, right = (product(V[None], side[None, block])[0] for side in (X, Z))
            _add_product(total[block], left.T * (weight * y[variable]), right)
        return total

    def _unfactored(self, y: Floats, shift: float) -> Floats:
        total: Floats = (self._matrix @ y).reshape(self.shape)
        if shift:
            diagonals(total)[...] += shift
        return total


def _add_product(total: Floats, left: Floats, right: Floats) -> None:
    blas.dgemm(1.0, right.T, left.T, 1.0, total.T, overwrite_c=1)
