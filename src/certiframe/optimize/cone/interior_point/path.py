"""Following the central path of  least cᵀy with A y + s = b  and s in the cones, by Mehrotra's two steps.

The dual's objective, less what its residual may be worth, is a bound. The method stops as soon as that passes a
target, which also ends it on a program that has no solution.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy import uint64 as U

from certiframe._arrays import Bools, FloatMatrix, Floats, Ints
from certiframe._compiled import inner_kernel, lean_kernel
from certiframe.optimize.cone.interior_point.factorisation import factorise, substitute
from certiframe.optimize.cone.interior_point.fronts import LANES, Fronts, Matrix
from certiframe.optimize.cone.interior_point.scaling import corrected, overshoot, scale, scaled, tail_product

RUNNING, SOLVED, PASSED, STALLED = range(4)
_REGULARISATION = 1e-10
# The least slack to start from, and the first gap. The programs are scaled so that their objective is about 1.
_FIRST_SLACK, _FIRST_GAP = 0.3, 300.0


class Layout(NamedTuple):
    """The rows are equalities, then inequalities from `first_inequality`, then cones from `heads[0]`."""

    first_inequality: int
    heads: Ints  # of each cone, and then the number of rows
    is_folded: Bools


class Point(NamedTuple):
    y: Floats
    s: Floats
    z: Floats


class Space(NamedTuple):
    """Room to work in, all 0 at first."""

    step: Point
    by_row: FloatMatrix  # 7 × row
    by_place: FloatMatrix  # 4 × place
    etas: Floats
    fronts: Floats
    factors: Floats
    is_cleared: Bools


def space_for(fronts: Fronts, width: int, height: int) -> Space:
    step, count = Point(np.zeros(width), np.zeros(height), np.zeros(height)), len(fronts.parent)
    vectors = np.zeros((7, height)), np.zeros((4, fronts.pivots[-1])), np.zeros(height)
    return Space(step, *vectors, _aligned(fronts.slot[-1]), np.empty(fronts.factor_starts[-1]), np.zeros(count, bool))


def _aligned(size: int) -> Floats:
    """So that no `LANES` numbers that are worked on at once lie across two lines of the cache."""
    room = np.empty(size + LANES)
    first = -room.__array_interface__["data"][0] // room.itemsize % LANES
    return room[first : first + size]


@lean_kernel
def begin(matrix: Matrix, layout: Layout, b: Floats, point: Point, space: Space) -> None:
    """From the point's columns: slacks inside their cones, and duals that make every product the same."""
    (y, s, z), heads, first = point, layout.heads, layout.first_inequality
    product = _FIRST_GAP / max(1, len(b) - first)
    for row in range(len(b)):
        s[row], z[row] = b[row] if row >= first else 0.0, 0.0
        for entry in range(matrix.starts[row], matrix.starts[row + 1] if row >= first else 0):
            s[row] -= matrix.values[entry] * y[matrix.columns[entry]]
        if first <= row < heads[0]:
            s[row] = max(abs(s[row]), _FIRST_SLACK)
            z[row] = product / s[row]
    for cone in range(len(heads) - 1):
        head, end = U(heads[cone]), U(heads[cone + 1])
        square = tail_product(s, s, head, end)
        s[head] = max(s[head], 1.2 * math.sqrt(square) + _FIRST_SLACK)
        for row in range(head, end):
            z[row] = (s[row] if row == head else -s[row]) * product / (s[head] * s[head] - square)
    for place in range(space.by_place.shape[1]):  # a failed solve may have left anything
        space.by_place[3, place] = 0.0


