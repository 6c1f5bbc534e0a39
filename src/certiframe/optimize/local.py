"""Local optimisation: replace each aᵖ by its tangent, solve the cone program, and repeat.

Tangents understate stiffness, so each step is feasible and no worse than the last.
"""

from __future__ import annotations

import numpy as np

from certiframe._arrays import Bools, Floats, Ints
from certiframe.optimize.cone_program import ConeProgram, Lines
from certiframe.optimize.designs import Design, design_from, scale_to_limit
from certiframe.optimize.search import Search
from certiframe.proof.blocks import Blocks
from certiframe.proof.box import Box, enclosing_box

_MAX_STEPS = 100
# Below this share of the largest area, a member counts as hair-thin.
_THIN = 2e-3


class LocalOptimizer:
    def __init__(self, search: Search, blocks: Blocks) -> None:
        self._search, self._blocks, self._structure = search, blocks, search.structure
        self._program = ConeProgram(blocks, search.design, search.must_stop)
        self._record = search.design.objective  # the best objective seen, thin members and all

    def improve(self, shape: Floats) -> bool:
        """Descend from a multiple of `shape`. True if that gave the search a better design."""
        search = self._search
        # A little of every member keeps the start from being a mechanism.
        start = scale_to_limit(self._structure, np.maximum(shape, 1e-6 * shape.max()))
        design = start and self._descend(start, rival=self._record)
        if design is None or not search.is_better(design.objective, self._record):
            return False
        self._record, self._program = design.objective, ConeProgram(self._blocks, design, search.must_stop)
        # Boxes have been pruned against the search's design, so a tidier one must not be worse than that.
        ceiling = min(design.objective * (1 + search.gap / 4), search.design.objective)
        search.design = self.without_thin_members(design, ceiling)
        search.report("local search")
        return True

    def explore(self, starts: int) -> None:
        """From the best design, shaken by the same random factors on every run."""
        random = np.random.default_rng(0)
        for _ in range(starts):
            self._search.poll()
            areas = self._search.design.areas
            self.improve((areas + 0.3 * areas.mean()) * random.lognormal(0.0, 1.0, len(areas)))

    def without_thin_members(self, design: Design, ceiling: float) -> Design:
        """Drop hair-thin members for as long as the objective stays at or under `ceiling`."""
        structure = self._structure

        def without(members: Ints) -> Design | None:
            areas = design.areas.copy()
            areas[members] = 0.0
            return None if self._search.must_stop() else scale_to_limit(structure, areas)

        while True:
            areas, before = design.areas, design
            thin = np.flatnonzero((areas > 0) & (areas < _THIN * areas.max(initial=0.0)) & (structure.lower == 0))
            if not len(thin):
                return design
            if (start := without(thin)) and (
                tidy := self._descend(start, ceiling, same_members=True)
            ).objective <= ceiling:
                design = tidy
                continue
            for member in thin[np.argsort(areas[thin])]:
                if (start := without(member)) and start.objective <= ceiling:
                    design = start
            if design is before:
                return design
            design = self._descend(design, ceiling, same_members=True)

    def _descend(self, start: Design, rival: float, same_members: bool = False) -> Design:
        """Gives up early where its pace shows that it will not reach `rival`."""
        structure, blocks, search = self._structure, self._blocks, self._search
        box = enclosing_box(structure, start.objective)
        areas, objective = start.areas, start.objective
        absent = (areas == 0) & same_members
        bends = np.ones(blocks.count, dtype=bool)
        for step in range(_MAX_STEPS):
            if search.must_stop() or not areas.any():
                break
            lines = self._tangents(areas, bends, absent)
            upper = np.maximum(box.lower, np.minimum(box.upper, 1e3 * lines.typical_areas))
            solution = self._program.minimize(lines, Box(box.lower, upper), objective)
            gain = objective - solution.objective
            if not (solution.solved and gain > -1e-6 * objective):
                break
            areas, objective = solution.areas.clip(box.lower, upper), solution.objective
            areas = np.where(areas > 1e-7 * areas.max(), areas, box.lower)
            areas[absent] = 0.0
            if gain < min(1e-7, 1e-3 * search.gap + 1e-9) * objective or (step >= 3 and objective - 30 * gain > rival):
                break
            # A tangent lets an area only halve. Without its idle bending, a member can vanish in one step.
            idle = 1e-8 * solution.energy.sum(axis=0) * (blocks.areas(areas) ** blocks.power)[:, None]
            bends = (solution.force_squared > idle).any(axis=1)
            bends |= blocks.areas(areas) > 1e-2 * areas.max()
        found = design_from(structure, areas) if objective < rival * (1 + 1e-6) else None
        return found if found and found.objective < start.objective else start

    def _tangents(self, areas: Floats, bends: Bools, absent: Bools) -> Lines:
        blocks, power = self._blocks, self._blocks.power
        typical_areas = np.maximum(areas, 1e-2 * areas.max())
        at = blocks.areas(areas)
        typical = np.where(power <= 1, blocks.areas(typical_areas), at**power * bends)
        typical *= ~np.append(absent, False)[blocks.variable]
        return Lines((1 - power) * at**power, power * at ** (power - 1).clip(0), typical, typical_areas)
