"""Rounding a step's numbers to the few binary digits that its bound needs, so that a long proof stays small.

It comes before the bound is worked out, so the tree holds exactly what the checker will find. Each number is rounded to
what it is worth in the objective: a price as it is, and v and p by the energy that their errors store.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from certiframe._arrays import Floats
from certiframe.proof.certificate import LimitBound, LimitMultipliers
from certiframe.proof.goal import objective_unit
from certiframe.proof.limits.energy.options import Options
from certiframe.proof.rounding import SMALLEST

# The first programs of a search keep every digit, until they have had this many multipliers in all.
_FREE_NUMBERS = 100_000
# A bound may lose about this share of what it lacks of the cutoff, which counts as no more than the second figure.
_LOSS, _WIDEST_SHORTFALL = 1e-3, 0.2
# In units of that loss, the spacing of v and of p.
_EQUILIBRIUM, _COMPATIBILITY = 8.0, 2.0
# Likewise for any number against its size. The bound is flat in a profile's own prices and in the strains' ends.
_FINE, _COARSE = 1 / 64, 64.0


def allowed_loss(m: LimitMultipliers, solves: int, bound: float, cutoff: float) -> float:
    """As a share of the objective, for a box that has this `bound` so far. With 0, nothing is rounded."""
    if solves * (m.equilibrium.size + m.compatibility.size) < _FREE_NUMBERS or not 0 < bound < cutoff < np.inf:
        return 0.0
    return _LOSS * min(1 - bound / cutoff, _WIDEST_SHORTFALL)


def with_few_digits(options: Options, m: LimitMultipliers, loss: float, cutoff: float) -> LimitMultipliers:
    if not loss:
        return m
    model, sizes = options.model, options.model.E_size
    size = max(cutoff * objective_unit(model.goal, m.weight, m.compliance), np.abs(model.loads * m.equilibrium).sum())
    softest, stiffest = (end.reduceat(options.stiffness, options.first_copy) for end in (np.minimum, np.maximum))
    diagonal = np.bincount(sizes.indices, sizes.data**2 * stiffest.repeat(np.diff(sizes.indptr)), sizes.shape[1])
    by_case = loss * np.sqrt(size * (m.energy + m.compliance))
    by_price = size / np.sqrt(1 + len(m.prices)) / 4
    spacings = {
        "equilibrium": _EQUILIBRIUM * by_case / np.sqrt(np.where(diagonal > 0, diagonal, np.inf))[:, None],
        "compatibility": _COMPATIBILITY * by_case * np.sqrt(softest)[:, None],
        "prices": loss * np.where(m.priced[:, 1] > 0, _COARSE * np.maximum(by_price, m.prices), by_price),
    }
    rounded = {}
    for key, spacing in spacings.items():
        unit = _power_of_two(np.maximum(spacing, _FINE * loss * np.abs(getattr(m, key))))
        rounded[key] = np.round(getattr(m, key) / unit) * unit + 0.0  # which turns −0 into 0
    return replace(m, is_rounded=True, **rounded)


def end_spacing(loss: float) -> float:
    """Of a strain's new end, as a share of its size."""
    return _COARSE * loss


def with_short_ends(step: LimitBound, loss: float) -> LimitBound:
    """The strains' new ends are rounded outward, so a little less is cut off."""

    def outward(ends: dict[int, float], sign: float) -> dict[int, float]:
        values = sign * np.array(list(ends.values()))
        unit = _power_of_two(end_spacing(loss) * np.abs(values))
        return dict(zip(ends, (sign * np.ceil(values / unit) * unit).tolist(), strict=True))

    if not (loss and (step.least_strain or step.most_strain)):
        return step
    return replace(step, least_strain=outward(step.least_strain, -1.0), most_strain=outward(step.most_strain, 1.0))


def _power_of_two(values: Floats) -> Floats:
    """The largest that is not above each, but never one too small to store."""
    return np.ldexp(0.5, np.frexp(np.maximum(values, 2 * SMALLEST))[1])
