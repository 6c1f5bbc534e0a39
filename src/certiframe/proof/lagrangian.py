"""The closed-form bound on a box. For every design a, whatever the multipliers,

    λ weight(a) + Σ μ compliance(a)  ≥  constant + Σᵢ φᵢ(aᵢ),      φᵢ(a) = gainᵢ a − Σₚ lossᵢₚ aᵖ.

Each φᵢ is concave, so its least value on an interval is at an end. Every gain is rounded down and every loss up.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from certiframe._arrays import Floats
from certiframe.proof.blocks import Blocks, slack
from certiframe.proof.box import Box
from certiframe.proof.certificate import FlawError, Mechanism, Multipliers


def mechanism_cut(blocks: Blocks, mechanism: Mechanism) -> Floats:
    """The g with Σⱼ gⱼ (tⱼ aⱼᵖ)^(1/(p+1)) ≥ 1 for all balanced forces, where tⱼ is block j's energy."""
    work = blocks.structure.loads[:, mechanism.case] * mechanism.displacements
    least_work = work.sum() - slack(len(work)) * np.abs(work).sum()
    if not least_work > 0:
        raise FlawError("the loads do no work on one of its mechanisms")
    return (blocks.strain_squared(mechanism.displacements) / least_work**2) ** (1 / (blocks.power.clip(1) + 1))


class Lagrangian:
    """Raises FloatingPointError where a number leaves the range in which rounding is relative."""

    @np.errstate(all="raise")
    def __init__(
        self,
        blocks: Blocks,
        multipliers: Multipliers,
        mechanisms: Sequence[Mechanism],
        cuts: Sequence[Floats],
    ) -> None:
        structure, mu, n = blocks.structure, multipliers.cases, blocks.structure.size
        shares = 0.0 if multipliers.shares is None else multipliers.shares
        loss = np.zeros((n + 1, 4))  # the last row gathers the constant blocks
        strain = blocks.strain_squared(multipliers.displacements) / (mu * (1 - shares))
        np.add.at(loss, (blocks.variable, blocks.power), strain.sum(axis=1))
        if multipliers.mechanisms:
            rho = np.zeros_like(strain)
            for number, nu in multipliers.mechanisms.items():
                rho[:, mechanisms[number].case] += nu * cuts[number]
            p = blocks.power.clip(1)[:, None]
            kappa = p / (p + 1) * rho * (rho / ((p + 1) * mu * shares)) ** (1 / p)
            np.add.at(loss[:, 1], blocks.variable, kappa.sum(axis=1))

        # The limits are known, so what is left on the left is `unit` times the objective.
        if structure.minimizes_weight:
            unit, limits = multipliers.weight, mu @ structure.max_compliance
        else:
            unit, limits = mu.sum(), np.multiply(multipliers.weight, structure.max_weight)
        work = 2 * structure.loads * multipliers.displacements
        gains = np.multiply(multipliers.weight, structure.fixed_weight) + sum(multipliers.mechanisms.values())
        losses = limits + loss[n].sum()
        error = slack(4 * (len(blocks.of_row) + n + work.size + len(multipliers.mechanisms)) + 2000)
        self.constant = (work.sum() + gains - losses - error * (np.abs(work).sum() + gains + losses)) / unit
        self.gain = multipliers.weight * structure.unit_weight * ((1 - error) / unit)
        self.loss = loss[:n, 1:].T * ((1 + error) / unit)

    @np.errstate(all="raise")
    def phi(self, areas: Floats) -> Floats:
        return areas * (self.gain - (self.loss[0] + areas * (self.loss[1] + areas * self.loss[2])))

    def least(self, box: Box) -> Floats:
        return np.minimum(self.phi(box.lower), self.phi(box.upper))

    def bound(self, box: Box) -> float:
        return float(self.constant + self.least(box).sum())

    def others(self, box: Box) -> Floats:
        """By variable, the bound without its own term. That is never subtracted, which could cancel."""
        padded = np.concatenate([[0.0], self.least(box), [0.0]])
        return self.constant + np.cumsum(padded)[:-2] + np.cumsum(padded[::-1])[::-1][2:]

    def bound_outside(self, box: Box, inner: Box) -> float:
        """A bound for all of `box` but `inner`: each such design lies in a slab at one end of one area."""
        below = np.where(inner.lower > box.lower, self.least(Box(box.lower, inner.lower)), np.inf)
        above = np.where(inner.upper < box.upper, self.least(Box(inner.upper, box.upper)), np.inf)
        return float(np.min(self.others(box) + np.minimum(below, above), initial=np.inf))
