"""Which members make up each window."""

from __future__ import annotations

import numpy as np

from certiframe._arrays import Ints
from certiframe.frame.levels import member_levels
from certiframe.optimize.limits.frame_size import is_redundant
from certiframe.proof.limits.model import LimitModel

# One storey alone could pass too much of its work on to its neighbours.
_FEWEST_STOREYS, _MOST_STOREYS = 2, 4
# One tree is quicker for a smaller frame.
_FEWEST_WINDOWS, _FEWEST_VARIABLES = 3, 10
# Of the frame, and of one window.
_MOST_MODES, _MOST_OWN_MODES, _MOST_VARIABLES = 2000, 200, 8


def storey_windows(model: LimitModel) -> list[Ints]:
    """None for a frame that is too low, too wide or too nearly determinate to gain by them."""
    if not (model.variables.is_listed.all() and is_redundant(model) and model.modes <= _MOST_MODES):
        return []
    windows, modes = _by_storeys(model), np.bincount(model.frame.member + 1, minlength=len(model.frame.members) + 1)[1:]
    variables = max(len(set(model.variables.of_member[members].tolist())) for members in windows)
    is_small = variables <= _MOST_VARIABLES and max(modes[members].sum() for members in windows) <= _MOST_OWN_MODES
    return (
        windows if len(windows) >= _FEWEST_WINDOWS and is_small and model.variables.count >= _FEWEST_VARIABLES else []
    )


def _by_storeys(model: LimitModel) -> list[Ints]:
    """From the supports up. A window ends where the next storey would bring in another variable."""
    levels, of_member = member_levels(model.frame), model.variables.of_member
    storey = np.unique((np.nan_to_num(levels, posinf=0.0).clip(1) - 1) // 2, return_inverse=True)[1]
    window, first, count = np.zeros(len(storey), np.int64), 0, int(storey.max()) + 1
    for number in range(1, count - _FEWEST_STOREYS + 1):
        is_new = not np.isin(of_member[storey == number], of_member[(first <= storey) & (storey < number)]).all()
        if number - first >= (_FEWEST_STOREYS if is_new else _MOST_STOREYS):
            window, first = window + (storey >= number), number
    return [np.flatnonzero(window == number) for number in range(window.max() + 1)]
