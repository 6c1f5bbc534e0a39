"""What a step by force ranges proves about a box."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from certiframe._arrays import Bools, Floats, Ints
from certiframe.proof.certificate import FlawError, RangeBound, WindowBound
from certiframe.proof.limits.box import LimitBox
from certiframe.proof.limits.forces.carrying import Carrying
from certiframe.proof.limits.forces.layout import Layout
from certiframe.proof.limits.forces.reference import Reference, SingularError
from certiframe.proof.limits.forces.rows import KINDS_OF_ROW, RowMaker
from certiframe.proof.limits.forces.sweep import Sweeper, middle_properties
from certiframe.proof.limits.forces.works import Works
from certiframe.proof.limits.model import LimitModel
from certiframe.proof.limits.small_program import Rows, bounds_by_option, joined, propagated
from certiframe.proof.walk import Outcome

# Rows times options, in one step. More would take gigabytes, so such a step proves nothing.
_MOST_SHARES = 5e7


class RangeRules:
    def __init__(self, model: LimitModel) -> None:
        self._model, self.carrying, variables = model, Carrying(model), model.variables
        self.weights = variables.unit_weight[:, None] * variables.weighed_areas * (1 - self.carrying.error)
        self._layout = lru_cache(maxsize=4)(lambda key: Layout(model, self.carrying, np.frombuffer(key, bool)))

    def layout(self, box: LimitBox) -> Layout | None:
        """None unless the weight is the goal, and each member is either absent or one of a catalogue."""
        is_present, model = ~box.allowed[:, 0], self._model
        if not (
            model.goal.minimizes_weight
            and np.array_equal(is_present, box.is_possible)
            and model.variables.is_listed[is_present].all()
        ):
            return None
        layout = self._layout(is_present.tobytes())
        return layout if layout.is_affordable and len(layout.slot) else None

    def sweeper(self, box: LimitBox, properties: Floats, columns: Ints) -> Sweeper:
        """With no `properties`, the reference lies in the middle of the box."""
        if not (layout := self.layout(box)):
            raise SingularError
        reference = Reference(layout, properties if properties.size else middle_properties(layout, box.allowed))
        return Sweeper(box, reference, columns, self.carrying.amplifiers(box, columns, afresh=not properties.size))

    def apply(self, box: LimitBox, step: RangeBound | WindowBound) -> Outcome[LimitBox]:
        if not self.layout(box):
            raise FlawError("one of its steps takes force ranges in a box that has none")
        if isinstance(step, RangeBound) and not len(step.columns):
            return self.outcome(box, None, step)
        try:
            sweeper = self.sweeper(box, step.reference, step.columns)
            for _ in range(step.sweeps):
                if not sweeper.is_empty:
                    sweeper.sweep()
        except SingularError:
            raise FlawError("one of its references is a mechanism") from None
        if sweeper.is_empty:
            return emptied(box)
        if isinstance(step, RangeBound):
            return self.outcome(box, RowMaker(sweeper, close=step.close_cells), step)
        from certiframe.proof.limits.forces.windows import bounds_by_windows

        rows = _priced(own_rows(box, sweeper), step)
        bounds = bounds_by_windows(Works(sweeper, close=True), rows, self.weights, step)
        return self.narrowed(box, sweeper, rows, bounds, step)

    def outcome(self, box: LimitBox, maker: RowMaker | None, step: RangeBound) -> Outcome[LimitBox]:
        """The box's own rows come first, and then those that the step names."""
        sweeper = maker.sweeper if maker else None
        allowed = sweeper.allowed if sweeper else box.allowed
        if sum(len(getattr(step, kind)) for kind in KINDS_OF_ROW) * allowed.sum() > _MOST_SHARES:
            return Outcome(box, -math.inf)
        parts = [*([box.rows] if box.rows else []), *(named_rows(maker, step) if maker else [])]
        rows, _ = propagated(joined(allowed, parts))
        if rows is None:
            return emptied(box)
        return self.narrowed(box, sweeper, rows, bounds_by_option(_priced(rows, step), self.weights, step.prices), step)

    def narrowed(
        self, box: LimitBox, sweeper: Sweeper | None, rows: Rows, bounds: Floats, step: RangeBound | WindowBound
    ) -> Outcome[LimitBox]:
        """`bounds` are by option of the rows. The box keeps the ranges, and the rows with a price."""
        allowed = _without(rows.allowed, step.struck)
        outside = float(bounds[~allowed[rows.allowed]].min(initial=math.inf))
        if not allowed.any(axis=1).all():
            return replace(emptied(box), outside=outside)
        forces = box.forces | (sweeper.hulls() if sweeper else {})
        inner = replace(box, allowed=allowed, forces=forces, rows=rows[step.prices > 0].within(allowed))
        if sweeper:
            ends = zip(sweeper.columns.tolist(), map(tuple, sweeper.amplifier.T.tolist()), strict=True)
            narrowed = {column: pair for column, pair in ends if pair != self.carrying.amplifier(box, column)}
            inner = replace(inner, amplifiers=box.amplifiers | narrowed)
        return Outcome(inner, float(bounds.min()), outside)


def own_rows(box: LimitBox, sweeper: Sweeper) -> Rows:
    return joined(sweeper.allowed, [box.rows] if box.rows else [])


def _priced(rows: Rows, step: RangeBound | WindowBound) -> Rows:
    if len(step.prices) != len(rows):
        raise FlawError("one of its steps has not one price for each row")
    return rows


def emptied(box: LimitBox) -> Outcome[LimitBox]:
    return Outcome(replace(box, allowed=np.zeros_like(box.allowed)), math.inf)


def named_rows(maker: RowMaker, step: RangeBound) -> list[Rows]:
    return [maker.of(kind, getattr(step, kind)) for kind in KINDS_OF_ROW if len(getattr(step, kind))]


def _without(allowed: Bools, struck: Ints) -> Bools:
    allowed = allowed.copy()
    allowed[tuple(struck.T)] = False
    return allowed
