"""Newton systems solved with the Schur factor of an earlier iterate.

Factorising m moments takes m³/3 operations, and a step of conjugate gradients only a multiple of m². So for many
moments, some tens of steps on an old factor are cheaper than a new one.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from certiframe._arrays import Floats
from certiframe.sdp.interior_point.nesterov_todd import Scaling
from certiframe.sdp.interior_point.newton import Direction, NewtonSystem
from certiframe.sdp.interior_point.schur import SchurMatrix
from certiframe.sdp.program import Program

# The usual steps of an iteration on the factor of the one before it, and their growth with each further iteration.
_FIRST_STEPS, _GROWTH = 55.0, 1.7
# The error that a predictor and a corrector may keep: the square of its norm under H, over μ.
_PREDICTOR_ERROR, _CORRECTOR_ERROR = 0.3, 0.02
# What so many last steps gained stands for that error.
_LAST_STEPS = 3


class OutOfStepsError(Exception):
    """The old factor did not give a direction within the steps allowed."""


class FactorSchedule:
    """A factor is kept while that lowers the mean cost of the iterations it has served. Costs are counted in steps."""

    def __init__(self) -> None:
        self._costs: list[float] = []
        self._first_steps = _FIRST_STEPS

    def allowance(self) -> int:
        """The most steps for the next iteration on the old factor, or 0 if a new factor is due."""
        if not self._costs:
            return 0
        # Steps that end in failure are lost, so they stay well below the cost of a new factor.
        worth = min(sum(self._costs) / len(self._costs), 0.45 * self._costs[0])
        expected = _GROWTH * self._costs[-1] if len(self._costs) > 1 else self._first_steps
        return int(1.5 * worth) if expected < worth else 0

    def factorized(self, cost: float) -> None:
        self._costs = [cost]
        self._first_steps = max(_FIRST_STEPS, 0.9 * self._first_steps)  # so that one failure does not end all reuse

    def reused(self, steps: int, *, succeeded: bool) -> None:
        if len(self._costs) == 1:
            self._first_steps = steps if succeeded else 1.5 * steps
        self._costs.append(steps)


class RecycledGradients:
    """Conjugate gradients on H dy = r that keep their directions, so each right side starts from all earlier ones."""

    def __init__(
        self, program: Program, schur: SchurMatrix, W: Sequence[Floats], allowance: int, poll: Callable[[], None]
    ) -> None:
        self._program, self._schur, self._W, self._poll = program, schur, W, poll
        # Directions P with P H Pᵀ = I, and P H.
        self._directions, self._images = np.empty((2, allowance, program.variables))
        self.steps = 0

    def solve(self, right: Floats, error: float, total_residual: float) -> Floats:
        """To about `error` in the square of H's norm, and to `total_residual` in the 1-norm."""
        lengths = self._directions[: self.steps] @ right
        dy, residual = lengths @ self._directions[: self.steps], right - lengths @ self._images[: self.steps]
        gains: list[float] = []
        while True:
            direction, image = self._extend(self._schur.solve(residual))
            length = float(direction @ residual)
            dy += length * direction
            residual -= length * image
            gains.append(length**2)
            if _LAST_STEPS * np.mean(gains[-_LAST_STEPS:]) <= error and np.abs(residual).sum() <= total_residual:
                return dy

    def _extend(self, direction: Floats) -> tuple[Floats, Floats]:
        self._poll()
        program, known = self._program, self.steps
        if known == len(self._directions):
            raise OutOfStepsError
        for _ in range(2):  # once is not enough in floating point
            direction -= self._images[:known] @ direction @ self._directions[:known]
        pairs = zip(self._W, program.batches, strict=True)
        image = program.adjoint([W @ batch.apply(direction) @ W for W, batch in pairs])
        image[self._schur.frozen] = 0.0
        if not (square := float(direction @ image)) > 0:
            raise OutOfStepsError
        self._directions[known], self._images[known] = direction / square**0.5, image / square**0.5
        self.steps += 1
        return self._directions[known], self._images[known]


class OldFactorSystem(NewtonSystem):
    """The same directions, less exactly. The predictor and the corrector may raise OutOfStepsError."""

    def __init__(
        self,
        program: Program,
        schur: SchurMatrix,
        scalings: Sequence[Scaling],
        y: Floats,
        dual_residual: Floats,
        gradients: RecycledGradients,
    ) -> None:
        super().__init__(program, schur, scalings, y, dual_residual, lambda: None)
        self._gradients = gradients
        self._total_residual = max(0.2 * float(np.abs(dual_residual).sum()), 0.1 * self.complementarity)

    def recentred(self, direction: Direction, sigma: float) -> Direction:
        try:
            return super().recentred(direction, sigma)
        except OutOfStepsError:
            return direction

    def _eliminate(self, dX: list[Floats], is_predictor: bool) -> Floats:
        error, total_residual = (_PREDICTOR_ERROR, np.inf) if is_predictor else (_CORRECTOR_ERROR, self._total_residual)
        dy = self._gradients.solve(self._residual(dX), error * self.mu, total_residual)
        for whole, part in zip(dX, self._scaled(dy), strict=True):
            whole -= part
        # Products with W are half the work of those in the scaled space, but near the end they lose more to rounding.
        if not (is_predictor or np.abs(self._residual(dX)).sum() <= 2 * total_residual):
            raise OutOfStepsError
        return dy
