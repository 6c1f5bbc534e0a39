"""One level of the hierarchy within a search."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from certiframe._arrays import Floats, Ints
from certiframe.optimize.moments.arrow import Arrow
from certiframe.optimize.moments.formulation import Formulation
from certiframe.optimize.search import Search
from certiframe.poly.relaxation.layout import Layout, lay_out
from certiframe.proof.certificate import MomentProof

if TYPE_CHECKING:
    from certiframe.sdp.unit_box import Iterate


class Plan(NamedTuple):
    layout: Layout
    substructures: Ints | None = None  # by mode, for an arrow decomposition


class LevelRun:
    """One relaxation, solved only as far as it can help. Its first moments seed a local search."""

    def __init__(
        self, search: Search, improve: Callable[[Floats], object], formulation: Formulation, plan: Plan
    ) -> None:
        # This loads the compiler, which most runs never need.
        from certiframe.optimize.moments.frame_relaxation import FrameRelaxation

        self._search, self._improve = search, improve
        # The level may have been laid out on a wider box.
        layout = lay_out(formulation.problem, plan.layout.level, search.poll)
        arrow = None if plan.substructures is None else Arrow(formulation, plan.substructures)
        layout = arrow.layout(layout, search.poll) if arrow else layout
        self._relaxation = FrameRelaxation(formulation, arrow, layout, search.poll)
        self._best: Iterate | None = None

    def solve(self, prove: Callable[[float, MomentProof], None]) -> float:
        """The bound, as the checker finds it. It goes to `prove` with its proof, even if the run is stopped."""
        try:
            self._iterate()
        finally:
            if found := self._best and self._relaxation.proof(self._best.dual_factors):
                prove(*found)
        return found[0] if found else 0.0

    def _iterate(self) -> None:
        from certiframe.sdp import unit_box

        search, relaxation = self._search, self._relaxation
        name = f"{relaxation.layout.level}" + (f", {relaxation.arrow.count} parts" if relaxation.arrow else "")
        tolerance = float(np.clip(search.gap / 30, 1e-9, 1e-6))
        with contextlib.closing(relaxation.iterates(tolerance)) as iterates:
            for iterate in iterates:
                if iterate.bound > (self._best.bound if self._best else 0.0):
                    self._best = iterate
                bound = self._best.bound if self._best else 0.0
                search.report(f"moments, {name}, iteration {iterate.number}", bound)
                if bound >= search.cutoff:
                    return
                if self._falls_short(iterate) or iterate.status is not unit_box.Status.RUNNING:
                    self._improve(relaxation.mean_areas(iterate.y))
                    if self._falls_short(iterate) or bound >= search.cutoff:
                        return

    def _falls_short(self, iterate: Iterate) -> bool:
        """Whether the relaxation's value is known, closely enough, to lie under the cutoff."""
        shortfall = self._search.cutoff - iterate.objective
        return iterate.infeasibility < 1e-6 and iterate.error * abs(iterate.objective) < 0.1 * shortfall
