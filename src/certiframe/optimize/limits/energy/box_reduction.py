"""Turning a solver's multipliers into a step of the proof, which bounds a box and shrinks it."""

from __future__ import annotations

import itertools
import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from certiframe._arrays import Floats
from certiframe.optimize.limits.energy.program import Program
from certiframe.proof.certificate import LimitBound, LimitMultipliers
from certiframe.proof.goal import objective_unit
from certiframe.proof.limits.box import LimitBox
from certiframe.proof.limits.energy.area_curve import AreaCurve, head
from certiframe.proof.limits.energy.balance import balanced_compatibility
from certiframe.proof.limits.energy.face_rows import FaceRows
from certiframe.proof.limits.energy.lagrangian import LimitLagrangian
from certiframe.proof.limits.energy.options import Options
from certiframe.proof.limits.energy.ranges import Ranges
from certiframe.proof.rounding import LARGEST, SMALLEST
from certiframe.proof.walk import Outcome

# Cutting off less than these shares of a range is not worth recording.
AREA_WORTHWHILE, STRAIN_WORTHWHILE = 5e-3, 5e-2
# A new end stays this share of its move short of the crossing, so that rounding cannot put it on the wrong side.
HELD_BACK = 1e-6
CLIPPINGS = 12


class Bounded(NamedTuple):
    """A step, what it proves, and the Lagrangian's terms."""

    step: LimitBound
    outcome: Outcome[LimitBox]
    by_option: Floats
    by_variable: Floats


def balanced(options: Options, ranges: Ranges, rows: FaceRows, m: LimitMultipliers) -> LimitMultipliers | None:
    """With p corrected so that the terms in u cancel to the last digit, and every number fit to store."""
    prices = m.compliance, m.energy, m.prices, m.descending, m.shape_prices
    numbers = np.concatenate([*prices, m.equilibrium, m.compatibility], axis=None)
    sizes, count = np.abs(numbers), len(numbers) - m.equilibrium.size - m.compatibility.size
    if not (sizes.max(initial=0.0) < 1e-3 * LARGEST and 0 <= m.weight < LARGEST):
        return None
    if numbers[:count].min(initial=0.0) < 0 or numbers[sizes < SMALLEST].any() or 0 < m.weight < SMALLEST:
        names = "compliance", "energy", "prices", "descending", "shape_prices"
        arrays: dict[str, Any] = {key: np.where(getattr(m, key) < SMALLEST, 0.0, getattr(m, key)) for key in names}
        arrays["equilibrium"] = np.where(np.abs(m.equilibrium) < SMALLEST, 0.0, m.equilibrium)
        m = replace(m, weight=m.weight * (m.weight >= SMALLEST), **arrays)
    return replace(m, compatibility=balanced_compatibility(options, ranges, rows, m))


def with_few_shapes(program: Program, m: LimitMultipliers, allowance: float) -> LimitMultipliers:
    """With no price on the shapes that are worth less than this share of the objective, since each takes room."""
    if not m.shapes:
        return m
    unit = objective_unit(program.options.model.goal, m.weight, m.compliance) * program.units.objective
    return replace(m, shape_prices=m.shape_prices * (m.shape_prices * program.cut_unit > allowance * unit))


def with_priced_shapes(m: LimitMultipliers) -> LimitMultipliers:
    if not m.shapes:
        return m
    kept = m.shape_prices > 0
    return replace(m, shapes=tuple(itertools.compress(m.shapes, kept.tolist())), shape_prices=m.shape_prices[kept])


def compacted(m: LimitMultipliers) -> LimitMultipliers:
    """Without the faces and the shapes that have no price."""
    if len(m.faces):
        kept = m.prices > 0
        priced, is_used = m.priced[kept], np.zeros(len(m.faces), bool)
        is_used[priced[:, 0]] = True
        priced[:, 0] = (is_used.cumsum() - 1)[priced[:, 0]]
        m = replace(m, faces=m.faces[is_used], priced=priced, prices=m.prices[kept])
    return with_priced_shapes(m)


