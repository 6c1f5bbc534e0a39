"""Bounding a tall frame a few storeys at a time.

One tree multiplies the storeys' cases. Overlapping windows of storeys each get a small tree of their own, and their
bounds add. With well-chosen shares, those of three storeys often lose nothing. Where they do, taller ones follow.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from certiframe._arrays import Floats
from certiframe.frame.choices import Box
from certiframe.frame.levels import member_levels
from certiframe.optimize.assembly import branching_on
from certiframe.optimize.compliance.local.acceptance import accept
from certiframe.optimize.compliance.local.local_search import LocalOptimizer
from certiframe.optimize.compliance.secant.area_sums import with_area_sums
from certiframe.optimize.compliance.secant.cone_program import ConeProgram, Lines
from certiframe.optimize.compliance.secant.curvature.choice import uses_curvature
from certiframe.optimize.design import best_of
from certiframe.optimize.search import Search
from certiframe.optimize.tree.branching import Branching, Designer
from certiframe.optimize.tree.relaxation import CONE_SECONDS
from certiframe.optimize.tree.replay import rebuilt_tree
from certiframe.optimize.tree.tree import Tree
from certiframe.proof.certificate import MAX_PARTS, Leaf, PartProof, Parts, Proof
from certiframe.proof.compliance.blocks import Blocks
from certiframe.proof.compliance.parts import Part, build_part, combined_bound
from certiframe.proof.compliance.rules import ComplianceRules
from certiframe.proof.goal import objective_unit
from certiframe.proof.rounding import LARGEST, SMALLEST

# Two storeys are too few: such a window does without its only beams.
FIRST_HEIGHT = 3
# The parts may fall short of their optima by this share of what those fall short of the best design.
_PART_GAP, _FIRST_PART_GAP = 0.15, 0.005
# The main tree has at least about so many seconds for each storey, before any window is planned.
_HEAD_START = 0.3
# Windows gain about 1% by choosing different profiles, so with catalogues they are no help within this gap.
_NEAR_WITH_PROFILES = 0.04
# The main tree is far behind, while its gap is so many times the least that the parts can reach.
_FAR_BEHIND = 10
# A plan holds dense tables by window and member, and dense matrices. Larger frames get equal shares.
_MOST_PLANNED, _MOST_FREEDOMS = 20_000, 1000
# Work, in a cone program's units, below which every part counts as just begun.
_FRESH = 1e6


class Stage:
    """One set of parts. `areas` are of a good design for each, and `proofs` are what each has proved so far."""

    def __init__(
        self, search: Search, frames: list[Part], areas: Sequence[Floats] = (), proofs: Sequence[Proof] = ()
    ) -> None:
        self._search, self._frames, self._prices = search, frames, frames[0].prices
        searches = [self._part_search(frame, areas[k] if areas else None) for k, frame in enumerate(frames)]
        blocks = [Blocks(frame) for frame in frames]
        designers = list(map(LocalOptimizer, searches, blocks))
        if not proofs:
            for inner, local in zip(searches, designers, strict=True):
                assert inner.design is not None
                search.poll()
                local.improve(inner.design.areas)
        objectives = [inner.objective for inner in searches]
        shortfall, allowed = search.objective - self._combined(objectives), search.objective - search.cutoff
        spare = allowed - shortfall if shortfall < 0.8 * allowed else _PART_GAP * shortfall
        gap = min(spare, allowed + _PART_GAP * abs(shortfall)) * objective_unit(search.structure, 1.0, self._prices)
        self.parts: list[Branching] = []
        for k, (inner, local) in enumerate(zip(searches, designers, strict=True)):
            inner.gap = gap / sum(objectives)
            if proofs:
                tree = rebuilt_tree(ComplianceRules.of(inner.structure, proofs[k]), proofs[k].steps, inner.cutoff)
            else:
                tree = Tree(ComplianceRules(with_area_sums(blocks[k]), inner.objective))
            self.parts.append(branching_on(inner, tree, local))

    def _part_search(self, part: Part, areas: Floats | None) -> Search:
        search = self._search
        assert search.design is not None
        if not part.B.nnz:
            raise FloatingPointError("a part cannot move")
        inner = search.for_part(part, _FIRST_PART_GAP)
        starts = [search.design.areas[part.variables], *([] if areas is None else [areas])]
        inner.design = best_of(*(accept(part, start) for start in starts))
        if inner.design is None:
            raise FloatingPointError("the best design's forces did not balance in a part")
        return inner

    @property
    def bound(self) -> float:
        return self._combined([part.tree.bound for part in self.parts])

    @property
    def potential(self) -> float:
        """What the bound would be if each part's best design were proved optimal."""
        return self._combined([part.search.objective for part in self.parts])

    @property
    def size(self) -> int:
        return sum(part.tree.size for part in self.parts)

    @property
    def height(self) -> int:
        levels = member_levels(self._search.structure.frame)
        return max(int(np.ptp(levels[frame.member_shares > 0])) // 2 + 1 for frame in self._frames)

    @property
    def areas(self) -> list[Floats]:
        """Of each part's best design."""
        return [part.search.design.areas for part in self.parts if part.search.design]

    def _combined(self, bounds: list[float]) -> float:
        return combined_bound(self._search.structure, self._prices, bounds)

    def proof(self, *, shortest: bool = False) -> Proof:
        pairs = zip(self._frames, self.parts, strict=True)
        parts = [
            PartProof(frame.member_shares, part.tree.proof(shortest=shortest), frame.end_shares)
            for frame, part in pairs
        ]
        return Proof(self._search.objective, [Leaf()], parts=Parts(self._prices, parts))

    def blended_areas(self) -> Floats:
        """The parts' best designs, averaged: a start for local search on the whole frame."""
        total, count = np.zeros((2, self._search.structure.size))
        for part, areas in zip(self._frames, self.areas, strict=True):
            total[part.variables] += areas
            count[part.variables] += 1
        return total / np.maximum(count, 1)

    def most_promising(self) -> Branching | None:
        """A part's gap closes about as its work grows in proportion."""
        ready = (part for part in self.parts if len(part.tree) and not part.is_done)
        return max(ready, key=lambda p: (p.search.objective - p.tree.bound) / (p.effort.work + _FRESH), default=None)


class Storeys:
    """Decides when the parts get a turn, in place of the `main` tree."""

    def __init__(self, search: Search, main: Branching) -> None:
        self._search, self._main = search, main
        stage = search.sources.get("parts")
        self._stage = stage if isinstance(stage, Stage) else None
        self._height = self._stage.height if self._stage else FIRST_HEIGHT - 1
        self._storeys, self._is_over = _count_storeys(member_levels(search.structure.frame)), False
        self._past_work = 0.0
        self._last_review: tuple[float, float] | None = None if self._stage else (0.0, np.inf)

    def next_part(self) -> Branching | None:
        stage, search, main = self._stage, self._search, self._main
        if stage is None and self._has_head_start():
            return None
        if stage and self._has_given_most(stage):
            search.prove(stage.bound, stage.proof())
            main.local.improve(stage.blended_areas())
            self._past_work += sum(part.effort.work for part in stage.parts)
            self._stage = stage = None
            del search.sources["parts"]
        # The main tree always keeps a share, since the parts' optima need not add up to the frame's.
        work = self._past_work + sum(part.effort.work for part in (stage.parts if stage else ()))
        if self._is_over or work > self._share(stage) * main.effort.work:
            return None
        if stage is None:
            self._height += 1
            self._stage = stage = windows_of(search, self._height, main.local)
            if stage is None:
                self._is_over = True
                return None
            search.sources["parts"] = stage
            main.local.improve(stage.blended_areas())
        return stage.most_promising()

    def _has_head_start(self) -> bool:
        """The main tree goes on alone for as long as each doubling of its effort halves its gap."""
        search, effort = self._search, self._main.effort.work * CONE_SECONDS / max(self._storeys, 1)
        lack = search.objective - self._main.tree.bound
        if len(search.structure.choices.listed) and lack < _NEAR_WITH_PROFILES * search.objective:
            return True
        if self._last_review and effort >= max(_HEAD_START / 2, 2 * self._last_review[0]):
            self._last_review = (effort, lack) if lack < self._last_review[1] / 2 else None
        return self._last_review is not None

    def _share(self, stage: Stage | None) -> float:
        """The parts' work, as a multiple of the main tree's."""
        search, bound = self._search, self._main.tree.bound
        if stage and search.objective - bound > _FAR_BEHIND * (search.objective - stage.potential):
            return 8.0
        return 1.0 if self._past_work == 0 or bound < search.lower_bound else 0.15

    def _has_given_most(self, stage: Stage) -> bool:
        search, potential = self._search, stage.potential
        if all(part.is_done for part in stage.parts):
            return True
        if potential >= search.cutoff:
            return False
        is_last = self._height + 2 > self._storeys
        return potential - search.lower_bound < (0.0 if is_last else 0.7) * (search.objective - potential)


def windows_of(search: Search, height: int, local: Designer) -> Stage | None:
    """None where the frame is too low for them, or carries its own weight, which ties every storey to those above.

    A part's movements know nothing of rigid floors, so a frame with those has no windows either.
    """
    structure, levels = search.structure, member_levels(search.structure.frame)
    if structure.freedoms.floors is not None:
        return None
    if not height < (storeys := _count_storeys(levels)) <= MAX_PARTS // 2 or structure.load_size.slope.nnz:
        return None
    # Short windows at both ends keep every member's shares equal.
    windows = np.array([(levels > 2 * k) & (levels < 2 * (k + height)) for k in range(2 - height, storeys)])
    windows = windows[(windows & (structure.member_variable >= 0)).any(axis=1)]
    try:
        if windows.size > _MOST_PLANNED or len(structure.free) > _MOST_FREEDOMS or not uses_curvature(search):
            prices = _prices(search)
            return Stage(search, [build_part(structure, row, prices) for row in windows / windows.sum(axis=0).clip(1)])
        from certiframe.optimize.compliance.window_shares import best_seen, planned_parts  # loads the compiler

        local.improve(best_seen(search, _prices(search)))
        return Stage(search, *planned_parts(search, _prices(search), windows))
    except FloatingPointError:
        return None


def _count_storeys(levels: Floats) -> int:
    return int(levels[np.isfinite(levels)].max(initial=0) + 1) // 2


@np.errstate(all="ignore")
def _prices(search: Search) -> Floats:
    """By case, the weight that a unit of compliance is worth at the best design, from its tangent program."""
    design = search.design
    assert design is not None
    blocks, choices = Blocks(search.structure), search.structure.choices
    areas = np.maximum(design.areas, 1e-4 * design.areas.max())
    value, typical = blocks.laws(areas), np.maximum(areas, 1e-2 * areas.max())
    lines = Lines((1 - blocks.power) * value, blocks.power * value / blocks.areas(areas), value, typical)
    box = Box(choices.lower, np.minimum(choices.upper, 1e3 * typical))
    solution = ConeProgram(blocks, search.reference, search.must_stop).minimize(lines, box, design.objective)
    prices = solution.multipliers.cases / solution.multipliers.weight
    prices = np.maximum(prices, 1e-6 * (prices @ design.compliance) / design.compliance)
    if not (solution.solved and np.all((prices > SMALLEST) & (prices < LARGEST))):
        raise FloatingPointError("the best design has no prices")
    return prices
