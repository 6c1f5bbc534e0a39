"""Modes gathered into blocks that share one area and one power: K(a) = Σⱼ aⱼ^pⱼ Rⱼᵀ Rⱼ."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from certiframe._arrays import Floats
from certiframe.mechanics.structure import Structure


def slack(operations: int) -> float:
    """A relative error above what so many roundings in a row can make, and those in the frame's own data."""
    return (operations + 200) * 2.0**-52


class Blocks:
    """In order of variable, then power. Constant blocks come first, with variable −1 and power 0."""

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        modes = structure.modes
        # Constant modes stay apart by member, so that no block grows with the size of the frame.
        keys = np.where(modes.power == 0, modes.member - len(structure.length), 4 * modes.variable + modes.power)
        # A mode between held freedoms never deforms.
        moving = np.flatnonzero(np.diff(structure.B.indptr))
        moving = moving[np.argsort(keys[moving], kind="stable")]
        _, self.starts, self.of_row = np.unique(keys[moving], return_index=True, return_inverse=True)
        self.R = sparse.csr_array(sparse.diags_array(np.sqrt(modes.coefficient[moving])) @ structure.B[moving])
        self.variable = modes.variable[moving[self.starts]]
        self.power = modes.power[moving[self.starts]]
        self.count = len(self.starts)
        self._size = abs(self.R)

    def areas(self, areas: Floats) -> Floats:
        """By block; 1 for a constant one."""
        return np.concatenate((areas, [1.0]))[self.variable]

    def strain_squared(self, displacements: Floats) -> Floats:
        """At least ‖Rⱼ v‖², however much cancels in R v."""
        strain = np.abs(self.R @ displacements) + slack(6) * (self._size @ np.abs(displacements))
        return np.add.reduceat(strain**2, self.starts, axis=0)