@np.errstate(all="ignore")
def reducing_step(lagrangian: LimitLagrangian, multipliers: LimitMultipliers, cutoff: float) -> LimitBound:
    """It cuts off all that the Lagrangian shows to be no better than the cutoff."""
    if not -math.inf < lagrangian.bound < cutoff:
        return LimitBound(multipliers)
    options = lagrangian.options
    room = cutoff * (1 + 1e-11) - lagrangian.others()[options.variable] - lagrangian.by_option
    survives = np.zeros_like(options.box.allowed)
    survives[options.variable[:-1][room[:-1] > 0], options.choice[:-1][room[:-1] > 0]] = True
    struck = list(zip(*(places.tolist() for places in (options.box.allowed & ~survives).nonzero()), strict=True))
    return LimitBound(multipliers, struck, *_area_ends(options, room), *_strain_ends(lagrangian, room))


def _area_ends(options: Options, room: Floats) -> tuple[dict[int, float], dict[int, float]]:
    """The least and the greatest area with room left."""
    box = options.box
    ends: tuple[dict[int, float], dict[int, float]] = {}, {}
    is_cut = np.append(options.is_shaped & options.is_range[options.variable[:-1]], False) & (room <= 0)
    for variable in dict.fromkeys(options.variable[is_cut].tolist()):
        curve, low, high = AreaCurve(options, variable, -room), float(box.lower[variable]), float(box.upper[variable])
        for upward in (False, True) if min(curve.points) < 0 else ():
            for share in _clippings(curve.points[::-1] if upward else curve.points):
                at = curve.area(1 - share if upward else share) + (1e-11 if upward else -1e-11) * high
                if (high - at if upward else at - low) < AREA_WORTHWHILE * (high - low) or at < SMALLEST:
                    break
                if curve.least_beyond(at, upward=upward) >= 0:
                    ends[upward][variable] = at
                    break
    return ends


def _clippings(points: list[float]) -> list[float]:
    """Shares of a curve from its start that lie above 0, longest first. Each goes as far as the hull of the rest."""
    shares, degree = [0.0], len(points) - 1
    while points[0] > 0 > min(points) and len(shares) <= CLIPPINGS:
        step = min(
            (i + (j - i) * a / (a - b)) / degree
            for j, b in enumerate(points)
            if b < 0
            for i, a in enumerate(points[:j])
            if a >= 0
        )
        shares.append(shares[-1] + (1 - shares[-1]) * step)
        points = head(points[::-1], 1 - step)[::-1]
        if step < 1e-3:
            break
    return [share * (1 - HELD_BACK) for share in shares[:0:-1]]


def _strain_ends(lagrangian: LimitLagrangian, room: Floats) -> tuple[dict[int, float], dict[int, float]]:
    """For each copy, the strains at which h e² − c e has risen by no more than its option's room."""
    options, ranges, h, c = lagrangian.options, lagrangian.ranges, lagrangian.curvature, lagrangian.slope
    if not h.size:
        return {}, {}
    left = room[options.copied, None]
    size = np.maximum(np.abs(ranges.least), np.abs(ranges.most))
    level = lagrangian.by_copy + left * (1 + HELD_BACK) + 4e-9 * np.abs(lagrangian.by_copy)
    # Each has the lower ends with their signs turned, and then the upper ends.
    slope, end = np.array([-c, c]) + (lagrangian.doubt + 1e-9 * np.abs(c)), np.array([-ranges.least, ranges.most])
    root = np.sqrt(slope**2 + 4 * h * level)
    far = np.fmin(np.where(slope > 0, (slope + root) / (2 * h), 2 * level / (root - slope)), end)
    far += 1e-8 * np.abs(far) + 1e-13 * np.where(np.isfinite(size), size, 0.0)
    new, old = np.maximum.reduceat(np.where(left > 0, np.array([far, end]), -np.inf), options.first_copy, axis=2)
    is_useful = np.isfinite(ranges.strain_reach) & (options.count[options.model.row_variable, None] > 1)
    is_cut = is_useful & (new < old - STRAIN_WORTHWHILE * np.minimum(old[0] + old[1], 1e300))
    if not is_cut.any():
        return {}, {}
    is_cut &= (np.abs(new) > SMALLEST) & (np.abs(new) < LARGEST)
    least, most = (
        dict(zip(np.flatnonzero(at).tolist(), (sign * ends[at]).tolist(), strict=True))
        for sign, ends, at in zip((-1.0, 1.0), new, is_cut, strict=True)
    )
    return least, most
