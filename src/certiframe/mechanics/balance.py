"""How nearly given forces balance the loads."""

from __future__ import annotations

import numpy as np

from certiframe._arrays import Floats
from certiframe.mechanics.structure import Structure

# A design is proved for loads that differ from the given ones, at any node, by this share of the largest.
LOAD_TOLERANCE = 1e-9


def imbalance(structure: Structure, forces: Floats, loads: Floats, rounding: Floats | float = 0.0) -> Floats:
    """By case, the largest out-of-balance force at any node, as a share of the largest load."""
    residual, lever = np.abs(loads - structure.B.T @ forces) + rounding, structure.lever[:, None]
    worst, largest = (np.abs(values / lever).max(axis=0, initial=0.0) for values in (residual, loads))
    return np.where(largest > 0, worst / np.where(largest > 0, largest, 1.0), np.where(worst == 0, 0.0, np.inf))


def certain_imbalance(structure: Structure, forces: Floats, areas: Floats) -> Floats:
    """The same, with all that rounding could hide: one for each term of a node's sum, and 24 in the data."""
    sizes = structure.B_size
    roundings = 24 + np.bincount(sizes.indices, minlength=sizes.shape[1])[:, None]
    hidden = roundings * 2.0**-53 * (sizes.T @ np.abs(forces) + structure.load_size.at(areas))
    return imbalance(structure, forces, structure.loads.at(areas), hidden)
