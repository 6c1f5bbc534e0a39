"""A primal-dual interior-point method, with Nesterov-Todd scaling and Mehrotra's and Gondzio's correctors.

The dual objective is not a bound while the dual residual r is not zero. But for any X ⪰ 0 and any feasible y
with every |yᵢ| ≤ 1,   cost · y  ≥  dual objective − ‖r‖₁.   That is the `bound` reported here.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Generator
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from certiframe._arrays import Floats
from certiframe.sdp.newton import Direction, NewtonSystem
from certiframe.sdp.program import Program
from certiframe.sdp.resources import Workers
from certiframe.sdp.scaling import Scaling
from certiframe.sdp.schur import SchurMatrix

_MAX_ITERATIONS = 120
_STALL_WINDOW = 12
_INITIAL_SLACK = 100.0


class Status(StrEnum):
    RUNNING = "running"
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"  # no y in [−1, 1] is feasible
    STALLED = "stalled"


@dataclass(frozen=True)
class Iterate:
    number: int
    y: Floats
    objective: float
    infeasibility: float  # of y, as a share of what it was at the start
    error: float  # the relative distance from optimality
    bound: float
    dual_factors: list[Floats]  # X = F Fᵀ by batch: the evidence for `bound`
    status: Status = Status.RUNNING


def iterates(
    program: Program, tolerance: float = 1e-6, poll: Callable[[], None] = lambda: None
) -> Generator[Iterate, None, None]:
    """Every iterate, the last with its final status. `poll` is called often, and may raise to end the run."""
    unit = float(np.abs(program.cost[1:]).max()) or 1.0
    program = dataclasses.replace(program, cost=program.cost / unit)
    scalings = [Scaling.at_identity(batch.count, batch.size, 1.0, _INITIAL_SLACK) for batch in program.batches]
    y = np.eye(1, program.variables)[0]
    infeasibility, errors, bounds = 1.0, [], []
    large_blocks = max(batch.size for batch in program.batches) > 200
    with Workers() as workers:
        schur = SchurMatrix(program, workers, poll)
        for number in range(_MAX_ITERATIONS + 1):
            with workers.parallel_blas(large_blocks):
                factors = [scaling.dual_factor() for scaling in scalings]
                bound, residual = _corrected_bound(program, factors)
            objective = float(program.cost @ y)
            complementarity = float(sum(np.sum(scaling.lam**2) for scaling in scalings))
            errors.append(max(abs(objective - bound), complementarity))
            bounds.append(bound)
            size = max(abs(objective), 1e-9)
            status = Status.RUNNING
            if bound > program.cost[0] + np.abs(program.cost[1:]).sum():
                status = Status.INFEASIBLE
            elif max(errors[-1] / size, infeasibility) <= tolerance:
                status = Status.OPTIMAL
            elif complementarity < 0.01 * tolerance * size or _stalled(errors):
                status = Status.STALLED
            elif objective - max(bounds) < 100 * tolerance * size and infeasibility <= tolerance:
                # With no dual interior the objective creeps on long after the bound, which is what counts, has peaked.
                status = Status.STALLED if max(bounds[-4:]) < max(bounds) else status
            factors = [factor * unit**0.5 for factor in factors]
            iterate = Iterate(number, y, objective * unit, infeasibility, errors[-1] / size, bound * unit, factors)
            yield dataclasses.replace(iterate, status=status)
            if status is not Status.RUNNING:
                return
            try:
                with workers.parallel_blas(large_blocks):
                    W = [scaling.W() for scaling in scalings]
                schur.assemble(W)
                schur.factorize()
                with workers.parallel_blas(large_blocks):
                    system = NewtonSystem(program, schur, scalings, y, residual, poll)
                    direction = _search_direction(system, _recentrings(program))
                    scalings, step = _step(scalings, direction)
            except np.linalg.LinAlgError:
                yield dataclasses.replace(iterate, status=Status.STALLED)
                return
            # What single precision saves grows with the cube of the size, and a refinement with the square.
            if system.refinements > np.clip(program.variables / 2000, 3, 8):
                schur.use_double()
            y = y + step * direction.dy
            infeasibility *= 1 - step


def _corrected_bound(program: Program, factors: list[Floats]) -> tuple[float, Floats]:
    """The bound, less what rounding could have added to it, and the dual residual."""
    X = [factor @ factor.mT for factor in factors]
    residual = program.cost - program.adjoint(X)
    dual_objective, residual[0] = residual[0], 0.0
    # |X_pq| ≤ √(X_pp X_qq) bounds every term of the sums above, and no chain of additions is longer than this.
    additions = sum(batch.additions for batch in program.batches) + program.variables.bit_length() + 256
    roots = (np.sqrt(np.einsum("bii->bi", matrices)) for matrices in X)
    terms = sum(batch.magnitude(root) for batch, root in zip(program.batches, roots, strict=True))
    rounding = additions * 2.0**-53 * (terms + np.abs(program.cost).sum())
    return float(dual_objective - np.abs(residual).sum() - rounding), residual


def _stalled(errors: list[float]) -> bool:
    if len(errors) > _MAX_ITERATIONS or not np.isfinite(errors[-1]):
        return True
    return len(errors) > 2 * _STALL_WINDOW and min(errors[-_STALL_WINDOW:]) > 0.7 * min(errors[:-_STALL_WINDOW])


def _recentrings(program: Program) -> int:
    """Extra corrections save iterations, and pay when they are cheap beside the Schur matrix."""
    one_correction = sum(batch.count * (40 * batch.size**3 + 3e4 * batch.size) for batch in program.batches)
    one_correction += 100 * program.variables**2
    ratio = program.variables**3 / 6 / one_correction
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
