"""How to share the members among a frame's windows, so that the windows' bounds add up to most.

A window's total is linear in its shares for each of its designs, and its optimum is the least of those lines. So the
sum of the optima is concave in the shares, and cutting planes find its top. The lines come from local search, which
proves nothing: a design that it misses makes the shares poorer, and no bound false.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from certiframe._arrays import Bools, Floats, Ints
from certiframe.mechanics.choices import Box
from certiframe.mechanics.modes import Kind
from certiframe.optimize.relaxations.secant.area_sums import member_levels
from certiframe.optimize.relaxations.secant.curvature.resizer import Resizer
from certiframe.optimize.search import Search
from certiframe.proof.compliance.blocks import Blocks
from certiframe.proof.compliance.parts import Part, build_part
import os
_ROUNDS, _STARTS, _KEPT, _RESIZINGS = 30, 24, 6, 25
_LEAST_SHARE = float(os.environ.get("LS",0.02))
# The shares move at most this far in one round.
_FIRST_REACH = 0.15


def planned_shares(search: Search, prices: Floats, windows: Bools) -> tuple[list[Floats], list[Floats]]:
    """For each window: its shares by member, and the best areas that were seen with them."""
    return _Plan(search, prices, windows).best()


class _Plan:
    """`windows` is window × member. The members of one level that share a variable get the same shares."""

    def __init__(self, search: Search, prices: Floats, windows: Bools) -> None:
        structure = search.structure
        assert search.design is not None
        self._search, self._prices, self._best_areas = search, prices, search.design.areas
        keys = np.column_stack([structure.member_variable, np.nan_to_num(member_levels(structure))])
        _, first, self._kind = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        self._kind, self._holds = self._kind.ravel(), windows[:, first]
        self._lines: list[Floats] = [np.zeros((0, len(first))) for _ in windows]
        self._designs: list[list[Floats]] = [[] for _ in windows]
        self._random = np.random.default_rng(0)

    def best(self) -> tuple[list[Floats], list[Floats]]:
        best = trial = self._holds / np.maximum(self._holds.sum(axis=0), 1)
        reach = _FIRST_REACH
        for _ in range(_ROUNDS):
            for window, own in enumerate(trial):
                self._search.poll()
                self._add_lines(window, own)
            if self._total(trial) >= self._total(best):
                best = trial
            else:
                reach *= 0.8
            trial = self._top(best, reach)
            if self._total(trial) < self._total(best) * (1 + 1e-4):
                break
        seen = zip(self._designs, self._lines, best, strict=True)
        return list(best[:, self._kind]), [designs[int(np.argmin(lines @ own))] for designs, lines, own in seen]

    def _total(self, shares: Floats) -> float:
        return sum(float((lines @ own).min()) for lines, own in zip(self._lines, shares, strict=True))

    @np.errstate(all="ignore")
    def _add_lines(self, window: int, shares: Floats) -> None:
        part = build_part(self._search.structure, shares[self._kind], self._prices)
        resizer, choices, known = Resizer(Blocks(part)), part.choices, self._designs[window]
        own = self._best_areas[part.variables]
        box = Box(choices.lower, np.minimum(choices.upper, 10 * max(own.max(), choices.floor.max())))
        starts = [known[line] for line in np.argsort(self._lines[window] @ shares)[:_KEPT]] or [own]
        for number in range(_STARTS):
            # A few areas of a good design, or all of them, start again from any size.
            shaken = self._random.random(part.size) < (0.3, 0.3, 1.0)[number % 3]
            anew = own.mean() * self._random.lognormal(0.0, 1.2, part.size)
            starts.append(np.where(shaken, anew, starts[number % min(len(starts), _KEPT)]))
        designs, lines = [], []
        for start in starts:
            areas = choices.nearest(resizer.resized(start, box, 1.0, self._prices, _RESIZINGS)[0])
            areas, found = resizer.resized(areas, box, 1.0, self._prices, 0)
            designs.append(areas)
            lines.append(_costs(part, areas, found.displacements / self._prices, self._kind, len(shares)))
        lines_, values = np.array(lines), np.array(lines) @ shares
        _, distinct = np.unique(np.round(np.log(values), 4), return_index=True)
        chosen = [line for line in distinct[: 2 * _KEPT] if np.isfinite(values[line])]
        self._lines[window] = np.vstack([self._lines[window], lines_[chosen]])
        known += [designs[line] for line in chosen]

    def _top(self, centre: Floats, reach: float) -> Floats:
        """The best shares within `reach` of these, by the lines so far."""
        holds, count, unit = self._holds, len(centre), self._total(centre)
        _, kinds = holds.nonzero()
        lines = sparse.block_diag([-own[:, held] / unit for own, held in zip(self._lines, holds, strict=True)])
        totals = sparse.block_diag([np.ones((len(own), 1)) for own in self._lines])
        whole = sparse.csr_array((np.ones(len(kinds)), (kinds, np.arange(len(kinds)))), (holds.shape[1], len(kinds) + count))
        ends = np.column_stack([np.maximum(centre[holds] - reach, _LEAST_SHARE), centre[holds] + reach])
        found = linprog(
            np.append(np.zeros(len(kinds)), -np.ones(count)),
            sparse.hstack([lines, totals]),
            np.zeros(lines.shape[0]),
            whole,
            holds.any(axis=0) * 1.0,
            np.vstack([ends, np.tile([0.0, np.inf], (count, 1))]),
        )
        if not found.success:
            return centre
        shares = np.zeros_like(centre)
        shares[holds] = found.x[: len(kinds)]
        return shares / np.maximum(shares.sum(axis=0) * (1 + 1e-14), 1.0)


def _costs(part: Part, areas: Floats, displacements: Floats, kind: Ints, kinds: int) -> Floats:
    """By kind of member: its weight and priced energy, for a share of 1. Springs are left out."""
    modes, shares = part.modes, part.member_shares
    energy = part.stiffness(areas) * ((part.B @ displacements) ** 2 @ part.prices) * (modes.kind != Kind.SPRING)
    by_member = part.fixed_area + np.append(areas, 0.0)[part.member_variable]
    costs = by_member * part.density * part.geometry.length + np.bincount(modes.member, energy, len(shares))
    return np.bincount(kind, np.divide(costs, shares, out=np.zeros_like(costs), where=shares > 0), kinds)
