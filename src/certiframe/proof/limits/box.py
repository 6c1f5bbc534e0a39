"""A box under [limits]: the choices that are left, and ranges of the areas and of the strains."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from certiframe._arrays import Bools, Floats
from certiframe.proof.certificate import Split
from certiframe.proof.goal import weight_budget
from certiframe.proof.limits.model import LimitModel

if TYPE_CHECKING:
    from certiframe.proof.limits.small_program import Rows


@dataclass(frozen=True, slots=True)
class LimitBox:
    """Its arrays are never changed, so boxes share them."""

    allowed: Bools  # variable × choice
    lower: Floats  # of the area of a variable without a catalogue, where it is present
    upper: Floats
    least_strain: Floats  # row × case, whether or not the row's member is present
    most_strain: Floats
    # What force ranges have proved: by column, (least, most) × slot × member and the amplifier; and the priced rows.
    forces: dict[int, Floats] = field(default_factory=dict)
    amplifiers: dict[int, tuple[float, float]] = field(default_factory=dict)
    rows: Rows | None = None

    @property
    def is_empty(self) -> bool:
        return bool(not self.allowed.any(axis=1).all() or (self.least_strain > self.most_strain).any())

    @property
    def is_possible(self) -> Bools:
        """By variable: whether it may be present."""
        return self.allowed[:, 1:].sum(axis=1) > 0


def is_one_design(model: LimitModel, box: LimitBox) -> bool:
    has_range = ~model.variables.is_listed & box.allowed[:, 1] & (box.lower < box.upper)
    return bool(np.all(box.allowed.sum(axis=1) == 1) and not has_range.any())


def area_ranges(model: LimitModel, box: LimitBox) -> tuple[Floats, Floats]:
    """By variable, with absence as the area 0."""
    return _ranges(model, box, model.variables.areas)


def weighed_ranges(model: LimitModel, box: LimitBox) -> tuple[Floats, Floats]:
    """Likewise, of the areas that give the weights."""
    return _ranges(model, box, model.variables.weighed_areas)


def _ranges(model: LimitModel, box: LimitBox, listed: Floats) -> tuple[Floats, Floats]:
    ends = (np.where(model.variables.is_listed[:, None], listed, end[:, None]) for end in (box.lower, box.upper))
    lower, upper = (np.where(np.arange(box.allowed.shape[1]) > 0, table, 0.0) for table in ends)
    return np.where(box.allowed, lower, np.inf).min(axis=1), np.where(box.allowed, upper, 0.0).max(axis=1)


def whole_box(model: LimitModel) -> LimitBox:
    variables, endless = model.variables, np.full(model.gravity.shape, np.inf)
    return tightened(model, LimitBox(variables.allowed, variables.lower, variables.upper, -endless, endless))


def first_box(model: LimitModel, ceiling: float) -> LimitBox:
    """It holds every design within the limits whose objective is at most `ceiling`."""
    variables, box = model.variables, whole_box(model)
    if box.is_empty:
        return box
    least = weighed_ranges(model, box)[0]
    # Rounded outward, so that no design is lost.
    spare = max(0.0, weight_budget(model.goal, ceiling) * (1 + 1e-10) - math.fsum(variables.unit_weight * least))
    most = least + spare / variables.unit_weight
    return tightened(
        model,
        replace(
            box, allowed=box.allowed & (variables.weighed_areas <= most[:, None]), upper=np.minimum(box.upper, most)
        ),
    )


def tightened(model: LimitModel, box: LimitBox) -> LimitBox:
    """Without the members whose range is empty, or that cross one which is sure to be present."""
    variables, allowed = model.variables, box.allowed.copy()
    allowed[~variables.is_listed & ((box.lower > box.upper) | (box.upper == 0)), 1] = False
    if len(pairs := variables.crossings):
        allowed[pairs[~allowed[pairs[:, ::-1], 0]], 1:] = False
    return replace(box, allowed=allowed)


def split(model: LimitModel, box: LimitBox, step: Split) -> tuple[LimitBox, LimitBox]:
    """The designs up to `at`, and the rest: by choice if the step lists `choices`, or else by area or by strain."""
    first, second, variable, count = box.allowed.copy(), box.allowed.copy(), step.variable, model.variables.count
    if step.choices:
        is_first = np.isin(np.arange(first.shape[1]), step.choices)
        first[variable] &= is_first
        second[variable] &= ~is_first
        halves = replace(box, allowed=first), replace(box, allowed=second)
    elif variable < count:
        second[variable, 0] = False
        below, above = lowered(box.upper, {variable: step.at}), -lowered(-box.lower, {variable: -step.at})
        halves = replace(box, upper=below), replace(box, allowed=second, lower=above)
    else:
        below, above = (
            lowered(box.most_strain, {variable - count: step.at}),
            -lowered(-box.least_strain, {variable - count: -step.at}),
        )
        halves = replace(box, most_strain=below), replace(box, least_strain=above)
    return tightened(model, halves[0]), tightened(model, halves[1])


def lowered(ends: Floats, changes: dict[int, float]) -> Floats:
    """`changes` are by place in the flattened array."""
    if not changes:
        return ends
    moved = ends.copy()
    moved.flat[list(changes)] = np.minimum(moved.flat[list(changes)], list(changes.values()))
    return moved
