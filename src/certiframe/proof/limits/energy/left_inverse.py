"""Proved bounds on x from bounds on C x, for a matrix that is known only to its rounding.

For any X, x = X (C x) + (I − X C) x. Where the rows of I − X C add up to less than a half in size, that bounds x. The
unknowns that C leaves free get no bound, and the equations that hold them are left out.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import sparse

from certiframe._arrays import Floats
from certiframe.proof.rounding import slack

# X is dense. Beyond this many unknowns none is bounded, which weakens a proof but never falsifies it.
MOST_UNKNOWNS = 2500


class LeftInverse:
    """`unit` is a typical size for each unknown. `X` is unknown × equation."""

    def __init__(self, matrix: sparse.csr_array, error: sparse.csr_array, unit: Floats) -> None:
        equations, unknowns = matrix.shape
        self.is_bounded = np.full(unknowns, unknowns <= MOST_UNKNOWNS)
        self.X = np.zeros((unknowns, equations if self.is_bounded.any() else 0))
        self._leak, self._unit = np.zeros(unknowns), unit
        size = abs(matrix) + error
        while self.is_bounded.any():
            rows, columns = np.flatnonzero(size @ ~self.is_bounded == 0), np.flatnonzero(self.is_bounded)
            C, doubt = (array[rows][:, columns].toarray() * unit[columns] for array in (matrix, error))
            norms = np.linalg.norm(C, axis=1, keepdims=True)
            norms[norms == 0] = 1.0
            values, vectors = np.linalg.eigh((C / norms).T @ (C / norms))
            is_free = np.abs(vectors[:, values < 1e-14 * max(values[-1], 1.0)]).max(axis=1, initial=0.0) > 1e-7
            if not is_free.any():
                X = (vectors / values) @ vectors.T @ (C / norms**2).T
                leak = np.abs(np.eye(len(columns)) - X @ C).sum(axis=1)
                leak += np.abs(X) @ (doubt + slack(len(rows)) * np.abs(C)).sum(axis=1) + slack(len(columns))
                if not (is_free := ~(leak < 0.45)).any():
                    self.X[np.ix_(columns, rows)], self._leak[columns] = unit[columns, None] * X, leak
                    break
            self.is_bounded[columns[is_free]] = False
        self._size, self._leaked = np.abs(self.X), 2 * self._leak * unit
        self.bounds_all, self._bounds_any = bool(self.is_bounded.all()), bool(self.is_bounded.any())

    def bounds(self, sizes: Floats) -> Floats:
        """Given finite bounds on the sizes of C x."""
        if not self._bounds_any:
            return np.full(len(self._unit), np.inf)
        direct = self._size @ sizes
        if not math.isfinite(direct.max()):  # BLAS overflows in silence
            raise FloatingPointError
        bounds: Floats = direct + self._leaked * (direct / self._unit).max()
        return bounds if self.bounds_all else np.where(self.is_bounded, bounds, np.inf)
