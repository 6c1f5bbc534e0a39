"""The primal-dual interior-point step, with Nesterov-Todd scaling and Mehrotra's and Gondzio's correctors."""

from __future__ import annotations

import contextlib
from collections.abc import Callable

import numpy as np

from certiframe._arrays import Floats
from certiframe.sdp.interior_point.nesterov_todd import Scaling
from certiframe.sdp.interior_point.newton import Direction, NewtonSystem
from certiframe.sdp.interior_point.old_factor import FactorSchedule, OldFactorSystem, OutOfStepsError, RecycledGradients
from certiframe.sdp.interior_point.schur import SchurMatrix
from certiframe.sdp.program import Program
from certiframe.sdp.resources import Workers


class CentralPath:
    """It starts from any `y` and `scalings`, which need not be feasible. When to stop is the caller's."""

    def __init__(
        self,
        program: Program,
        schur: SchurMatrix,
        workers: Workers,
        poll: Callable[[], None],
        y: Floats,
        scalings: list[Scaling],
    ) -> None:
        self._program, self._schur, self._workers, self._poll = program, schur, workers, poll
        self.y, self._scalings = y, scalings
        self.infeasibility = 1.0  # of y, as a share of what it was at the start
        self._schedule = FactorSchedule()

    def parallel(self) -> contextlib.AbstractContextManager[None]:
        return self._workers.parallel_blas(max(batch.size for batch in self._program.batches) > 200)

    def dual_factors(self) -> list[Floats]:
        return [scaling.dual_factor() for scaling in self._scalings]

    @property
    def complementarity(self) -> float:
        return float(sum(np.sum(scaling.lam**2) for scaling in self._scalings))

    def advance(self, dual_residual: Floats, accuracy: Callable[[Floats], bool] | None = None) -> None:
        """One step. Raises LinAlgError if none can be taken.

        `accuracy` is as in `NewtonSystem`. A caller who sets it always gets a new factor.
        """
        with self.parallel():
            W = [scaling.W() for scaling in self._scalings]
            direction = None if accuracy else self._by_old_factor(W, dual_residual)
        direction = direction or self._by_new_factor(W, dual_residual, accuracy)
        with self.parallel():
            self._scalings, step = _step(self._scalings, direction)
        self.y = self.y + step * direction.dy
        self.infeasibility *= 1 - step

    def _by_new_factor(
        self, W: list[Floats], dual_residual: Floats, accuracy: Callable[[Floats], bool] | None
    ) -> Direction:
        program, schur = self._program, self._schur
        schur.factorize(W, self.y)
        self._schedule.factorized(schur.cost_in_steps)
        with self.parallel():
            system = NewtonSystem(program, schur, self._scalings, self.y, dual_residual, self._poll, accuracy)
            direction = _search_direction(system, _recentrings(program, schur))
        if system.refinements > schur.affordable_refinements:
            schur.use_double()
        return direction

    def _by_old_factor(self, W: list[Floats], dual_residual: Floats) -> Direction | None:
        program, schur, direction = self._program, self._schur, None
        if allowance := self._schedule.allowance():
            gradients = RecycledGradients(program, schur, W, allowance, self._poll)
            system = OldFactorSystem(program, schur, self._scalings, self.y, dual_residual, gradients)
            with contextlib.suppress(OutOfStepsError):
                direction = _search_direction(system, _recentrings(program, schur))
            self._schedule.reused(gradients.steps, succeeded=direction is not None)
        return direction


def _recentrings(program: Program, schur: SchurMatrix) -> int:
    """Extra corrections save iterations, and pay when they are cheap beside the Schur matrix."""
    one_correction = sum(batch.count * (40 * batch.size**3 + 3e4 * batch.size) for batch in program.batches)
    one_correction += 100 * schur.numbers
    ratio = schur.work / 2 / one_correction
    return int(np.clip(ratio, 0 if one_correction > 1e10 else 1, 5))


def _search_direction(system: NewtonSystem, recentrings: int) -> Direction:
    predictor = system.predictor()
    sigma = system.centring_weight(predictor)
    direction = system.corrector(predictor, sigma)
    for _ in range(recentrings):
        if direction.reach > 2.1:
            break
        better = system.recentred(direction, sigma)
        if better.reach < direction.reach + 0.01:
            break
        direction = better
    return direction


def _step(scalings: list[Scaling], direction: Direction) -> tuple[list[Scaling], float]:
    """The next scalings, and the step taken in y."""
    share = 0.9 + 0.09 * min(direction.x_step, direction.s_step, 1.0)
    x_step, s_step = min(1.0, share * direction.x_step), min(1.0, share * direction.s_step)
    for _ in range(4):
        try:
            parts = zip(scalings, direction.dX, direction.dS, strict=True)
            return [scaling.moved(x_step * dX, s_step * dS) for scaling, dX, dS in parts], s_step
        except np.linalg.LinAlgError:
            x_step, s_step = x_step / 2, s_step / 2
    raise np.linalg.LinAlgError("no step stays in the cone")
