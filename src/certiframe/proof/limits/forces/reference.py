"""A reference frame, and the identities that it gives.

Let d be a mode's flexibility. For any displacement v and any forces ψ, each design has

    aᵀq + hᵀu  =  vᵀf + Σₖ ψₖ (dₖ − d⁰ₖ) qₖ + (a − Bv + d⁰ψ)ᵀq + (h − Bᵀψ)ᵀu.

The reference's own solution leaves only rounding in the last two terms, and that is charged.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from certiframe._arrays import Floats
from certiframe.proof.limits.forces.layout import Layout
from certiframe.proof.rounding import require_finite, slack

# A residual's size is a root of squares, and those underflow where it is smaller than this.
UNDERFLOW = 1e-150


class SingularError(Exception):
    """The frame is a mechanism, or so near one that no range can be proved."""


class Influence(NamedTuple):
    """Of several quantities, which are on the last axis."""

    psi: Floats  # by mode
    v: Floats  # by freedom
    weights: Floats  # (value, error) × variable × axis: of a unit of area under a unit of gravity
    # What is left over is at most the first times a design's |u|, and the second times the root of its energy.
    residuals: Floats


class Reference:
    """`properties` are variable × the four stiffnesses. Sizes of u are scaled by K's diagonal."""

    def __init__(self, layout: Layout, properties: Floats) -> None:
        self.layout, self.properties, model = layout, properties, layout.model
        by_mode = np.vstack([properties, np.ones(4)])[model.row_variable[layout.rows], layout.property]
        self.stiffness = stiffness = layout.factor * by_mode
        self._diagonal = diagonal = layout.B.power(2).T @ stiffness
        if not (np.all(stiffness > 0) and np.all(diagonal > 0)):
            raise SingularError
        self._root, self._scale = np.sqrt(stiffness), diagonal**-0.5
        A, A_error = (_scaled(rows, self._root, self._scale) for rows in (layout.B, layout.B_error))
        self._A, self._error_norm, size = (
            A,
            _norm(A_error) + slack(int(np.bincount(A.indices).max(initial=0))) * _norm(abs(A)),
            len(diagonal),
        )
        K = sparse.csr_array(A.T @ A)
        try:
            self._inverse = X = linalg.cho_solve(
                linalg.cho_factor(K.toarray(), check_finite=False), np.eye(size), check_finite=False
            )
        except linalg.LinAlgError:
            raise SingularError from None
        # With |I − K X| under a half, the true inverse is within 2 |X| |I − K X| of X.
        norm = _norm(np.abs(X))
        self._miss = _norm(np.abs(np.eye(size) - K @ X)) + 3 * self._error_norm * _norm(abs(A)) * norm
        if not self._miss < 0.5:
            raise SingularError
        self._inverse_norm = 2 * norm

    def influence(self, a: Floats, h: Floats | None = None, h_error: Floats | None = None) -> Influence:
        """`a` is mode × quantity, and `h` is freedom × quantity."""
        A, root, scale = self._A, self._root[:, None], self._scale[:, None]
        a, pushed = a * root, 0.0 if h is None else h * scale
        v = self._inverse @ (A.T @ a + pushed)
        psi = A @ v
        psi -= a
        on_u = _sizes(A.T @ psi - pushed) + self._error_norm * _sizes(psi)
        if h_error is not None:
            on_u += _sizes(h_error * scale)
        on_q = self._error_norm * _sizes(v) + slack(0) * (_sizes(a) + _sizes(psi))
        psi *= root
        require_finite(on_u, on_q)
        return self.of_displacements(v * scale)._replace(psi=psi, residuals=1.01 * np.array([on_u, on_q]))

    def of_displacements(self, v: Floats) -> Influence:
        """The work of the loads on v."""
        layout, shape = self.layout, (2, len(self.properties), len(self.layout.carrying.axes), v.shape[1])
        weights = np.reshape([layout.weights @ v, layout.weight_errors @ np.abs(v)], shape)
        return Influence(np.zeros((len(self.stiffness), v.shape[1])), v, weights, np.zeros((2, v.shape[1])))

    def reach(self, loads: Floats, softest: float, stiffest: float) -> Floats:
        """The two sizes of `Influence.residuals`, by column, for loads up to these sizes.

        They hold for the reference, and for each design whose stiffnesses are between those multiples of its own.
        """
        loads, softest = loads * self._scale[:, None], min(softest, 1.0)
        work = (
            np.sum(loads * (np.abs(self._inverse) @ loads), axis=0)
            + self._inverse_norm * self._miss * _sizes(loads) ** 2
        )
        return 1.01 * np.sqrt([work * self._inverse_norm / softest**2, work * max(stiffest, 1.0) / softest])


def _scaled(rows: sparse.csr_array, left: Floats, right: Floats) -> sparse.csr_array:
    data = rows.data * np.repeat(left, np.diff(rows.indptr)) * right[rows.indices]
    return sparse.csr_array((data, rows.indices, rows.indptr), rows.shape)


def _norm(sizes: Floats | sparse.csr_array) -> float:
    """At least the largest singular value of any matrix with entries up to these sizes."""
    return float(np.sqrt(sizes.sum(axis=0).max(initial=0.0) * sizes.sum(axis=1).max(initial=0.0)))


def _sizes(columns: Floats) -> Floats:
    return np.sqrt(np.einsum("ij,ij->j", columns, columns))
