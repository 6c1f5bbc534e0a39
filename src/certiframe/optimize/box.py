"""Boxes of areas."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from certiframe._arrays import Floats
from certiframe.mechanics.structure import Structure


class Box(NamedTuple):
    lower: Floats
    upper: Floats


def enclosing_box(structure: Structure, objective: float) -> Box:
    """A finite box that holds every design within the limits whose objective is at most `objective`."""
    budget = objective if structure.minimizes_weight else structure.max_weight
    # Rounded outward, so that no design is lost.
    spare = max(0.0, budget * (1 + 1e-11) - structure.weight(structure.lower))
    return Box(structure.lower, np.minimum(structure.upper, structure.lower + spare / structure.unit_weight))
