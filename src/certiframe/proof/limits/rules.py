"""The rules of a tree under [limits]."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from certiframe.checks.faces import Faces
from certiframe.proof.certificate import (
    Analysed,
    Collapse,
    FlawError,
    LimitBound,
    LongStep,
    MomentProof,
    Moments,
    Proof,
    RangeBound,
    Split,
    Step,
    WindowBound,
)
from certiframe.proof.limits.box import LimitBox, first_box, is_one_design, split, weighed_ranges
from certiframe.proof.limits.energy.face_rows import FaceRows
from certiframe.proof.limits.energy.lagrangian import LimitLagrangian
from certiframe.proof.limits.energy.options import Laws, Options
from certiframe.proof.limits.energy.ranges import Anchors, Ranges
from certiframe.proof.limits.energy.slabs import cut_off
from certiframe.proof.limits.model import LimitModel
from certiframe.proof.walk import Outcome

if TYPE_CHECKING:
    from certiframe.proof.limits.forces.steps import RangeRules

# The ranges allow a fixed share for rounding. Coordinates that are known less well than this give no bound.
_MOST_ERROR = 1e-4
# An analysis balances its loads to a thousandth of this.
_CLEARLY = 1e-7


class LimitRules:
    def __init__(self, model: LimitModel, ceiling: float, moment_proofs: Sequence[MomentProof] = ()) -> None:
        self._moment_proofs = list(moment_proofs)
        self.model, self.ceiling, self.root = model, ceiling, first_box(model, ceiling)
        self.floor = 0.0 if self.root.is_empty else self._lightest(self.root) * model.goal.minimizes_weight
        self.gives_bounds = not model.error > _MOST_ERROR
        self._laws, self._anchors = Laws(model), Anchors(model)

    def _lightest(self, box: LimitBox) -> float:
        return float(self.model.variables.unit_weight @ weighed_ranges(self.model, box)[0]) * max(
            0, 1 - self.model.error
        )

    @cached_property
    def by_ranges(self) -> RangeRules:
        from certiframe.proof.limits.forces.steps import RangeRules

        return RangeRules(self.model)

    def proof(self, steps: list[Step]) -> Proof:
        return Proof(self.ceiling, steps, [], self._moment_proofs)

    def split(self, box: LimitBox, step: Split) -> tuple[LimitBox, LimitBox]:
        return split(self.model, box, step)

    def options(self, box: LimitBox) -> tuple[Options, Ranges]:
        options = Options(self.model, self._laws, box)
        return options, Ranges(options, self._anchors)

    def apply(self, box: LimitBox, step: LongStep | Analysed | Collapse | Moments) -> Outcome[LimitBox]:
        if box.is_empty:
            return Outcome(box, math.inf)
        if not self.gives_bounds:
            return Outcome(box, -math.inf)
        if isinstance(step, Moments):
            from certiframe.proof.limits.ritz import bound_by_moments

            return Outcome(box, bound_by_moments(self.model, self._moment_proofs[step.proof]))
        if isinstance(step, Analysed):
            return Outcome(box, math.inf if self._fails(box) else -math.inf)
        if isinstance(step, RangeBound | WindowBound):
            return self.by_ranges.apply(box, step)
        if isinstance(step, Collapse):
            from certiframe.proof.limits.energy.collapse import collapses

            forces = self.options(box)[1].limited_forces[:, step.mechanism.case]
            return Outcome(box, math.inf if collapses(self.model, box, step.mechanism, forces) else -math.inf)
        options, ranges = self.options(box)
        rows = FaceRows(options, Faces(self.model.conditions, step.multipliers.faces))
        return self.outcome(LimitLagrangian(options, ranges, rows, step.multipliers), step)

    def _fails(self, box: LimitBox) -> bool:
        variables, choices = self.model.variables, box.allowed.argmax(axis=1)
        if not is_one_design(self.model, box):
            raise FlawError("one of its steps analyses a box that holds more than one design")
        findings = self.model.conditions.findings(variables.sections(choices, variables.areas_of(choices, box.upper)))
        return any(finding.is_certain and finding.utilisation.max() > 1 + _CLEARLY for finding in findings.values())

    def outcome(self, lagrangian: LimitLagrangian, step: LimitBound) -> Outcome[LimitBox]:
        if not self.gives_bounds:
            return Outcome(lagrangian.options.box, -math.inf)
        inner, bounds = lagrangian.options.box, [lagrangian.bound, math.inf]
        if step.shrinks and math.isfinite(lagrangian.bound):
            inner, bounds[1] = cut_off(lagrangian, step)
        if lagrangian.is_overweight:
            bounds = [math.inf if bound > 1e-12 * self.model.goal.max_weight else -math.inf for bound in bounds]
        return Outcome(inner, *bounds)