@lean_kernel
def advance(
    matrix: Matrix, fronts: Fronts, layout: Layout, b: Floats, c: Floats, point: Point, space: Space,
    target: float, share: float, tolerance: float, most: int, first_factors: Floats, are_known: bool,
) -> tuple[int, int]:  # fmt: skip
    """Takes at most so many steps. It is `SOLVED` within `tolerance`, or that `share` of the way to the target.

    The factors depend on the point and not on the cost, so those of the first step may be known.
    """
    (y, s, z), width, heads = point, len(c), layout.heads
    first, cones = U(layout.first_inequality), U(heads[0])
    step, etas, by_row, summed = space.step, space.etas, space.by_row, space.by_place[3]
    primal, weights, axes, w, scaled_point, aim, spare = (
        by_row[0],
        by_row[1],
        by_row[2],
        by_row[3],
        by_row[4],
        by_row[5],
        by_row[6],
    )
    diagonal, dual, x = space.by_place[0], space.by_place[1], space.by_place[2]
    degree, short_steps = max(1, heads[0] - layout.first_inequality + len(heads) - 1), 0

    for iteration in range(most):
        gap, bound, error, doubt = _residuals(matrix, b, c, point, primal, dual)
        objective = 0.0
        for column in range(width):
            objective += c[column] * y[column]
            diagonal[fronts.place[column]] = _REGULARISATION
        if not math.isfinite(gap + bound + error + doubt) or short_steps > 3:
            return STALLED, iteration
        if bound - doubt > target:
            return PASSED, iteration
        if max(gap, abs(objective - bound), error, doubt) < max(tolerance, share * (target - objective)):
            return SOLVED, iteration
        if gap < 1e-3 * tolerance:  # rounding has the upper hand
            return STALLED, iteration

        for row in range(cones):
            weights[row] = z[row] / s[row] if row >= first else 0.0
            if not layout.is_folded[row]:
                diagonal[fronts.place[U(width) + row]] = -_REGULARISATION - (s[row] / z[row] if row >= first else 0.0)
            aim[row] = -s[row]
        for cone in range(len(heads) - 1):
            head, end = U(heads[cone]), U(heads[cone + 1])
            etas[cone] = eta = scale(s, z, w, head, end)
            scaled(w, eta, 1.0, z, scaled_point, head, end)
            # W⁻² = (2 J w wᵀ J − J) / η²
            weight, axis = 1 / eta**2, 2**0.5 / eta
            for row in range(head, end):
                weights[row], axes[row], aim[row] = weight, -axis * w[row], -s[row]
            weights[head], axes[head] = -weight, axis * w[head]
        factors = space.factors if iteration else first_factors
        if iteration or not are_known:
            factorise(matrix, fronts, diagonal, weights, axes, space.fronts, factors, summed, space.is_cleared)

        _direction(matrix, fronts, layout, factors, weights, axes, primal, dual, aim, spare, x, step)
        forward, backward = _lengths(layout, point, step, 1.0)
        reached = 0.0
        for row in range(first, U(len(b))):
            reached += (s[row] + forward * step.s[row]) * (z[row] + backward * step.z[row])
        # The residuals fall no faster than the gap, and a short step calls for more centring.
        kept = max(min(1.0, max(reached, 0.0) / gap) ** 2, 0.3 * (1 - min(forward, backward)) ** 3)
        # A gap far below the tolerance gains nothing, and costs the factors their digits.
        centre = max(kept * gap, min(gap, 0.4 * tolerance)) / degree
        for row in range(len(b)):
            primal[row] *= 1 - kept
        for column in range(width):
            dual[column] *= 1 - kept
        for row in range(first, cones):
            aim[row] = (centre - step.s[row] * step.z[row]) / z[row] - s[row]
        for cone in range(len(heads) - 1):
            head, end = U(heads[cone]), U(heads[cone + 1])
            scaled(w, 1 / etas[cone], -1.0, step.s, step.s, head, end)
            scaled(w, etas[cone], 1.0, step.z, step.z, head, end)
            corrected(scaled_point, step.s, step.z, centre, aim, head, end)
            scaled(w, etas[cone], 1.0, aim, aim, head, end)

        _direction(matrix, fronts, layout, factors, weights, axes, primal, dual, aim, spare, x, step)
        forward, backward = _lengths(layout, point, step, 0.9 + 0.09 * min(forward, backward))
        forward, backward = min(forward, 2 * backward), min(backward, 2 * forward)
        for column in range(width):
            y[column] += forward * step.y[column]
        for row in range(len(b)):
            s[row] += forward * step.s[row]
            z[row] += backward * step.z[row]
        short_steps = short_steps + 1 if max(forward, backward) < 0.02 else 0
    return RUNNING, most


