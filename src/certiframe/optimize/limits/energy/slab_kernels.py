"""`reducing_step` and the checker's `cut_off` in one, compiled: what to cut off a box, and the bound on that."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from certiframe._arrays import Bools, FloatMatrix, Floats, FloatStack
from certiframe._compiled import inner_kernel, lean_kernel
from certiframe.optimize.limits.energy.box_reduction import AREA_WORTHWHILE, CLIPPINGS, HELD_BACK, STRAIN_WORTHWHILE
from certiframe.optimize.limits.energy.kernel_arrays import BoxArrays
from certiframe.optimize.limits.energy.lagrangian_kernels import Terms, least_term
from certiframe.proof.rounding import LARGEST, SMALLEST


class Extents(NamedTuple):
    """Of the box."""

    is_range: Bools
    by_root: Bools
    lower: Floats
    upper: Floats
    strain_reach: FloatMatrix


class Slabs(NamedTuple):
    """All 0 at first. An end that stays 0 is not moved."""

    is_struck: Bools  # by option, at the first of its choice
    areas: FloatMatrix  # (lower, upper) × variable
    strains: FloatStack  # (least, most) × row × case
    curves: FloatMatrix  # room for 3 curves, or for their clippings


@lean_kernel
def cut_slabs(
    box: BoxArrays, extents: Extents, terms: Terms, slabs: Slabs, cutoff: float, spacing: float, error: float
) -> float:
    """The bound on all that is cut off. The strains' ends are rounded outward, to this share of their sizes."""
    outside, values, enough = np.inf, terms.by_option, cutoff * (1 + 1e-11)
    for variable in range(len(extents.is_range)):
        option, end, others = box.start[variable], box.start[variable] + box.counts[variable], terms.others[variable]
        while option < end:
            first, least, most = option, np.inf, -np.inf
            while option < end and box.choice[option] == box.choice[first]:
                least, most, option = min(least, values[option]), max(most, values[option]), option + 1
            if others + least >= enough:
                slabs.is_struck[first], outside = True, min(outside, others + least)
            elif option - first > 1 and others + most >= enough:
                for side in range(2):
                    for point in range(option - first):
                        value = values[option - 1 - point if side else first + point]
                        slabs.curves[0, point] = least if value == np.inf else value
                    outside = min(outside, _cut_area(extents, slabs, variable, side, option - first, others, enough))
    for row in range(len(box.first_copy)):
        first = box.first_copy[row]
        variable = box.variable[box.copied[first]]
        for case in range(box.least.shape[1] if box.counts[variable] > 1 else 0):
            if math.isfinite(extents.strain_reach[row, case]):
                _cut_strains(box, terms, slabs, first, first + box.counts[variable], case, enough, spacing)
                outside = min(outside, _beyond_strains(box, terms, slabs, first, box.counts[variable], case, error))
    return outside


@inner_kernel
def _cut_area(
    extents: Extents, slabs: Slabs, variable: int, side: int, size: int, others: float, enough: float
) -> float:
    """The first of the curves runs from that side's end."""
    curve, spare, shares = slabs.curves[0, :size], slabs.curves[1], slabs.curves[2]
    low, high, by_root = extents.lower[variable], extents.upper[variable], extents.by_root[variable]
    first, last = (math.sqrt(low), math.sqrt(high)) if by_root else (low, high)
    for number in range(_clippings(curve, enough - others, spare, shares) - 1, -1, -1):
        move = shares[number] * (1 - HELD_BACK) * (last - first)
        root = last - move if side else first + move
        at = (root * root if by_root else root) + (1e-11 if side else -1e-11) * high
        if (high - at if side else at - low) < AREA_WORTHWHILE * (high - low) or at < SMALLEST:
            break
        end = math.sqrt(at) if by_root else at
        reach = (last - end if side else end - first) + 2e-14 * last
        bound = others + _least_of_head(curve, min(1.0, reach / (last - first)), spare)
        if bound >= enough:
            slabs.areas[side, variable] = at
            return bound
    return np.inf


