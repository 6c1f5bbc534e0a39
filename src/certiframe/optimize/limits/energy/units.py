"""The units of a box's program, and the strains and freedoms that it holds."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from certiframe._arrays import Bools, Floats, Ints
from certiframe.frame.properties import LINEAR
from certiframe.optimize.design import Reference
from certiframe.proof.limits.energy.options import Options
from certiframe.proof.limits.energy.ranges import Ranges
from certiframe.proof.limits.energy.shape_rows import ShapeRows

# A range this many times wider than the strain that would hold a case's whole energy only harms the solver.
_WIDE = 300.0


class Scales(NamedTuple):
    """Of a good design."""

    reference: Reference
    compliance: Floats
    sections: Floats


class Units:
    """In them, each variable's share of a case's energy is about 1."""

    def __init__(self, options: Options, ranges: Ranges, scales: Scales, cases: Bools) -> None:
        model, row = options.model, options.row
        self.objective, count = scales.reference.objective, model.variables.count
        self.weight = scales.reference.weight if model.goal.minimizes_weight else model.goal.max_weight
        self.energy = scales.compliance.clip(1e-12 * scales.compliance.max(initial=0.0) + 1e-300)  # by case
        self._sections = scales.sections
        self._share = share = self.energy / count
        has_stiffness = options.stiffness > 0
        stiff = np.add.reduceat(has_stiffness, options.first_copy, dtype=np.int64)
        logs = np.add.reduceat(np.log(np.where(has_stiffness, options.stiffness, 1.0)), options.first_copy)
        typical = np.exp(logs / np.maximum(stiff, 1)) * (stiff > 0)
        work = np.abs(model.gravity) * np.maximum.reduceat(options.area, options.start)[model.row_variable, None]
        # Row × case. A weight's row is in units that do that much work.
        self.strain = np.sqrt(share / np.where(stiff > 0, typical, np.inf)[:, None]) + share / np.where(
            work > 0, work, np.inf
        )
        diagonal = np.bincount(
            model.E.indices, model.E.data**2 * np.repeat(typical, np.diff(model.E.indptr)), model.E.shape[1]
        )
        # Free freedom × case.
        self.displacement = np.sqrt(share / np.where(diagonal > 0, diagonal, diagonal.max(initial=0.0) or 1.0)[:, None])
        self.load = share / self.displacement
        self.widest = _WIDE * count**0.5

        is_bounded = np.isfinite(ranges.reach)
        self.has_energy = cases & (is_bounded | (ranges.loads == 0)).all(axis=0)
        self.is_priced = cases & (np.isfinite(model.goal.max_compliance) | (not model.goal.minimizes_weight))
        self.is_moved = cases & is_bounded & (ranges.reach > 0)
        self.is_balanced = cases & ((diagonal > 0)[:, None] | (ranges.loads > 0))
        is_used = cases & (self.strain > 0) & ((stiff > 0)[:, None] | self.has_energy)
        # Row × case: whether its compatibility is in the program. An absent member's free strain fits anything.
        self.is_tied = is_used & np.isfinite(ranges.strain_reach)
        is_absent = options.choice[options.copied, None] == 0
        if is_absent.any():
            is_wide = is_absent & (np.maximum(-ranges.least, ranges.most) > self.widest * self.strain[row])
            self.is_tied &= ~np.logical_or.reduceat(is_wide & (row < model.modes)[:, None], options.first_copy)
        self.is_copied = is_used[row] & (self.is_tied[row] | ~is_absent)  # copy × case

    def force(self, row: Ints, case: Ints) -> Floats:
        return self._share[case] / self.strain[row, case]

    def of_cuts(self, rows: ShapeRows) -> Floats:
        """Each shape's energy in a good design, or a share of its largest term if that design leaves it free."""
        if not rows.shapes:
            return np.zeros(0)
        energies = np.einsum("kmp,mp->k", np.abs(rows.on_sections[:, :, 1:]), self._sections[:, LINEAR])
        return np.maximum(energies + np.abs(rows.constant), 1e-6 * np.abs(rows.on_options).max(axis=1)).clip(1e-300)
