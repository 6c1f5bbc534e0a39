"""How nearly given forces balance the loads."""

from __future__ import annotations

import numpy as np

from certiframe._arrays import Floats
from certiframe.mechanics.structure import Structure

# A design is proved for loads that differ from the given ones, at any node, by this share of the largest.
LOAD_TOLERANCE = 1e-9


def imbalance(structure: Structure, forces: Floats, *, with_rounding: bool = False) -> Floats:
    """By case, the largest out-of-balance force at any node, as a share of the largest load."""
    B, lever = structure.B, structure.lever[:, None]
    residual = np.abs(structure.loads - B.T @ forces)
    if with_rounding:
        # One rounding for each term of a node's sum, and at most 16 in an entry of B.
        roundings = 16 + np.bincount(B.indices, minlength=B.shape[1])[:, None]
        residual += roundings * 2.0**-53 * (abs(B).T @ np.abs(forces))
    worst, largest = (np.abs(values / lever).max(axis=0, initial=0.0) for values in (residual, structure.loads))
    return np.where(largest > 0, worst / np.where(largest > 0, largest, 1.0), np.where(worst == 0, 0.0, np.inf))
