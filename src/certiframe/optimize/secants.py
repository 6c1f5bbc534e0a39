"""The secant of each aᵖ over a box, and the area whose secant does the most harm."""

from __future__ import annotations

import numpy as np

from certiframe._arrays import Floats
from certiframe.optimize.cone_program import ConeSolution, Lines
from certiframe.proof.blocks import Blocks
from certiframe.proof.box import Box


def secants(blocks: Blocks, box: Box) -> Lines:
    low, high, power = blocks.areas(box.lower), blocks.areas(box.upper), blocks.power
    total, product = low + high, low * high
    slope = np.choose(power, [0.0, 1.0, total, total * total - product])
    intercept = np.choose(power, [1.0, 0.0, -product, -product * total])
    return Lines(intercept, slope, high**power, box.upper)


def secant_errors(blocks: Blocks, box: Box, solution: ConeSolution) -> tuple[Floats, Floats]:
    """By variable, the objective that its secants hide: at the relaxed solution, and in the middle of the box."""
    structure, multipliers, lines = blocks.structure, solution.multipliers, secants(blocks, box)
    relaxed = blocks.areas(np.minimum(np.maximum(solution.areas, box.lower), box.upper))
    stiffness = np.maximum(lines.intercept + lines.slope * relaxed, 1e-12 * lines.typical)
    energy = np.minimum(solution.force_squared / stiffness[:, None], solution.energy)
    unit = multipliers.weight if structure.minimizes_weight else multipliers.cases.sum()
    price = np.maximum(energy @ multipliers.cases, 0.0) / (unit * stiffness)

    def hidden(areas: Floats) -> Floats:
        excess = np.maximum(lines.intercept + lines.slope * areas - areas**blocks.power, 0.0)
        return np.bincount(blocks.variable + 1, price * excess, structure.size + 1)[1:].astype(np.float64)

    return hidden(relaxed), hidden(blocks.areas((box.lower + box.upper) / 2))
