"""The secant of each block's law over a box, and what it hides."""

from __future__ import annotations

import numpy as np

from certiframe._arrays import Floats
from certiframe.mechanics.choices import Box
from certiframe.optimize.cone_program import ConeSolution, Lines
from certiframe.proof.blocks import Blocks
from certiframe.proof.lagrangian import objective_unit


def secants(blocks: Blocks, box: Box) -> Lines:
    low, high, power = blocks.areas(box.lower), blocks.areas(box.upper), blocks.power
    total, product = low + high, low * high
    slope = np.choose(power, [0.0, 1.0, total, total * total - product])
    intercept = np.choose(power, [1.0, 0.0, -product, -product * total])
    if len(tabled := blocks.tabled):
        # A catalogue need not be convex, so its secant is raised until it clears every profile in the box.
        rise, run = (blocks.laws(box.upper) - blocks.laws(box.lower))[tabled], (high - low)[tabled]
        slope[tabled] = np.divide(rise, run, out=np.zeros_like(run), where=run > 0).clip(0)
        above = blocks.table_values - slope[tabled, None] * blocks.table_areas
        intercept[tabled] = np.where(blocks.structure.choices.within(box)[blocks.table_row], above, -np.inf).max(axis=1)
    typical_areas = np.where(box.upper > 0, box.upper, box.upper.max(initial=0.0) or 1.0)
    return Lines(intercept, slope, np.where(high > 0, intercept + slope * high, 0.0), typical_areas)


def secant_errors(blocks: Blocks, box: Box, solution: ConeSolution) -> tuple[Floats, Floats]:
    """By variable, the objective that its secants hide: at the relaxed solution, and in the middle of the box."""
    structure, multipliers, lines = blocks.structure, solution.multipliers, secants(blocks, box)
    relaxed = np.minimum(np.maximum(solution.areas, box.lower), box.upper)
    stiffness = np.maximum(lines.intercept + lines.slope * blocks.areas(relaxed), 1e-12 * lines.typical)
    stiffness[lines.typical == 0] = np.inf
    energy = np.minimum(solution.force_squared / stiffness[:, None], solution.energy)
    price = np.maximum(energy @ multipliers.cases, 0.0) / (objective_unit(structure, multipliers) * stiffness)

    def hidden(areas: Floats) -> Floats:
        excess = np.maximum(lines.intercept + lines.slope * blocks.areas(areas) - blocks.laws(areas), 0.0)
        return np.bincount(blocks.variable + 1, price * excess, structure.size + 1)[1:].astype(np.float64)

    return hidden(relaxed), hidden((box.lower + box.upper) / 2)