@inner_kernel
def _residuals(
    matrix: Matrix, b: Floats, c: Floats, point: Point, primal: Floats, dual: Floats
) -> tuple[float, float, float, float]:
    """Also the gap, the dual objective, and what each residual may be worth."""
    (y, s, z), gap, bound, error, doubt = point, 0.0, 0.0, 0.0, 0.0
    for column in range(len(c)):
        dual[column] = -c[column]
    for row in range(U(len(b))):
        left, price = b[row] - s[row], z[row]
        for entry in range(U(matrix.starts[row]), U(matrix.starts[row + U(1)])):
            left -= matrix.values[entry] * y[U(matrix.columns[entry])]
            dual[U(matrix.columns[entry])] -= matrix.values[entry] * price
        primal[row] = left
        gap, bound, error = gap + s[row] * price, bound - b[row] * price, error + abs(left * price)
    for column in range(len(c)):
        doubt += abs(dual[column]) * (abs(y[column]) + 0.1)
    return gap, bound, error, doubt


@inner_kernel
def _weighted(layout: Layout, weights: Floats, axes: Floats, a: Floats) -> None:
    """W⁻² a, on the folded rows."""
    for row in range(U(layout.first_inequality), U(layout.heads[0])):
        a[row] *= weights[row] if layout.is_folded[row] else 1.0
    for cone in range(len(layout.heads) - 1):
        head, end = U(layout.heads[cone]), U(layout.heads[cone + 1])
        along = axes[head] * a[head] + tail_product(axes, a, head, end)
        for row in range(head, end):
            a[row] = weights[row] * a[row] + along * axes[row]


@inner_kernel
def _direction(
    matrix: Matrix, fronts: Fronts, layout: Layout, factors: Floats, weights: Floats, axes: Floats,
    primal: Floats, dual: Floats, aim: Floats, spare: Floats, x: Floats, step: Point,
) -> None:  # fmt: skip
    """The step with A dy + ds = primal, Aᵀdz = dual and ds + W² dz = aim."""
    width, height, place = U(len(step.y)), U(len(primal)), fronts.place
    for row in range(height):
        spare[row] = primal[row] - aim[row]
    _weighted(layout, weights, axes, spare)
    for column in range(width):
        step.y[column] = dual[column]
    for row in range(height):
        if layout.is_folded[row]:
            for entry in range(U(matrix.starts[row]), U(matrix.starts[row + U(1)])):
                step.y[U(matrix.columns[entry])] += matrix.values[entry] * spare[row]
        else:
            x[U(place[width + row])] = spare[row]
    for column in range(width):
        x[U(place[column])] = step.y[column]
    substitute(fronts, factors, x)
    for column in range(width):
        step.y[column] = x[U(place[column])]
    for row in range(U(layout.first_inequality), height):
        left = primal[row]
        for entry in range(U(matrix.starts[row]), U(matrix.starts[row + U(1)])):
            left -= matrix.values[entry] * step.y[U(matrix.columns[entry])]
        step.s[row], step.z[row] = left, aim[row] - left
    _weighted(layout, weights, axes, step.z)
    for row in range(U(layout.heads[0])):
        if not layout.is_folded[row]:
            step.z[row] = x[U(place[width + row])]


@inner_kernel
def _lengths(layout: Layout, point: Point, step: Point, share: float) -> tuple[float, float]:
    """That share of the way to the boundary, and at most 1: for the primal and for the dual."""
    forward = backward = share
    for row in range(U(layout.first_inequality), U(layout.heads[0])):
        if -step.s[row] > forward * point.s[row]:
            forward = -step.s[row] / point.s[row]
        if -step.z[row] > backward * point.z[row]:
            backward = -step.z[row] / point.z[row]
    for cone in range(len(layout.heads) - 1):
        head, end = U(layout.heads[cone]), U(layout.heads[cone + 1])
        forward = max(forward, overshoot(point.s, step.s, head, end))
        backward = max(backward, overshoot(point.z, step.z, head, end))
    return share / forward, share / backward