@inner_kernel
def _clippings(curve: Floats, level: float, rest: Floats, shares: Floats) -> int:
    """How many shares of the curve lie above the level. Each goes as far as the hull of the rest."""
    size, share = len(curve), 0.0
    for point in range(size):
        rest[point] = curve[point] - level
    for count in range(CLIPPINGS):
        step = np.inf
        for j in range(size if rest[0] > 0 else 0):
            for i in range(j if rest[j] < 0 else 0):
                if rest[i] >= 0:
                    step = min(step, (i + (j - i) * rest[i] / (rest[i] - rest[j])) / (size - 1))
        if step == np.inf:
            return count
        share += (1 - share) * step
        shares[count] = share
        if step < 1e-3:
            return count + 1
        for left in range(size - 1, 0, -1):
            _subdivide(rest, left, step)
    return CLIPPINGS


@inner_kernel
def _least_of_head(curve: Floats, share: float, points: Floats) -> float:
    """At most the curve's value, over that share of it."""
    least, largest = np.inf, 0.0
    for point in range(len(curve)):
        points[point], largest = curve[point], max(largest, abs(curve[point]))
    for left in range(len(curve) - 1, -1, -1):
        least = min(least, points[0])
        _subdivide(points, left, share)
    return least - 2e-14 * largest


@inner_kernel
def _subdivide(points: Floats, count: int, share: float) -> None:
    """One of de Casteljau's steps."""
    for point in range(count):
        points[point] = points[point] * (1 - share) + points[point + 1] * share


@inner_kernel
def _cut_strains(
    box: BoxArrays, terms: Terms, slabs: Slabs, first: int, end: int, case: int, enough: float, spacing: float
) -> None:
    """Of one row, whose copies these are. The lower ends have their signs turned."""
    new_least = new_most = old_least = old_most = -np.inf
    for copy in range(first, end):
        option, least, most = box.copied[copy], -box.least[copy, case], box.most[copy, case]
        room = enough - terms.others[box.variable[option]] - terms.by_option[option]
        if room > 0:
            h, c, value = terms.by_copy[0, copy, case], terms.by_copy[1, copy, case], terms.by_copy[3, copy, case]
            level, doubt = value + room * (1 + HELD_BACK) + 4e-9 * abs(value), terms.by_copy[2, copy, case]
            doubt, size = doubt + 1e-9 * abs(c), max(abs(least), abs(most))
            new_least = max(new_least, _furthest(h, doubt - c, level, least, size))
            new_most = max(new_most, _furthest(h, doubt + c, level, most, size))
            old_least, old_most = max(old_least, least), max(old_most, most)
    worthwhile = STRAIN_WORTHWHILE * min(old_least + old_most, 1e300)
    for side in range(2):
        new, old = (new_most, old_most) if side else (new_least, old_least)
        if new < old - worthwhile and SMALLEST < abs(new) < LARGEST:
            if spacing:
                unit = 2.0 ** math.floor(math.log2(max(spacing * abs(new), 2 * SMALLEST)))
                new = np.ceil(new / unit) * unit
            slabs.strains[side, box.row[first], case] = new if side else -new


@inner_kernel
def _furthest(h: float, slope: float, level: float, end: float, size: float) -> float:
    """The largest e, up to that end, at which h e² − slope · e is within the level."""
    root = math.sqrt(slope * slope + 4 * h * level)
    far = (slope + root) / (2 * h) if slope > 0 else 2 * level / (root - slope)
    far = far if far < end else end
    return far + 1e-8 * abs(far) + (1e-13 * size if size < np.inf else 0.0)


@inner_kernel
def _beyond_strains(
    box: BoxArrays, terms: Terms, slabs: Slabs, first: int, count: int, case: int, error: float
) -> float:
    outside, by_copy = np.inf, terms.by_copy
    for side in range(2):
        at = slabs.strains[side, box.row[first], case]
        for copy in range(first, first + count if at else first):
            option, lower, upper = box.copied[copy], box.least[copy, case], box.most[copy, case]
            if terms.by_option[option] < np.inf:
                lower, upper = (max(lower, at), upper) if side else (lower, min(upper, at))
                h, old = by_copy[0, copy, case], by_copy[3, copy, case]
                new = least_term(h, by_copy[1, copy, case], by_copy[2, copy, case], lower, upper, error)
                rise = max(new * (1 - 1e-9 if new > 0 else 1 + 1e-9) - old - 1e-9 * abs(old), 0.0)
                outside = min(outside, terms.others[box.variable[option]] + terms.by_option[option] + rise)
    return outside
