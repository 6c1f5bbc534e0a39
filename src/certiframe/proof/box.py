"""Boxes of areas."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from certiframe._arrays import Floats
from certiframe.mechanics.structure import Structure


class Box(NamedTuple):
    lower: Floats
    upper: Floats

    def holds(self, other: Box) -> bool:
        return bool(np.all(self.lower <= other.lower) and np.all(other.upper <= self.upper))

    def split(self, variable: int, at: float) -> tuple[Box, Box]:
        upper, lower = self.upper.copy(), self.lower.copy()
        upper[variable] = lower[variable] = min(max(at, self.lower[variable]), self.upper[variable])
        return Box(self.lower, upper), Box(lower, self.upper)


def enclosing_box(structure: Structure, ceiling: float) -> Box:
    """A finite box that holds every design within the limits whose objective is at most `ceiling`."""
    budget = ceiling if structure.minimizes_weight else structure.max_weight
    least = math.fsum([structure.fixed_weight, *(structure.unit_weight * structure.lower)])
    # Rounded outward, so that no design is lost.
    spare = max(0.0, budget * (1 + 1e-10) - least)
    return Box(structure.lower, np.minimum(structure.upper, structure.lower + spare / structure.unit_weight))
