"""Lifting a box's bound by curvature. The kernels only propose, and the checker's own formula gives the bound."""

from __future__ import annotations

import dataclasses,os

import numpy as np

from certiframe._arrays import Floats
from certiframe.mechanics.choices import Box
from certiframe.optimize.relaxations.secant.box_reduction import rules_of, tighten
from certiframe.optimize.relaxations.secant.compiled_lagrangian import CompiledLagrangian
from certiframe.optimize.relaxations.secant.curvature.quadratic import best_curvature
from certiframe.optimize.relaxations.secant.curvature.resizer import Resizer
from certiframe.optimize.tree.tree import Node, Tree
from certiframe.proof.certificate import Multipliers
from certiframe.proof.goal import objective_unit, weight_budget

_NO_SHARES = np.zeros((0, 0))
_RESIZINGS = 5
_WORTHWHILE=float(os.environ.get("WW",0.7))


class Lift:
    def __init__(self, tree: Tree[Box], compiled: CompiledLagrangian) -> None:
        self._tree, self._compiled, blocks = tree, compiled, rules_of(tree).blocks
        self._structure, self._count, self._resizer = blocks.structure, 2 * len(blocks.varied) + 1, Resizer(blocks)
        self.work = 0.0

    def about_best(self, node: Node[Box], m: Multipliers, relaxed: Floats, cutoff: float) -> bool:
        """From the displacements of the best design near the `relaxed` areas."""
        structure = self._structure
        budget = 0.0 if structure.adds_weight else weight_budget(structure, cutoff) - structure.fixed_weight
        areas, multipliers = self._resizer.resized(relaxed, node.box, m.weight, m.cases, _RESIZINGS, budget)
        return self.about(node, multipliers, areas, cutoff)

    def about(self, node: Node[Box], m: Multipliers, areas: Floats, cutoff: float) -> bool:
        """True if that was of use."""
        compiled, box, before = self._compiled, node.box, node.bound
        if not np.isfinite(constant := compiled.filled(m, box) + compiled.least_of_sums(box)):
            return False
        floor, curvature = before + _WORTHWHILE * (cutoff - before), np.empty(self._count)
        unit, shares = objective_unit(self._structure, m.weight, m.cases), _NO_SHARES if m.shares is None else m.shares
        value, operations = best_curvature(
            compiled.frame, compiled.terms, self._resizer.ends, *box, m.cases, m.displacements, shares,
            float(unit), areas, floor - constant, cutoff - constant, curvature,
        )  # fmt: skip
        self.work += operations / 400
        self.last=(value+constant,operations)
        if not value + constant > floor:
            return False
        tighten(self._tree, node, dataclasses.replace(m, curvature=curvature), cutoff)
        self.work += 3e3
        return node.bound > floor
