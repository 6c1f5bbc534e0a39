"""The dual objective is not a bound while the dual residual r is not zero.

But for any X ⪰ 0 and any feasible y with every |yᵢ| ≤ radius,   cost · y  ≥  dual objective − radius ‖r‖₁.
"""

from __future__ import annotations

import numpy as np

from certiframe._arrays import Floats
from certiframe.sdp.program import Program


def corrected_bound(program: Program, factors: list[Floats], radius: float = 1.0) -> tuple[float, float, Floats]:
    """For X = F Fᵀ: the bound, less what rounding could have added to it; the dual objective; and r."""
    X = [factor @ factor.mT for factor in factors]
    residual = program.cost - program.adjoint(X)
    dual_objective, residual[0] = float(residual[0]), 0.0
    # |X_pq| ≤ √(X_pp X_qq) bounds every term of the sums above, and no chain of additions is longer than this.
    additions = sum(batch.additions for batch in program.batches) + program.variables.bit_length() + 256
    roots = (np.sqrt(np.einsum("bii->bi", matrices)) for matrices in X)
    terms = sum(batch.magnitude(root) for batch, root in zip(program.batches, roots, strict=True))
    rounding = additions * 2.0**-53 * (terms + np.abs(program.cost).sum()) * max(1.0, radius)
    return float(dual_objective - radius * np.abs(residual).sum() - rounding), dual_objective, residual
