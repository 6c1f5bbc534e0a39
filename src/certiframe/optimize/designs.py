"""Designs that are proved to meet their limits, and how any areas are scaled into one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from certiframe._arrays import Floats
from certiframe.mechanics.balance import LOAD_TOLERANCE, imbalance
from certiframe.mechanics.equilibrium import solve_equilibrium
from certiframe.mechanics.structure import Structure

# Designs are scaled to just inside their limit, so that another program's rounding keeps them there.
_MARGIN = 1e-9
_LARGEST_SCALE = 2.0**100


@dataclass(frozen=True)
class Design:
    """Areas within their bounds, with balanced forces that prove the compliance."""

    areas: Floats  # by variable
    forces: Floats
    compliance: Floats  # by case
    weight: float
    objective: float


def accept(structure: Structure, areas: Floats) -> Design | None:
    """The only way to a `Design`. None unless the areas meet every bound and limit as they stand."""
    weight = structure.weight(areas)
    if not (np.all(structure.lower <= areas) and np.all(areas <= structure.upper) and weight <= structure.max_weight):
        return None
    state = solve_equilibrium(structure, structure.stiffness(areas))
    if not (state.balanced and np.all(state.compliance <= structure.max_compliance)):
        return None
    if not np.all(imbalance(structure, state.forces, with_rounding=True) <= 0.8 * LOAD_TOLERANCE):
        return None
    objective = weight if structure.minimizes_weight else float(state.compliance.max())
    return Design(areas, state.forces, state.compliance, weight, objective)


def scale_to_limit(structure: Structure, shape: Floats) -> Design | None:
    """The best design among the multiples δ · shape, each clipped to the area bounds."""

    def areas(scale: float) -> Floats:
        return np.clip(scale * shape, structure.lower, structure.upper)

    if not structure.minimizes_weight:
        budget = structure.max_weight * (1 - 1e-3 * _MARGIN)
        within, _ = _threshold(lambda scale: structure.weight(areas(scale)) > budget, 1.0)
        return accept(structure, areas(within))

    # Forces found at one scale bound the compliance at every other, so each round can only improve.
    scale = 1.0
    for _ in range(40):
        state = solve_equilibrium(structure, structure.stiffness(areas(scale)))
        if not state.balanced:
            return None
        ratio = _compliance_ratio(structure, state.forces, areas)
        _, enough = _threshold(lambda scale: ratio(scale) <= 1 - _MARGIN, scale)  # noqa: B023
        if enough >= _LARGEST_SCALE:  # these forces lean too hard on what cannot grow
            enough = 100 * scale
            if np.array_equal(areas(enough), areas(scale)) and np.all((areas(scale) == structure.upper) | (shape <= 0)):
                break
        # The next round would change the scale by about the square of this one's change.
        scale, settled = enough, abs(enough / scale - 1) < 1e-6 or enough == 0
        if settled:
            break
    return accept(structure, areas(scale))


def design_from(structure: Structure, shape: Floats) -> Design | None:
    """`scale_to_limit`, with the members that a solver left almost zero set to exactly zero if that costs nothing."""
    best, kept = None, -1
    for cutoff in (1e-4, 1e-6, 1e-8, 0.0):
        present = shape > cutoff * shape.max(initial=0.0)
        if present.sum() > kept:
            kept = present.sum()
            design = scale_to_limit(structure, shape * present)
            if design and best and design.objective > best.objective * (1 - 1e-7):
                break
            best = design or best
    return best


def uniform_design(structure: Structure) -> Design | None:
    """The paper's reference design: one area for every member, as far as the bounds allow."""
    guess = (1e-2 * float(np.median(structure.length))) ** 2
    return scale_to_limit(structure, np.full(structure.size, guess))


def _compliance_ratio(
    structure: Structure, forces: Floats, areas: Callable[[float], Floats]
) -> Callable[[float], float]:
    """The worst ratio of compliance to its limit, with these forces, as a function of the scale."""
    energy = forces**2 / structure.max_compliance
    loaded = energy.any(axis=1)

    def ratio(scale: float) -> float:
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            return float(np.max((1 / structure.stiffness(areas(scale))[loaded]) @ energy[loaded]))

    return ratio


def _threshold(holds: Callable[[float], bool], near: float) -> tuple[float, float]:
    """Two close scales: the monotone condition fails at the first and holds at the second, if it ever does."""
    low = high = near
    factor = 1.001
    while holds(low) and low > 1 / _LARGEST_SCALE:
        low, high, factor = low / factor, low, min(factor**4, 1e6)
    while not holds(high) and high < _LARGEST_SCALE:
        low, high, factor = high, high * factor, min(factor**4, 1e6)
    if high >= _LARGEST_SCALE or low <= 1 / _LARGEST_SCALE:
        return (high, high) if high >= _LARGEST_SCALE else (0.0, 0.0)
    while high > low * (1 + 1e-11):
        middle = (low * high) ** 0.5
        low, high = (low, middle) if holds(middle) else (middle, high)
    return low, high
