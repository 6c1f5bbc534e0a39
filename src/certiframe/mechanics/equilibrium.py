"""Forces in equilibrium: the only evidence on which a design is accepted.

Compliance is the least Σ qₖ² / sₖ over forces with Bᵀq = f, so any balanced forces bound it from above.
Solving K u = f instead can understate it without warning, because optimal designs have a singular K.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from certiframe._arrays import Floats
from certiframe.mechanics.balance import LOAD_TOLERANCE, imbalance
from certiframe.mechanics.structure import Structure

BALANCE_TOLERANCE = LOAD_TOLERANCE / 10

# Added to K's unit diagonal so that an unloaded mechanism stays at rest; refinement takes it out again.
# A larger shift holds mechanisms more still, and a smaller one resolves softer structures.
_SHIFTS = (1e-10, 1e-16, 1e-22)


@dataclass(frozen=True)
class Equilibrium:
    forces: Floats  # mode × case
    displacements: Floats  # free freedom × case
    compliance: Floats  # by case, from the forces
    imbalance: Floats  # by case

    @property
    def balanced(self) -> bool:
        return bool(np.all(self.imbalance <= BALANCE_TOLERANCE) and np.all(np.isfinite(self.compliance)))


def solve_equilibrium(structure: Structure, stiffness: Floats, loads: Floats) -> Equilibrium:
    """The forces of least energy. If they are not `balanced`, the displacements show the mechanism."""
    attempts = []
    for shift in _SHIFTS:
        attempts.append(_solve_shifted(structure, stiffness, loads, shift))
        if attempts[-1].imbalance.max() <= 1e-3 * BALANCE_TOLERANCE:
            break
    return min((a for a in attempts if a.balanced), key=lambda a: a.imbalance.max(), default=attempts[0])


def _solve_shifted(structure: Structure, stiffness: Floats, loads: Floats, shift: float) -> Equilibrium:
    """Solve for forces and displacements together, which squares no condition number."""
    root = np.sqrt(stiffness)
    entries = structure.B.tocoo()
    values = entries.data * root[entries.row]
    modes, freedoms = entries.shape
    diagonal = np.sqrt(np.bincount(entries.col, values**2, freedoms))
    # A freedom that no member reaches still gets a scale, so that a load on it shows as movement.
    scale = 1 / np.where(diagonal > 0, diagonal, structure.lever * (root.max(initial=0.0) or 1.0))
    values *= scale[entries.col]

    # With A = √S B D:  [α I, A; Aᵀ, −shift/α I] [q/√s; −α u/D] = [0; D f].
    alpha = shift**0.25
    every = np.arange(modes + freedoms)
    data = np.concatenate([values, values, np.full(modes, alpha), np.full(freedoms, -shift / alpha)])
    rows = np.concatenate([entries.row, entries.col + modes, every])
    columns = np.concatenate([entries.col + modes, entries.row, every])
    system = sparse.csc_array((data, (rows, columns)), shape=(len(every), len(every)))
    target = np.vstack([np.zeros((modes, loads.shape[1])), scale[:, None] * loads])
    solution = np.zeros_like(target)
    try:
        factors = splu(system)
    except RuntimeError:  # singular to working precision: the zero solution reports the whole load as unbalanced
        pass
    else:
        residual, previous = target, np.inf
        for _ in range(30):
            solution += factors.solve(residual)
            residual = target - system @ solution
            residual[modes:] -= shift / alpha * solution[modes:]
            size = np.abs(residual).max(initial=0.0)
            if not size < previous / 2:
                break
            previous = size

    forces = root[:, None] * solution[:modes]
    present = stiffness > 0
    return Equilibrium(
        forces=forces,
        displacements=-scale[:, None] * solution[modes:] / alpha,
        compliance=(forces[present] ** 2 / stiffness[present, None]).sum(axis=0),
        imbalance=imbalance(structure, forces, loads),
    )
