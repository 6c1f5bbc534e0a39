"""Good prices on the sides of many small polytopes. A poor price only weakens a bound, so nothing here is trusted."""

from __future__ import annotations

import numpy as np

from certiframe._arrays import Floats
from certiframe.frame.frame import inverse

_MOST_STEPS, _STIFF = 24, 1e7


@np.errstate(all="ignore")
def side_prices(slope: Floats, curvature: Floats, low: Floats, high: Floats, sides: Floats, right: Floats) -> Floats:
    """For the least of  Σ curvature q² + slope q  from `low` to `high`, with  sides · q ≤ right.

    The polytopes are on the first axis. Scaled by the curvatures, that least is the point nearest to the free one.
    """
    unit, prices, width = np.sqrt(inverse(2 * curvature)), np.zeros(right.shape), slope.shape[1]
    inside = (-slope * unit**2).clip(low, high)
    cut = np.flatnonzero(np.any(np.einsum("rsk,rk->rs", sides, inside) > right, axis=1))
    plain = np.broadcast_to(np.eye(width), (len(cut), width, width))
    normals = np.concatenate([sides[cut], plain, -plain], axis=1) * unit[cut, None]
    scale = inverse(np.sqrt(np.einsum("rsk,rsk->rs", normals, normals)))
    ends = np.where(scale > 0, np.hstack([right[cut], high[cut], -low[cut]]) * scale, np.inf).clip(-1e100, 1e100)
    forces = _spring_forces((-slope * unit)[cut], np.nan_to_num(normals * scale[..., None]), ends)
    prices[cut] = (forces * scale)[:, : right.shape[1]]
    return np.where((prices > 0) & (prices < 1e100), prices, 0.0)


def _spring_forces(free: Floats, normals: Floats, ends: Floats) -> Floats:
    """Each side that the nearest point presses on acts as a stiff spring. This is Lawson and Hanson's method."""
    found, left, identity = np.zeros(ends.shape), np.arange(len(ends)), np.eye(free.shape[1]) / _STIFF
    forces, is_held, is_settled = np.zeros(ends.shape), np.zeros(ends.shape, bool), np.ones(len(ends), bool)
    excess = np.einsum("rsk,rk->rs", normals, free) - ends
    for _ in range(_MOST_STEPS):
        # The side that is passed farthest takes hold.
        excess[is_held] = 0.0
        farthest = np.arange(len(left)), excess.argmax(axis=1)
        is_held[farthest] |= is_settled
        if not len(rest := np.flatnonzero(~is_settled | (excess[farthest] > 0))):
            break
        left, free, normals = left[rest], free[rest], normals[rest]
        ends, is_held, forces = ends[rest], is_held[rest], forces[rest]
        springs = (normals * is_held[..., None]).swapaxes(1, 2)
        point = np.linalg.solve(springs @ normals + identity, springs @ ends[..., None] + free[..., None] / _STIFF)
        excess = (normals @ point)[..., 0] - ends
        # On the way to the new forces, the first spring that would pull lets go.
        aim = _STIFF * excess * is_held
        reach = np.where(aim < 0, forces / (forces - aim), 1.0)
        step = reach.min(axis=1, keepdims=True)
        is_held, is_settled = is_held & ~((aim < 0) & (reach == step)), step[:, 0] == 1
        found[left] = forces = (forces + step * (aim - forces)).clip(0) * is_held
    return found
