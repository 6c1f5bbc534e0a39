"""The pieces of one window, with what is known of each."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from certiframe._arrays import Bools, Floats, Ints
from certiframe.optimize.limits.forces.splitting import half_of_mixture, spread
from certiframe.proof.certificate import MAX_PIECES
from certiframe.proof.limits.forces.windows import WindowCells

# A share of a mixture from which a choice or a piece counts as used.
USED = 0.02
# A piece is solved again, and not split, while profiles that its program lacked cost much. But only so often.
_MOST_TRIES = 3


@dataclass(slots=True, eq=False)
class Piece:
    """The arrays are by option of its window, unless they say otherwise."""

    allowed: Bools
    corrections: Floats  # work × equation
    terms: Floats
    shares: Floats  # of its last mixture
    tries: int = 0  # how often it has been solved under the present prices
    hidden: Floats | None = None  # by the last of those, as variable × property
    held_terms: Floats | None = None  # likewise, of the options that the program held
    weight: float = 0.0  # in the last mixture of the whole frame
    idle: float = math.inf  # for how many such mixtures it has been neither used nor among the lowest


class Pieces:
    def __init__(self, window: WindowCells, weights: Floats, stiffnesses: Floats) -> None:
        """`weights` are its share of each variable's, by choice. `stiffnesses` have the property as a third axis."""
        self.window, self.each, self._weights, self._stiffnesses = window, list[Piece](), weights, stiffnesses
        self.costs = weights[window.allowed]  # what the window is charged for each option
        self.transfers = np.zeros(len(self.costs))  # the part of that which other windows have handed to it
        self._table: Floats | None = None

    @property
    def terms(self) -> Floats:
        """Piece × option."""
        if self._table is None:
            self._table = np.array([piece.terms for piece in self.each])
        return self._table

    def set_terms(self, piece: Piece, terms: Floats) -> None:
        piece.terms, self._table = terms, None

    def bounds(self, terms: Floats | None = None) -> Floats:
        return self.window.least((self.terms if terms is None else terms) + self.costs).sum(axis=-1)

    def options_of(self, variable: int) -> Bools:
        """The variable has its number in the frame."""
        return self.window.variables[self.window.variable] == variable

    def bounds_by_choice(self, variable: int) -> Floats:
        """Piece × option of that variable."""
        table = self.terms + self.costs
        others = self.window.least(table)[:, self.window.variables != variable]
        return table[:, self.options_of(variable)] + others.sum(axis=1, keepdims=True)

    def cheapest(self, terms: Floats) -> Bools:
        """Each variable's option."""
        return terms + self.costs == self.window.least(terms + self.costs)[self.window.variable]

    def shortlist(self, piece: Piece, bands: int, cheapest: int) -> Bools:
        """Of each variable: what was used, so many of the cheapest options, and the cheapest in each band of weight."""
        costs, held = piece.terms + self.costs, piece.allowed & (piece.shares > USED)
        logs = np.log(self._weights[self.window.allowed].clip(1e-300))
        for number in range(len(self.window.variables)):
            live = np.flatnonzero(piece.allowed & (self.window.variable == number))
            live = live[np.argsort(costs[live], kind="stable")]
            band = (bands * (logs[live] - logs[live].min()) / (np.ptp(logs[live]) + 1e-9)).astype(np.int64)
            held[live[: cheapest if len(live) > bands + cheapest else None]] = True
            held[live[np.unique(band, return_index=True)[1]]] = True
        return held

    def due(self, beyond: float, loss: float) -> list[Piece]:
        """The lowest, to be solved next, up to so far `beyond` the lowest that is settled.

        One that has been solved gives its halves, unless its shortlist cost it that `loss`.
        """
        bounds, found = self.bounds(), list[Piece]()
        is_whole = np.isfinite(self.terms).sum(axis=1) == len(self.window.variables)
        is_settled = (is_whole | (len(bounds) > 0.9 * MAX_PIECES)) & np.array([piece.tries > 0 for piece in self.each])
        numbers: Ints = np.flatnonzero(~is_settled & (bounds < bounds[is_settled].min(initial=np.inf) + beyond))
        for number in numbers[np.argsort(bounds[numbers], kind="stable")][: 2 + len(bounds) // 30].tolist():
            piece = self.each[number]
            is_known = piece.tries and (
                piece.tries >= _MOST_TRIES or self.bounds(piece.held_terms) < bounds[number] + loss
            )
            found += self._split(number) if is_known else [piece]
        return found

    def _split(self, number: int) -> list[Piece]:
        """The halves keep its terms until they are solved."""
        piece, window = self.each[number], self.window
        assert piece.hidden is not None
        allowed, shares = np.zeros(window.allowed.shape, bool), np.zeros(window.allowed.shape)
        allowed[window.allowed], shares[window.allowed] = piece.allowed, (piece.shares + 1e-9) * piece.allowed
        shares /= shares.sum(axis=1, keepdims=True)
        scores = np.where(allowed.sum(axis=1) > 1, piece.hidden.sum(axis=1) + spread(shares, self._weights), -np.inf)
        at = (variable := int(np.argmax(scores))), allowed[variable]
        is_first = half_of_mixture(self._stiffnesses[at], self._weights[at], shares[at], piece.hidden[variable])
        halves, live = [], np.flatnonzero(piece.allowed & (window.variable == variable))
        for is_kept in (is_first, ~is_first):
            half = piece.allowed.copy()
            half[live] = is_kept
            terms, weight = np.where(half, piece.terms, np.inf), piece.weight * float(shares[at] @ is_kept)
            halves.append(Piece(half, piece.corrections, terms, piece.shares, weight=weight))
        self.each[number], self._table = halves[0], None
        self.each.append(halves[1])
        return halves
