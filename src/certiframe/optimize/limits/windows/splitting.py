"""Where to split a box whose bound comes from windows."""

from __future__ import annotations

import numpy as np

from certiframe._arrays import Bools, Floats
from certiframe.proof.certificate import Split

# A profile's inertia goes with about the third power of its weight.
_ROOT_OF_INERTIA = 0.3


def split_of_clusters(
    allowed: Bools, shares: Floats, weights: Floats, stiffnesses: Floats, least: float
) -> Split | None:
    """Between the two clusters of one variable's mixture that lie farthest apart, if that is worth the `least`.

    An outlying cluster seldom stands by itself, so that half ends at once, and the other goes on alone.
    """
    best, found = least, None
    for variable in np.flatnonzero(allowed.sum(axis=1) > 1).tolist():
        live = np.flatnonzero(allowed[variable])
        x, own = (shares[variable, live] + 1e-9) / (shares[variable, live] + 1e-9).sum(), weights[variable, live]
        for key in (np.log(own.clip(1e-300)), _ROOT_OF_INERTIA * np.log(stiffnesses[variable, live, 1].clip(1e-300))):
            order = np.argsort(key, kind="stable")
            below, moment = np.cumsum(x[order])[:-1], np.cumsum((x * key)[order])[:-1]
            low, high = moment / below, (x @ key - moment) / (1 - below).clip(1e-12)
            apart = below * (1 - below) * (high - low) ** 2 * (x @ own)
            is_first = key <= (low + high)[np.argmax(apart)] / 2
            if apart.max() > best and is_first.any() and not is_first.all():
                best, found = apart.max(), Split(variable, 0.0, tuple(live[is_first].tolist()))
    return found
