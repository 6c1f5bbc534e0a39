"""Newton's equations at one iterate, in the form of Helmberg, Kojima and Monteiro (HKM):

dX + X dS Z = target,        ⟨Aᵢ, dX⟩ = wantedᵢ,        with dX then replaced by its symmetric part.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from certiframe._arrays import Floats
from certiframe.sdp.hkm.iterate import Iterate
from certiframe.sdp.interior_point.schur import SchurMatrix

_MAX_REFINEMENTS = 5


@dataclass(frozen=True)
class Accuracy:
    """Whether a dual residual is small enough, and the weights under which its length is the error that it causes."""

    is_met: Callable[[Floats], bool]
    weights: Floats


class NewtonSystem:
    def __init__(self, iterate: Iterate, schur: SchurMatrix, poll: Callable[[], None], accuracy: Accuracy) -> None:
        self._iterate, self._schur, self._poll, self._accuracy = iterate, schur, poll, accuracy
        self.refinements = 0  # the most that any direction has needed

    def solve(self, dy: Floats, dX: list[Floats], wanted: Floats, *, refined: bool) -> Floats:
        """From a pair that meets the first equation, the dy that meets both. dX is changed in place to go with it."""
        change, image = self._correction(self._free(self._iterate.adjoint(dX) - wanted))
        _subtract(dX, image)
        return dy + change + (self._refine(dX, wanted) if refined else 0.0)

    def _refine(self, dX: list[Floats], wanted: Floats) -> Floats:
        """By generalised conjugate residuals. Conjugate gradients diverge once the products are noisy."""
        weights, dy = self._accuracy.weights, 0 * wanted
        earlier: list[tuple[Floats, list[Floats], Floats]] = []
        while len(earlier) < _MAX_REFINEMENTS:
            if self._accuracy.is_met(residual := self._free(self._iterate.adjoint(dX) - wanted)):
                break
            change, image = self._correction(residual)
            effect = weights * self._free(self._iterate.adjoint(image))
            for old_change, old_image, old_effect in earlier:
                overlap = (effect @ old_effect) / (old_effect @ old_effect)
                change, effect = change - overlap * old_change, effect - overlap * old_effect
                _subtract(image, [overlap * part for part in old_image])
            length = effect @ (weights * residual) / (effect @ effect)
            if not np.isfinite(length):
                break
            dy += length * change
            _subtract(dX, [length * part for part in image])
            earlier.append((change, image, effect))
        self.refinements = max(self.refinements, len(earlier))
        return dy

    def _correction(self, residual: Floats) -> tuple[Floats, list[Floats]]:
        """The change of dy that the Schur matrix's factor suggests, and what it takes from dX."""
        self._poll()
        change = self._schur.solve(residual)
        return change, self._iterate.product(self._iterate.X, change)

    def _free(self, residual: Floats) -> Floats:
        residual[self._schur.frozen] = 0.0
        return residual


def _subtract(wholes: list[Floats], parts: list[Floats]) -> None:
    for whole, part in zip(wholes, parts, strict=True):
        whole -= part
