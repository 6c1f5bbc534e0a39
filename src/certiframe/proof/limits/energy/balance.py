"""Correcting p so that a bound's terms in u cancel. Any p gives a valid bound, so nothing rests on this."""

from __future__ import annotations

import numpy as np

from certiframe._arrays import Floats
from certiframe.proof.certificate import LimitMultipliers
from certiframe.proof.limits.energy.face_rows import FaceRows, loads_of
from certiframe.proof.limits.energy.options import Options
from certiframe.proof.limits.energy.ranges import Ranges
from certiframe.proof.rounding import LARGEST, SMALLEST


def balanced_compatibility(options: Options, ranges: Ranges, rows: FaceRows, m: LimitMultipliers) -> Floats:
    """A rounded p is corrected twice, so that the last digits of the left inverse do not show in the bound."""
    model, p = options.model, m.compatibility.copy()
    if not p.size:
        return p
    loads, is_free = m.energy * model.loads, np.isinf(ranges.max_displacement)
    if rows.has_path.any():
        prices, is_summed = np.zeros(len(rows.faces)), m.priced[:, 1] == 0
        prices[m.priced[is_summed, 0]] = m.prices[is_summed]
        loads -= loads_of(rows.faces.on_displacements, rows.faces, prices)
    for _ in range(1 + m.is_rounded):
        residual = np.where(is_free, model.E_transposed @ p - loads, 0.0)
        for case in np.flatnonzero(residual.any(axis=0)).tolist():
            anchors, inverse = ranges.anchors[case]
            if inverse.X.size:
                p[:, case][anchors] -= (residual[:, case] @ inverse.X)[: np.count_nonzero(anchors)]
    p[np.abs(p) < SMALLEST] = 0.0  # as a stored number is
    return np.minimum(np.maximum(p, -LARGEST), LARGEST)
