"""Search directions at one iterate, in the scaled space.

Every direction removes both infeasibilities in a full step, and has dX + dS = target:

    dS = Rᵀ A(y + dy) R − λ,        ⟨Aᵢ, R dX Rᵀ⟩ = the dual residual.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from certiframe._arrays import Floats
from certiframe.sdp.interior_point.nesterov_todd import Scaling
from certiframe.sdp.interior_point.schur import SchurMatrix
from certiframe.sdp.program import Program

# Conjugate gradients may always take so many steps.
_REFINEMENTS = 10


@dataclass(frozen=True)
class Direction:
    dy: Floats
    dX: list[Floats]
    dS: list[Floats]
    # The longest steps that stay in the cone.
    x_step: float
    s_step: float

    @property
    def reach(self) -> float:
        return min(self.x_step, 1.1) + min(self.s_step, 1.1)


class NewtonSystem:
    """`accuracy` says whether a residual is small enough. By default, it is measured for variables in [−1, 1]."""

    def __init__(
        self,
        program: Program,
        schur: SchurMatrix,
        scalings: Sequence[Scaling],
        y: Floats,
        dual_residual: Floats,
        poll: Callable[[], None],
        accuracy: Callable[[Floats], bool] | None = None,
    ) -> None:
        self._program, self._schur, self._scalings, self._poll = program, schur, scalings, poll
        self._dual_residual = dual_residual
        self._primal_residual = [s.plus_lam(S, -1) for s, S in zip(scalings, self._scaled(y), strict=True)]
        self.complementarity = float(sum(np.sum(s.lam**2) for s in scalings))
        self.mu = self.complementarity / sum(s.lam.size for s in scalings)
        enough = max(0.1 * np.abs(dual_residual).sum(), 0.01 * self.complementarity)
        self._is_accurate = accuracy or (lambda residual: np.abs(residual).sum() <= enough)
        # The most conjugate-gradient steps that any direction has needed.
        self.refinements = 0

    def predictor(self) -> Direction:
        targets = [s.plus_lam(np.zeros_like(s.R), -1) for s in self._scalings]
        return self._direction(targets, is_predictor=True)

    def centring_weight(self, predictor: Direction) -> float:
        """Mehrotra's σ: small when the predictor alone would make good progress."""
        x_step, s_step = min(1.0, predictor.x_step), min(1.0, predictor.s_step)
        reached = sum(
            np.vdot(s.plus_lam(x_step * dX), s.plus_lam(s_step * dS))
            for s, dX, dS in zip(self._scalings, predictor.dX, predictor.dS, strict=True)
        )
        ratio = min(1.0, max(0.0, float(reached) / self.complementarity))
        return ratio ** max(2.0, 3 * min(x_step, s_step) ** 2)

    def corrector(self, predictor: Direction, sigma: float) -> Direction:
        parts = zip(self._scalings, predictor.dX, predictor.dS, strict=True)
        return self._direction([s.corrector(dX, dS, sigma * self.mu) for s, dX, dS in parts])

    def recentred(self, direction: Direction, sigma: float) -> Direction:
        """Gondzio's correction: aim further, and pull back the products that would stray from the path."""
        x_step, s_step = (min(1.0, 1.3 * step + 0.1) for step in (direction.x_step, direction.s_step))
        step = min(x_step, s_step)
        mu = (1 - step * (1 - sigma)) * self.mu
        parts = zip(self._scalings, direction.dX, direction.dS, strict=True)
        return self._direction([dX + dS + s.recentring(x_step * dX, s_step * dS, mu) / step for s, dX, dS in parts])

    def _direction(self, targets: list[Floats], *, is_predictor: bool = False) -> Direction:
        """What is left of the residual of H dy = … ends up in the next dual residual, and is charged to the bound."""
        dX = [target - residual for target, residual in zip(targets, self._primal_residual, strict=True)]
        dy = self._eliminate(dX, is_predictor)
        dS = [target - part for target, part in zip(targets, dX, strict=True)]
        x_step, s_step = (min(map(Scaling.longest_step, self._scalings, side)) for side in (dX, dS))
        return Direction(dy, dX, dS, x_step, s_step)

    def _eliminate(self, dX: list[Floats], is_predictor: bool) -> Floats:
        """dy, by conjugate gradients with H applied exactly and its factor as preconditioner. It updates `dX`."""
        dy, search = np.zeros(self._program.variables), np.zeros(self._program.variables)
        residual, previous = self._residual(dX), np.inf
        for refinement in range(1, max(_REFINEMENTS, 2 * self._schur.affordable_refinements) + 1):
            self._poll()
            preconditioned = self._schur.solve(residual)
            product = float(residual @ preconditioned)
            if not product > 0:
                break
            search = preconditioned + product / previous * search
            image = self._scaled(search)
            length = product / sum(np.vdot(part, part) for part in image)
            dy += length * search
            for whole, part in zip(dX, image, strict=True):
                whole -= length * part
            self.refinements = max(self.refinements, refinement)
            if is_predictor and not self._schur.is_single:
                break
            residual, previous = self._residual(dX), product
            if self._is_accurate(residual):
                break
        return dy

    def _scaled(self, y: Floats) -> list[Floats]:
        return [s.scale(batch.apply(y)) for s, batch in zip(self._scalings, self._program.batches, strict=True)]

    def _residual(self, dX: list[Floats]) -> Floats:
        residual = self._program.adjoint(list(map(Scaling.unscale, self._scalings, dX))) - self._dual_residual
        residual[self._schur.frozen] = 0.0
        return residual
