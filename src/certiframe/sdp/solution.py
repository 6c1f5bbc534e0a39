"""What solving a semidefinite program gives."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import StrEnum

from certiframe._arrays import Floats


class Status(StrEnum):
    OPTIMAL = "optimal"
    PRIMAL_INFEASIBLE = "primal_infeasible"  # no x meets the inequality
    DUAL_INFEASIBLE = "dual_infeasible"  # the objective is unbounded below, if any x meets it
    STALLED = "stalled"  # progress ended short of the tolerance
    TIME_LIMIT = "time_limit"


@dataclass(frozen=True, kw_only=True)
class Solution:
    """The best iterate. `error` is the largest of its relative gap and its two relative infeasibilities.

    `dual` holds Y by block, as a vector for a diagonal one. For an infeasible program, `dual` or `x` is the ray that
    shows it, and the objectives are infinite. `lower_bound` is None unless `solve` was given a `radius`.
    """

    status: Status
    objective: float
    dual_objective: float
    lower_bound: float | None
    error: float
    iterations: int
    seconds: float
    x: Floats = field(repr=False)
    dual: list[Floats] = field(repr=False)


@dataclass(frozen=True)
class Outcome:
    """The same in a `Program`'s terms."""

    status: Status
    y: Floats
    dual_factors: list[Floats]  # X = F Fᵀ by batch
    objective: float
    dual_objective: float
    error: float
    iterations: int
    lower_bound: float | None = None
