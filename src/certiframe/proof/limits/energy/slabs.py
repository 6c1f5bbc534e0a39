"""Bounds on the parts of a box that a step cuts off: struck choices, and the ends of areas and of strains."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from certiframe._arrays import Floats
from certiframe.proof.certificate import LimitBound
from certiframe.proof.limits.box import LimitBox, tightened
from certiframe.proof.limits.energy.area_curve import AreaCurve
from certiframe.proof.limits.energy.lagrangian import LimitLagrangian
from certiframe.proof.limits.model import LimitModel
from certiframe.proof.rounding import require_finite


def left_by(model: LimitModel, box: LimitBox, step: LimitBound) -> LimitBox:
    return tightened(model, _moved_in(box, step))


def _moved_in(box: LimitBox, step: LimitBound) -> LimitBox:
    allowed = box.allowed.copy()
    for place in step.struck:
        allowed[place[0], place[1]] = False
    return replace(
        box,
        allowed=allowed,
        lower=_moved(box.lower, step.lower, np.maximum),
        upper=_moved(box.upper, step.upper, np.minimum),
        least_strain=_moved(box.least_strain, step.least_strain, np.maximum),
        most_strain=_moved(box.most_strain, step.most_strain, np.minimum),
    )


def _moved(ends: Floats, changes: dict[int, float], inner: np.ufunc) -> Floats:
    if not changes:
        return ends
    flat, places = ends.flatten(), np.fromiter(changes, np.int64)
    flat[places] = inner(flat[places], np.fromiter(changes.values(), np.float64))
    return flat.reshape(ends.shape)


def cut_off(lagrangian: LimitLagrangian, step: LimitBound) -> tuple[LimitBox, float]:
    """The box that is left, and a bound on all the rest. The Lagrangian's own bound must be finite."""
    options, values, others = lagrangian.options, lagrangian.by_option, lagrangian.others()
    model, box, ranges = options.model, options.box, lagrangian.ranges
    require_finite(others)
    inner = _moved_in(box, step)
    is_struck = ~inner.allowed[options.variable[:-1], options.choice[:-1]]
    bounds = [(others[options.variable] + values)[:-1][is_struck]]

    for upward, changes in ((True, step.upper), (False, step.lower)):
        for variable, at in changes.items():
            if not model.variables.is_listed[variable]:  # a catalogue takes no notice of those ends
                bounds.append(others[[variable]] + AreaCurve(options, variable, values).least_beyond(at, upward=upward))

    for lower, upper, is_cut in (
        (ranges.least, np.minimum(ranges.most, inner.least_strain[options.row]), inner.least_strain > box.least_strain),
        (np.maximum(ranges.least, inner.most_strain[options.row]), ranges.most, inner.most_strain < box.most_strain),
    ):
        if is_cut.any():
            applies = is_cut[options.row] & np.isfinite(values[options.copied, None])
            new, old = lagrangian.least(lower, upper)[applies], lagrangian.by_copy[applies]
            option = np.broadcast_to(options.copied[:, None], applies.shape)[applies]
            rise = (new * np.where(new > 0, 1 - 1e-9, 1 + 1e-9) - old - 1e-9 * np.abs(old)).clip(0)
            bounds.append(others[options.variable[option]] + values[option] + rise)
    return tightened(model, inner), float(np.concatenate(bounds).min(initial=np.inf))
