"""Where to split a box whose bound comes from force ranges."""

from __future__ import annotations

import numpy as np

from certiframe._arrays import Bools, Floats
from certiframe.checks.force_ranges import SLOTS
from certiframe.frame.properties import STIFFNESSES
from certiframe.optimize.limits.forces.mixer import Mixed
from certiframe.proof.certificate import Split
from certiframe.proof.limits.box import LimitBox
from certiframe.proof.limits.forces.sweep import Sweeper

# The worth of a unit of weight by which a mixture is spread, against a unit of blur.
_MIXED = 20.0
# The mixing program says what its mixture hides, so there blur counts for little.
_BLURRED, _FAR_BETTER = 0.005, 1.3
# How much a group's own axial forces, moments, torques and weak moments count.
_WORTH = np.array([1.0, 1.0, 0.0, 0.3])


def blur(sweeper: Sweeper, prices: Floats) -> Floats:
    """Variable × property: how much its spread widens the forces' ranges, each weighed by its group's `prices`."""
    layout, found = sweeper.layout, np.zeros((len(sweeper.allowed), 4))
    worth = np.zeros(len(layout.slot))
    sizes = []
    for block in sweeper.blocks:
        centre, width = sweeper.ends(block, slice(None))
        sizes.append(size := (np.abs(centre) + width).max(axis=2))
        # A force counts by how near it comes to the largest of its kind in its group.
        kinds, largest = (
            np.minimum(layout.slot[block.group.forces] % SLOTS, 1) + layout.slot[block.group.forces] // SLOTS * 2,
            size.mean(axis=1),
        )
        tops = np.zeros(4)
        np.maximum.at(tops, kinds, largest)
        share = largest / (tops[kinds] + 1e-300)
        share = share**3 * _WORTH[kinds]
        worth[block.group.forces] = (
            prices[block.group.variable] * share / (share.sum() + 1e-300) / (tops[kinds] + 1e-300)
        )
    reach = np.abs(sweeper.influence.psi) @ worth
    for block, size in zip(sweeper.blocks, sizes, strict=True):
        strains = block.change - block.change.mean(axis=1, keepdims=True)
        spread = np.ptp(strains * size[: len(strains)], axis=1)
        found[block.group.variable] = np.bincount(
            layout.property[block.group.modes], reach[block.group.modes] * spread, 4
        )
    return found


def split_of_small_program(
    box: LimitBox, tables: Floats, weights: Floats, shares: Floats, blurs: Floats
) -> Split | None:
    """`tables` are variable × choice × property."""
    if (variable := _leading(box, blurs.sum(axis=1) + _MIXED * spread(shares, weights))) is None:
        return None
    live = np.flatnonzero(box.allowed[variable])
    values = tables[variable, live, STIFFNESSES][:, np.argmax(blurs[variable])]
    return Split(variable, 0.0, tuple(live[_lower_half(values, shares[variable, live], 0.5)].tolist()))


def split_of_mixing(box: LimitBox, tables: Floats, weights: Floats, mixed: Mixed, blurs: Floats) -> Split | None:
    shares, errors = (mixed.shares + 1e-9) * box.allowed, mixed.hidden + _BLURRED * blurs
    shares /= shares.sum(axis=1, keepdims=True)
    if (variable := _leading(box, errors.sum(axis=1) + spread(shares, weights))) is None:
        return None
    at = variable, np.flatnonzero(box.allowed[variable])
    is_first = half_of_mixture(tables[at][:, STIFFNESSES], weights[at], shares[at], errors[variable])
    return Split(variable, 0.0, tuple(at[1][is_first].tolist()))


def half_of_mixture(stiffnesses: Floats, weights: Floats, shares: Floats, errors: Floats) -> Bools:
    """Of one variable's choices: by a stiffness, which narrows every range, unless weight parts them far better."""
    by_stiffness, by_weight = (_lower_half(key, shares, 0.3) for key in (stiffnesses[:, np.argmax(errors)], weights))
    parted = [abs((shares * (weights - shares @ weights)) @ half) for half in (by_stiffness, by_weight)]
    return by_weight if parted[1] > _FAR_BETTER * parted[0] + errors.max() / 2 else by_stiffness


def _leading(box: LimitBox, scores: Floats) -> int | None:
    is_open = box.allowed.sum(axis=1) > 1
    return int(np.argmax(np.where(is_open, scores, -1.0))) if is_open.any() else None


def spread(shares: Floats, weights: Floats) -> Floats:
    return np.sum(shares * np.abs(weights - np.sum(shares * weights, axis=1, keepdims=True)), axis=1)


def _lower_half(values: Floats, shares: Floats, pull: float) -> Bools:
    """Up to the mixture's mean, which is pulled that far toward the middle of the range."""
    logs = np.log(values.clip(1e-300))
    is_first = logs <= pull * (logs.min() + logs.max()) / 2 + (1 - pull) * shares @ logs
    return np.arange(len(logs)) < len(logs) // 2 if is_first.all() or not is_first.any() else is_first
