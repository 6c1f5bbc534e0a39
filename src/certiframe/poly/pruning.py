"""Rows that no sum of squares can use.

A moment that costs nothing and lies only on the diagonal, with one sign, forces those entries of the dual X to
zero, and so their rows. Repeated, this keeps the basis within half the Newton polytope. The bound is the same, but
a relaxation that was unbounded only along a curve, as that of min x is, becomes so along a ray.
"""

from __future__ import annotations

import numpy as np

from certiframe._arrays import Bools, Floats
from certiframe.sdp.program import Entries


def needed_rows(entries: Entries, cost: Floats, rows: int) -> tuple[Bools, bool]:
    """Also whether one moment alone can then lower the cost without end."""
    variable, row, column, value = entries
    kept, off_diagonal = np.ones(rows, dtype=bool), row != column
    while True:
        live = kept[row] & kept[column]
        can_rise = np.bincount(variable[live & (off_diagonal | (value < 0))], minlength=len(cost)) == 0
        can_fall = np.bincount(variable[live & (off_diagonal | (value > 0))], minlength=len(cost)) == 0
        can_rise[0] = can_fall[0] = False
        dropped = row[live & ((can_rise | can_fall) & (cost == 0))[variable]]
        if not len(dropped):
            return kept, bool(np.any(can_rise & (cost < 0) | can_fall & (cost > 0)))
        kept[dropped] = False
