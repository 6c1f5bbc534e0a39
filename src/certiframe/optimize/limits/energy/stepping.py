"""From a solver's multipliers to a step in the tree."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from certiframe.optimize.limits.energy.box_reduction import (
    Bounded,
    balanced,
    compacted,
    reducing_step,
    with_few_shapes,
    with_priced_shapes,
)
from certiframe.optimize.limits.energy.digits import allowed_loss, end_spacing, with_few_digits, with_short_ends
from certiframe.optimize.limits.energy.program import Program
from certiframe.optimize.limits.energy.written import Written
from certiframe.optimize.search import Search
from certiframe.optimize.tree.relaxation import Effort
from certiframe.optimize.tree.tree import Node, Tree
from certiframe.proof.certificate import LimitMultipliers
from certiframe.proof.limits.box import LimitBox
from certiframe.proof.limits.energy.lagrangian import LimitLagrangian
from certiframe.proof.limits.rules import LimitRules

if TYPE_CHECKING:
    from certiframe.optimize.limits.energy.compiled_lagrangian import CompiledLagrangian


class Stepper:
    def __init__(self, search: Search, tree: Tree[LimitBox], effort: Effort) -> None:
        assert isinstance(tree.rules, LimitRules)
        self._search, self._tree, self._rules, self._effort = search, tree, tree.rules, effort

    @cached_property
    def _compiled(self) -> CompiledLagrangian:
        from certiframe.optimize.limits.energy.compiled_lagrangian import CompiledLagrangian  # loads the compiler

        return CompiledLagrangian(self._rules.model)

    def take(
        self, node: Node[LimitBox], whole: Written, program: Program, found: LimitMultipliers
    ) -> tuple[LimitMultipliers, Bounded] | None:
        """`whole` is the node's box. The program may be that of another, since any multipliers give a bound."""
        if (m := balanced(*whole, found)) is None:
            return None
        cutoff, bounded = self._search.cutoff, None
        is_compiled = self._search.whole.uses_kernels and self._rules.gives_bounds and self._compiled.is_ready()
        try:
            m = with_few_shapes(program, m, 1e-5 * max(1e-3, 1 - node.bound / cutoff))
            if is_compiled:
                m = self._compiled.polished(whole, program.shapes, m, program.units.strain, cutoff)
            loss = allowed_loss(m, self._effort.solves, node.bound, cutoff)
            stored = with_few_digits(whole.options, m, loss, cutoff)
            if is_compiled:
                bounded = self._compiled.bounded(whole, program.shapes, stored, cutoff, end_spacing(loss))
            bounded = bounded or self._bounded(whole, stored, cutoff, loss)
        except FloatingPointError:
            return None
        self._tree.take(node, bounded.step, bounded.outcome)
        return m, bounded

    def _bounded(self, whole: Written, m: LimitMultipliers, cutoff: float, loss: float) -> Bounded:
        lagrangian = LimitLagrangian(*whole, with_priced_shapes(m))
        step = with_short_ends(reducing_step(lagrangian, compacted(m), cutoff), loss)
        return Bounded(step, self._rules.outcome(lagrangian, step), lagrangian.by_option, lagrangian.by_variable)
