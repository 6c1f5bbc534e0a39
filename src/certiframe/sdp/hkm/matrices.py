"""Factors, inverses and products of a batch's matrices, each by the quickest means for its size and sparsity."""

from __future__ import annotations

import numpy as np
from scipy.linalg import blas, lapack

from certiframe._arrays import Floats
from certiframe._compiled import lean_kernel

# From this size, one call of LAPACK for each block beats NumPy's loop over them, which copies more.
_SIZE_FOR_LAPACK = 12
_SIZE_FOR_SPARSE, _SPARSE = 48, 0.1
# From this size BLAS may use several threads.
SIZE_FOR_THREADS = 500
_TILE = 32


def cholesky(matrices: Floats) -> Floats:
    """The lower triangular L with L Lᵀ = `matrices`. Raises LinAlgError if there is none."""
    if matrices.shape[1] < _SIZE_FOR_LAPACK:
        return np.asarray(np.linalg.cholesky(matrices), np.float64)
    roots = matrices.copy()
    for root in roots:
        if lapack.dpotrf(root.T, overwrite_a=1)[1]:
            raise np.linalg.LinAlgError("the matrix is not positive definite")
    return roots


def invert(roots: Floats, out: Floats) -> None:
    """out = (L Lᵀ)⁻¹."""
    if roots.shape[1] < _SIZE_FOR_LAPACK:
        inverse = 1 / roots if roots.shape[1] == 1 else np.linalg.inv(roots)
        np.matmul(inverse.mT, inverse, out=out)
        return
    out[...] = roots
    for matrix in out:
        lapack.dpotri(matrix.T, overwrite_c=1)
    symmetrize(out, 1.0)
    diagonals(out)[...] /= 2


def product(left: Floats, right: Floats) -> Floats:
    """Large blocks go to SciPy's BLAS, as their factors do. NumPy's has its own threads, which would fight SciPy's."""
    if right.shape[1] < SIZE_FOR_THREADS:
        return left @ right
    out = np.empty((*left.shape[:2], right.shape[2]))
    for first, second, target in zip(left, right, out, strict=True):
        blas.dgemm(1.0, second.T, first.T, 0.0, target.T, overwrite_c=1)
    return out


def data_product(data: Floats, dense: Floats) -> Floats:
    """`data` is a sum of the program's matrices, and so is often sparse."""
    if data.shape[1] >= _SIZE_FOR_SPARSE and np.count_nonzero(data[:, ::7]) < _SPARSE * data[:, ::7].size:
        _multiply_sparse(data, dense, out := np.empty_like(dense))
        return out
    return product(data, dense)


def diagonals(matrices: Floats) -> Floats:
    """A view."""
    return matrices.reshape(len(matrices), -1)[:, :: matrices.shape[1] + 1]


@lean_kernel
def symmetrize(matrices: Floats, times: float) -> None:
    """M becomes times · (M + Mᵀ), in strips that fit the cache."""
    for block in range(len(matrices)):
        matrix = matrices[block]
        for left in range(0, len(matrix), _TILE):
            for i in range(left, len(matrix)):
                for k in range(np.uint64(left), np.uint64(min(left + _TILE, i + 1))):
                    matrix[i, k] = matrix[k, i] = times * (matrix[i, k] + matrix[k, i])


@lean_kernel
def _multiply_sparse(data: Floats, dense: Floats, out: Floats) -> None:
    for block in range(len(data)):
        for i in range(data.shape[1]):
            weights, target = data[block, i], out[block, i]
            source, weight = dense[block, i], weights[i]
            for k in range(len(target)):
                target[k] = weight * source[k]
            for j in range(len(weights)):
                if weights[j] != 0 and j != i:
                    source, weight = dense[block, j], weights[j]
                    for k in range(len(target)):
                        target[k] += weight * source[k]
