"""The checker's bound on a box and on what a step cuts off, compiled for the search.

It allows a little more for rounding, so the checker always finds at least as much. Multipliers that give no finite
bound, or numbers of extreme size, are left to the checker's own `LimitLagrangian`.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy import ascontiguousarray as packed

from certiframe._arrays import Floats
from certiframe._compiled import is_ready
from certiframe.optimize.cone.interior_point.fronts import buckets
from certiframe.optimize.limits.energy.box_reduction import CLIPPINGS, Bounded, compacted
from certiframe.optimize.limits.energy.inner_minima import best_prices
from certiframe.optimize.limits.energy.kernel_arrays import BoxArrays, box_arrays, frame_arrays
from certiframe.optimize.limits.energy.lagrangian_kernels import CutArrays, Prices, Terms, evaluate
from certiframe.optimize.limits.energy.slab_kernels import Extents, Slabs, cut_slabs
from certiframe.optimize.limits.energy.written import Written
from certiframe.proof.certificate import LimitBound, LimitMultipliers
from certiframe.proof.goal import objective_unit, priced_limits
from certiframe.proof.limits.energy.balance import balanced_compatibility
from certiframe.proof.limits.energy.lagrangian import relative_error, section_terms
from certiframe.proof.limits.energy.shape_rows import ShapeRows
from certiframe.proof.limits.energy.slabs import left_by
from certiframe.proof.limits.model import LimitModel
from certiframe.proof.rounding import LARGEST, SMALLEST
from certiframe.proof.walk import Outcome

# What is added to the checker's allowance is still far more than the two ways of summing differ by.
_MORE_ERROR = 1.1
_NO_CUTS = CutArrays(
    np.zeros(0, np.int64), np.zeros(0), np.zeros((0, 0, 0)), np.zeros((0, 0)), np.zeros((0, 0)),
    np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros((0, 0)),
)  # fmt: skip


class CompiledLagrangian:
    def __init__(self, model: LimitModel) -> None:
        self._model, self._frame = model, frame_arrays(model)

    @staticmethod
    def is_ready() -> bool:
        return is_ready(evaluate, cut_slabs)

    def _evaluated(
        self, whole: Written, cuts: ShapeRows, m: LimitMultipliers, by_pair: Floats
    ) -> tuple[float, BoxArrays, Terms, float]:
        model, options, (box, faces) = self._model, whole.options, box_arrays(whole)
        cut_arrays, by_cut = _NO_CUTS, (cuts.case, cuts.constant, cuts.on_sections, cuts.on_forces, cuts.force_doubt)
        if cuts.shapes:
            cut_arrays = CutArrays(*by_cut, options.member, options.option_of, options.linear_properties)
        unit, count = float(objective_unit(model.goal, m.weight, m.compliance)), len(options.area)
        error = _MORE_ERROR * relative_error(model, len(whole.rows.faces) + len(cuts.shapes))
        terms = Terms(
            np.zeros((4, *box.least.shape)), np.zeros((3, *model.gravity.shape)), np.zeros((2, *model.loads.shape)),
            np.zeros(count), np.zeros(len(box.start)), np.zeros(len(box.start)), np.zeros(count),
            np.zeros(len(whole.rows.faces), bool),
        )  # fmt: skip
        if not unit > 0:
            return math.nan, box, terms, error
        for places, values in section_terms(options, m, unit):
            terms.by_option[:] += np.bincount(places, values - error * np.abs(values), count)
        p = balanced_compatibility(*whole, m) if m.is_rounded else m.compatibility
        by_multiplier = m.equilibrium, p, m.energy, m.compliance, by_pair, m.shape_prices
        prices = Prices(m.weight / unit, *[packed(array / unit) for array in by_multiplier])
        limits = priced_limits(model.goal, m.weight, m.compliance) / unit
        return evaluate(self._frame, box, faces, cut_arrays, prices, terms, limits, error), box, terms, error

    def polished(
        self, whole: Written, cuts: ShapeRows, m: LimitMultipliers, strain_units: Floats, cutoff: float
    ) -> LimitMultipliers:
        """With the best prices for each profile's own faces, whether or not the program held that profile."""
        model, (options, _, rows) = self._model, whole
        unit = objective_unit(model.goal, m.weight, m.compliance)
        is_alone = ~rows.is_summed[rows.face]
        if not (is_alone.any() and unit > 0 and is_ready(best_prices)):
            return m
        is_summed = m.priced[:, 1] == 0
        summed, prices = m.priced[is_summed], m.prices[is_summed]
        by_face = np.zeros(len(rows.faces))
        by_face[summed[:, 0]] = prices
        _, box, terms, _ = self._evaluated(whole, cuts, m, by_face[rows.face])
        problems = np.where(is_alone, rows.member_option * model.cases + rows.case, -1)
        starts, pairs = buckets(problems, len(options.member) * model.cases)
        enough = float(10 * cutoff + np.abs(model.loads * m.equilibrium).sum() / unit)
        alone = unit * best_prices(
            starts, pairs, packed(rows.copies), packed(rows.case), packed(rows.on_strains), packed(rows.constant),
            terms.by_copy[0], terms.by_copy[1], box.least, box.most, strain_units.take(options.row, 0), enough,
        )  # fmt: skip
        is_alone &= (alone > SMALLEST) & (alone < LARGEST)
        priced = np.concatenate([summed, np.array([rows.face[is_alone], rows.choice[is_alone]]).T])
        return replace(m, priced=priced, prices=np.concatenate([prices, alone[is_alone]]))

    def bounded(
        self, whole: Written, cuts: ShapeRows, m: LimitMultipliers, cutoff: float, spacing: float
    ) -> Bounded | None:
        """The step that cuts off all that is no better than the cutoff. `cuts` are of the multipliers' shapes."""
        model, (options, ranges, rows) = self._model, whole
        by_pair = m.face_prices(rows.face, rows.choice) if len(rows.face) else rows.constant
        bound, box, terms, error = self._evaluated(whole, cuts, m, by_pair)
        if math.isnan(bound):
            return None
        if bound >= cutoff:
            return Bounded(LimitBound(compacted(m)), Outcome(options.box, bound), terms.by_option, terms.by_variable)
        ends = packed(options.box.lower), packed(options.box.upper)
        extents = Extents(options.is_range, options.by_root, *ends, packed(ranges.strain_reach))
        moves = np.zeros((2, len(options.is_range))), np.zeros((2, *model.gravity.shape))
        slabs = Slabs(np.zeros(len(options.area), bool), *moves, np.zeros((3, CLIPPINGS)))
        outside = cut_slabs(box, extents, terms, slabs, float(cutoff), float(spacing), error)
        struck = list(zip(box.variable[slabs.is_struck].tolist(), box.choice[slabs.is_struck].tolist(), strict=True))
        step = LimitBound(compacted(m), struck, *_moved(slabs.areas), *_moved(slabs.strains))
        inner = left_by(model, options.box, step) if step.shrinks else options.box
        return Bounded(step, Outcome(inner, bound, outside), terms.by_option, terms.by_variable)


def _moved(ends: Floats) -> tuple[dict[int, float], dict[int, float]]:
    """The lower and the upper ends that are not 0, by place."""
    flat, moved, size = ends.ravel(), (dict[int, float](), dict[int, float]()), ends.size // 2
    places = flat.nonzero()[0]
    for place, end in zip(places.tolist(), flat[places].tolist(), strict=True):
        moved[place >= size][place % size] = end
    return moved
