"""What a search must know of a frame's size to choose its methods."""

from __future__ import annotations

import numpy as np

from certiframe.proof.limits.model import LimitModel


def force_count(model: LimitModel) -> int:
    """For all profiles, in all columns."""
    return model.modes * model.columns * int(model.variables.allowed.shape[1])


def redundancy(model: LimitModel) -> float:
    """The share of the forces that balance alone leaves open. It is 0 in a statically determinate frame."""
    B = abs(model.frame.statics.B)
    freedoms, forces = (int(np.count_nonzero(B.sum(axis=axis))) for axis in (0, 1))
    return 1 - freedoms / forces if forces > freedoms else 0.0


def is_redundant(model: LimitModel) -> bool:
    """With a smaller share of redundant forces, their ranges are narrow and the small program needs no help."""
    return redundancy(model) > 0.2
