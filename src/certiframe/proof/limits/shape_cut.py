"""Cuts from shapes. Every design within a limit σ on its eigenvalues has  σ φᵀPφ − φᵀKφ ≤ 0,  whatever φ is.

That is linear in the options' weights and in the members' axial forces.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from certiframe._arrays import Floats
from certiframe.frame.eigen.shape_terms import shape_terms, uneven_term
from certiframe.frame.properties import LINEAR
from certiframe.proof.certificate import Shape
from certiframe.proof.limits.model import LimitModel
from certiframe.proof.rounding import require_finite


class ShapeCut(NamedTuple):
    """What does not depend on the box. All but `on_forces` are rounded down."""

    case: int
    constant: float
    on_sections: Floats  # member × (1, and then the linear properties), where the member is present
    on_forces: Floats  # by member
    force_doubt: Floats


_CUTS: WeakKeyDictionary[LimitModel, WeakKeyDictionary[Shape, ShapeCut]] = WeakKeyDictionary()


def shape_cuts(model: LimitModel, shapes: Sequence[Shape]) -> list[ShapeCut]:
    known = _CUTS.get(model) or _CUTS.setdefault(model, WeakKeyDictionary())
    return [known.get(shape) or known.setdefault(shape, _shape_cut(model, shape)) for shape in shapes]


def shape_cut(model: LimitModel, shape: Shape) -> ShapeCut:
    return shape_cuts(model, [shape])[0]


def _shape_cut(model: LimitModel, shape: Shape) -> ShapeCut:
    criterion = model.criteria[shape.criterion]
    terms, off = shape_terms(model.criteria.mesh(criterion), shape.vector.astype(np.float64), model.error)
    least, on_sections = criterion.least, np.zeros((len(terms.axial), 1 + len(LINEAR)))
    on_sections[:, 1:] = least * (terms.mass - off.mass) - (terms.stiffness + off.stiffness)
    if criterion.case >= 0:
        for column, load, size in zip((0, -1), model.frame.spread, model.spread_size, strict=True):
            doubt = (off.along + model.error * np.abs(terms.along)) * size[:, 0, criterion.case]
            on_sections[:, column] += least * (terms.along * load[:, 0, criterion.case] - doubt)
        if uneven := model.frame.uneven:
            doubt = 2 * (off.axial + model.error * np.abs(terms.axial)) * uneven.sizes[0, :, criterion.case]
            on_sections[:, 0] += least * (
                uneven_term(model.criteria.mesh(criterion), shape.vector.astype(np.float64), criterion.case) - doubt
            )
    constant = least * (terms.masses - off.masses) - (terms.springs + off.springs)
    require_finite(constant, on_sections, terms.axial, off.axial)
    # This also covers the rounding of the sections, which are never negative, and of the sums over them.
    on_sections -= 2 * model.error * np.abs(on_sections)
    return ShapeCut(criterion.case, constant, on_sections, least * terms.axial, least * off.axial)
