"""Cuts from shapes, written out for the options of a box."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from certiframe._arrays import Floats, Ints
from certiframe.frame.modes import Kind
from certiframe.frame.properties import LINEAR
from certiframe.proof.certificate import Shape
from certiframe.proof.limits.energy.options import Options
from certiframe.proof.limits.model import LimitModel
from certiframe.proof.limits.shape_cut import shape_cuts
from certiframe.proof.rounding import slack


def _stacked(model: LimitModel, shapes: Sequence[Shape]) -> tuple[Ints, Floats, Floats, Floats, Floats]:
    """The cases, and each part of the cuts."""
    members, cuts = len(model.frame.members), shape_cuts(model, shapes)
    case, constant, on_sections, on_forces, doubt = zip(*cuts, strict=True) if cuts else [()] * 5
    by_member = np.array(on_forces).reshape(-1, members), np.array(doubt).reshape(-1, members)
    by_section = np.array(on_sections).reshape(-1, members, 1 + len(LINEAR))
    return np.array(case, np.int64), np.array(constant), by_section, *by_member


class ShapeRows:
    """For the options of a box:  constant + on_options · λ + on_forces · N ≤ 0,  with N of the shape's `case`."""

    def __init__(self, options: Options, shapes: Sequence[Shape]) -> None:
        self.model, self.shapes = (model := options.model), tuple(shapes)
        self.case, self.constant, self.on_sections, self.on_forces, self.force_doubt = _stacked(model, self.shapes)
        self.on_options = np.zeros((len(shapes), len(options.area)))
        if shapes:
            sections = np.empty((len(options.member), 1 + len(LINEAR)))
            sections[:, 0], sections[:, 1:] = options.choice[options.option_of] > 0, options.linear_properties
            terms = np.einsum("kfp,fp->kf", self.on_sections.take(options.member, 1), sections)
            places = np.arange(len(shapes))[:, None] * len(options.area) + options.option_of
            self.on_options.ravel()[:] = np.bincount(places.ravel(), terms.ravel(), self.on_options.size)

    def force_prices(self, prices: Floats) -> tuple[Floats, Floats]:
        """Row × case: what these multipliers put on each mode's force, and how far that may be off."""
        model, stretch = self.model, self.model.frame.row_of[:, Kind.STRETCH]
        on_rows, doubt = np.zeros((2, *model.gravity.shape))
        if not (self.shapes and model.cases):
            return on_rows, doubt
        by_case = prices[:, None] * (self.case[:, None] == np.arange(model.cases))
        on_rows[stretch] = self.on_forces.T @ by_case
        doubt[stretch] = (self.force_doubt + (model.error + slack(len(prices))) * np.abs(self.on_forces)).T @ by_case
        return on_rows, doubt
