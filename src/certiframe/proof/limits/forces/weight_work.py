"""The work of a frame's own weight on its displacements, which multiplies two unknowns.

With A⁰ any fixed areas and w the loads of a unit of area,  Σ A wᵀu = Σ A⁰ wᵀu + Σ (A − A⁰) wᵀu.  The first sum is the
work of fixed loads. In the second, wᵀu lies in a range, so each choice has a most that it can add.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from certiframe._arrays import Floats
from certiframe.proof.limits.forces.cells import Cells
from certiframe.proof.limits.forces.reference import UNDERFLOW
from certiframe.proof.limits.forces.sweep import Sweeper
from certiframe.proof.rounding import require_finite


class WeightWork(NamedTuple):
    """In one column. The weight's work is at most that of `loads`, and `most` for each of a design's options."""

    loads: Floats  # by freedom
    load_error: Floats
    most: Floats


def weight_work(sweeper: Sweeper, cells: Cells) -> WeightWork:
    """The frame has no spring. A⁰ are the areas in the box that are nearest to the reference's."""
    layout, allowed, error = sweeper.layout, sweeper.allowed, sweeper.layout.error
    gravity, doubt = (part[:, cells.place] for part in sweeper.gravity)
    variable, table = np.nonzero(allowed)[0], layout.model.variables.weighed_areas
    if not (gravity.any() or doubt.any()):
        return WeightWork(none := np.zeros(len(layout.freedoms)), none, np.zeros(len(variable)))
    lightest, heaviest = table.min(1, where=allowed, initial=np.inf), table.max(1, where=allowed, initial=0.0)
    usual, areas = sweeper.reference.properties[:, 0].clip(lightest, heaviest), table[allowed]
    factors = np.outer(usual, gravity).ravel()
    load_error = (layout.weight_errors + error * abs(layout.weights)).T @ np.abs(factors)

    middle, radius = (part.reshape(len(usual), -1)[variable] for part in _unit_works(sweeper, cells))
    excess, sizes = np.outer(areas - usual[variable], gravity), np.abs(middle) + radius
    unsure = np.outer(areas, doubt) + error * np.outer(areas + usual[variable], np.abs(gravity) + doubt)
    most = np.sum(excess * middle + np.abs(excess) * radius + unsure * sizes, axis=1)
    require_finite(most)
    return WeightWork(layout.weights.T @ factors, load_error, most)


def _unit_works(sweeper: Sweeper, cells: Cells) -> tuple[Floats, Floats]:
    """The middle and the radius of wᵀu, for each variable and axis.

    With p the reference's forces under w, that is Σ p d q and a residual. Each strain d q lies in one of its cells.
    """
    layout, is_mode = sweeper.layout, cells.mode >= 0
    least, most = np.full(len(layout.rows), np.inf), np.full(len(layout.rows), -np.inf)
    np.minimum.at(least, cells.mode[is_mode], (cells.flexibility * cells.low[cells.slot])[is_mode])
    np.maximum.at(most, cells.mode[is_mode], (cells.flexibility * cells.high[cells.slot])[is_mode])
    loads, errors = layout.weights.T.toarray(), layout.weight_errors.T.toarray()
    influence = sweeper.reference.influence(np.zeros((len(least), loads.shape[1])), loads, errors)
    radii = (most - least) / 2 + 2 * layout.error * np.maximum(most, -least)
    residuals = sweeper.reach[0, cells.place] * (influence.residuals[0] + UNDERFLOW)
    return (least + most) / 2 @ influence.psi, radii @ np.abs(influence.psi) + residuals
