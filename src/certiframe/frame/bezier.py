"""The peak of a convex function along a polynomial curve.

A curve lies within the hull of its control points, so the function is nowhere above its largest value at those. On a
piece a sixteenth as long, that overstates the peak 256 times less.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from certiframe._arrays import Floats, Ints

_DEGREE, _PIECES, _LEVELS = 5, 16, 6
SAMPLES = np.linspace(0, 1, _DEGREE + 1)
_POWERS = np.arange(_DEGREE + 1.0)
_BINOMIALS = np.array([math.comb(_DEGREE, power) for power in range(_DEGREE + 1)], np.float64)


def bernstein(shares: Floats) -> Floats:
    """The weights of the control points at these shares of the length, on a new last axis."""
    shares = shares[..., None]
    return _BINOMIALS * shares**_POWERS * (1 - shares) ** (_DEGREE - _POWERS)


_FROM_SAMPLES = np.linalg.inv(bernstein(SAMPLES)).T


def control_points(values: Floats) -> Floats:
    """From a curve's values at `SAMPLES`, on the last axis."""
    return values @ _FROM_SAMPLES


# Control point × (piece × control point).
_SUBDIVISION = control_points(bernstein((np.arange(_PIECES)[:, None] + SAMPLES) / _PIECES).transpose(2, 0, 1))
# Point × control point: the control points of a curve's two halves. The first, middle and last lie on the curve.
HALVES = np.array(
    [[math.comb(i, k) / 2**i for k in range(_DEGREE + 1)] for i in range(_DEGREE + 1)]
    + [[math.comb(i, _DEGREE - k) / 2**i for k in range(_DEGREE + 1)] for i in reversed(range(_DEGREE))]
)


def peaks(control: Floats, gauge: Callable[[Ints, Floats], Floats], accuracy: float) -> tuple[Floats, Floats]:
    """By curve, a value that the gauge never exceeds, and the share of the length at which it comes nearest.

    `control` is curve × component × point. `gauge` takes the curves' numbers, and an array laid out likewise.
    """
    count = len(control)
    best, where, above = np.zeros((3, count))
    curve, start = np.arange(count), np.zeros(count)
    for level in range(1, _LEVELS + 1):
        pieces, width = control @ _SUBDIVISION.reshape(_DEGREE + 1, -1), float(_PIECES) ** -level
        values = gauge(curve, pieces).reshape(len(curve), _PIECES, _DEGREE + 1)
        on_curve = np.concatenate([values[:, :, 0], values[:, -1:, -1]], axis=1)
        np.maximum.at(best, curve, on_curve.max(axis=1))
        leads = on_curve.max(axis=1) >= best[curve]
        where[curve[leads]] = (start + width * on_curve.argmax(axis=1))[leads]
        hull = values.max(axis=2)
        is_open = (hull > best[curve, None] * (1 + accuracy)) & (level < _LEVELS)
        np.maximum.at(above, curve, np.where(is_open, 0.0, hull).max(axis=1))
        parent, piece = np.nonzero(is_open)
        if not len(parent):
            break
        control = pieces.reshape(len(curve), -1, _PIECES, _DEGREE + 1)[parent, :, piece]
        curve, start = curve[parent], start[parent] + width * piece
    return np.maximum(above, best), where
