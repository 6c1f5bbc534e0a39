"""Raising the windows' bound on one box.

`mix` joins the best pieces into a whole frame, which gives prices. Under those, `refine` solves and splits each
window's lowest pieces, as in a tree of its own.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from certiframe._arrays import Bools, Floats, Ints
from certiframe.frame.properties import STIFFNESSES
from certiframe.optimize.limits.forces.copies import shortened
from certiframe.optimize.limits.windows.piece_rows import DIGITS, Held
from certiframe.optimize.limits.windows.pieces import USED, Piece, Pieces
from certiframe.optimize.limits.windows.programs import Mixture, Prices, Solver, blended, mixed, priced
from certiframe.optimize.limits.windows.sharing import even_out, held_for_mixing
from certiframe.optimize.limits.windows.window import Windows
from certiframe.proof.certificate import VirtualWork, WindowBound, WindowProof
from certiframe.proof.limits.forces.windows import WindowSum
from certiframe.proof.limits.small_program import Rows

# The prices go this share of the way from the best so far to the new ones, and less after a round that gained nothing.
# Nor do they move by more than the last share of their size.
_LONGEST, _SHORTEST, _REACH = 0.6, 0.15, 0.5
# Of each window's lowest pieces, in a box's first mixture and in its later ones.
_FIRST_LOWEST, _LOWEST = 10, 4
# Bands of weight: in the very first mixture, in later ones, and in a piece's own program.
_FIRST_BANDS, _MIXED_BANDS, _OWN_BANDS = 7, 3, 4
# As a share of what the bound lacks: how far a piece's bound is raised.
_TARGET = 1.2
# As shares of a window's part of that: how closely a piece is solved, and the two figures of `Pieces.due`.
_ACCURACY, _BEYOND, _LOSS = 0.02, 0.1, 0.15
_AT_ONCE = 8


class Proved(NamedTuple):
    prices: Prices
    windows: tuple[WindowProof, ...]
    bounds: Floats  # by option


class Decomposition:
    """`weights` are variable × choice, `best` are a design's choices, and `last` is a step for a box round this one."""

    def __init__(
        self,
        windows: Windows,
        faces: Ints,
        rows: Rows,
        weights: Floats,
        best: Ints,
        solver: Solver,
        last: WindowBound | None,
    ) -> None:
        self._windows, self._faces, self._rows, self._weights, self._solver = windows, faces, rows, weights, solver
        self._layout, self._is_best = windows.works.sweeper.layout, np.arange(weights.shape[1]) == best[:, None]
        variables, holders = self._layout.model.variables, np.bincount(np.hstack([w.variables for w in windows.cells]))
        tables, shares = variables.tables[variables.stock, :, STIFFNESSES], weights / holders[:, None]
        self._pieces = [Pieces(own, shares[own.variables], tables[own.variables]) for own in windows.cells]
        self.mixture: Mixture | None = None
        self.cells = 0  # that have been priced
        fits = last and [own.basis.shape for own in last.windows] == [basis.shape for basis in windows.bases]
        self.is_new = not (last and fits and len(last.virtual_works) == len(windows.places))
        self._charge(self._inherited(last) if last and not self.is_new else self._unpriced())
        # The best prices so far, their bound, and how far each window's corrections have moved since.
        self._centre, self._centre_bound, self._moved = self._prices, -np.inf, list[Floats]()
        self._stride = _LONGEST if self.is_new else _SHORTEST

    def _start(self, pieces: Pieces, allowed: Bools, corrections: Floats) -> None:
        shares = 1.0 * self._is_best[pieces.window.variables][pieces.window.allowed]
        pieces.each += [Piece(*pair, 0 * shares, shares) for pair in zip(allowed, corrections, strict=True)]

    def _unpriced(self) -> Prices:
        columns = self._windows.works.sweeper.columns.tolist()
        for pieces, basis in zip(self._pieces, self._windows.bases, strict=True):
            self._start(pieces, np.ones((1, len(pieces.costs)), bool), np.zeros((1, len(columns), len(basis))))
        none = VirtualWork(0, np.zeros(self._layout.model.modes), self._faces[:0], np.zeros(0), 0.0)
        works = tuple(replace(none, column=column) for column in columns)
        return Prices(works, np.zeros((len(self._pieces), len(works))), np.zeros(len(self._rows)))

    def _inherited(self, last: WindowBound) -> Prices:
        for pieces, named in zip(self._pieces, last.windows, strict=True):
            self._start(pieces, *pieces.window.pieces_of(named))
            pieces.transfers = named.transfers[pieces.window.allowed]
        return Prices(
            last.virtual_works, np.array([named.rates for named in last.windows]), last.prices[last.prices > 0]
        )

    def _charge(self, prices: Prices) -> None:
        """Every piece's terms, under these prices."""
        self._prices, self._whole = prices, list(map(self._windows.works.of, prices.works))
        self._sum = WindowSum(self._windows.cells, self._whole, prices.rates, self._rows, prices.on_rows, self._weights)
        for number, pieces in enumerate(self._pieces):
            pieces.costs = self._sum.costs(pieces.window, pieces.transfers)
            table = self._terms(number, pieces.each, [piece.corrections for piece in pieces.each])
            for piece, terms in zip(pieces.each, table, strict=True):
                pieces.set_terms(piece, terms)
                piece.tries = 0

    def _terms(self, number: int, pieces: list[Piece], corrections: list[Floats]) -> Floats:
        allowed, window = np.array([piece.allowed for piece in pieces]), self._windows.cells[number]
        self.cells += len(self._whole) * int(allowed[:, window.option_of_row].sum())
        basis = self._windows.bases[number]
        return window.terms(self._whole, self._prices.rates[number], allowed, basis, np.array(corrections))

    def __len__(self) -> int:
        """The pieces."""
        return sum(len(pieces.each) for pieces in self._pieces)

    @property
    def bound(self) -> float:
        return self._sum.constant + sum(float(pieces.bounds().min()) for pieces in self._pieces)

    def proved(self) -> Proved:
        proofs = []
        for pieces, basis, rates in zip(self._pieces, self._windows.bases, self._prices.rates, strict=True):
            window, corrections = pieces.window, np.array([piece.corrections for piece in pieces.each])
            allowed, transfers = (
                np.zeros((len(corrections), *window.allowed.shape), bool),
                np.zeros(window.allowed.shape),
            )
            allowed[:, window.allowed], transfers[window.allowed] = np.isfinite(pieces.terms), pieces.transfers
            proofs.append(WindowProof(window.members, allowed, basis, corrections, rates, transfers))
        bounds = self._sum.bounds_by_option(*zip(*((own.transfers, own.terms) for own in self._pieces), strict=True))
        return Proved(self._prices, tuple(proofs), bounds)

    def mix(self, lack: float, cutoff: float) -> bool:
        """False if that gave no new prices. Each piece's corrections move as those of the mixture's pieces do."""
        is_used = self.mixture.shares > USED if self.mixture else self._is_best
        sizes = (0, _FIRST_BANDS) if self.is_new else (_LOWEST if self.mixture else _FIRST_LOWEST, _MIXED_BANDS)
        held = held_for_mixing(self._pieces, self._is_best, is_used, *sizes)
        if len({own.window for own in held}) < len(self._pieces) or not (
            mixture := mixed(self._windows, held, self._faces, self._rows, self._weights, cutoff, self._solver)
        ):
            return False
        step = self._step_toward(mixture.prices)
        for number, pieces in enumerate(self._pieces):
            solved = {own.piece: found for own, found in zip(held, mixture.pieces, strict=True) if own.window == number}
            moves = [found.corrections - piece.corrections for piece, found in solved.items()]
            usual = np.average(moves, axis=0, weights=[found.weight for found in solved.values()])
            before, self._moved[number] = self._moved[number], step * (self._moved[number] + usual)
            for piece in pieces.each:
                piece.corrections = shortened(piece.corrections + self._moved[number] - before, DIGITS)
                piece.weight = solved[piece].weight if piece in solved else 0.0
                if piece.weight > USED:
                    piece.shares, piece.idle = solved[piece].shares, 0
        self.mixture, self.is_new = mixture, False
        self._charge(blended(self._centre, mixture.prices, step))
        for _ in range(2):
            even_out(self._pieces, _TARGET * lack)
        return True

    def _step_toward(self, prices: Prices) -> float:
        """Where the pieces that were held make no frame, their prices are without bound."""
        if has_gained := self.bound > self._centre_bound:
            self._centre, self._centre_bound = self._prices, self.bound
            self._moved = [0 * pieces.each[0].corrections for pieces in self._pieces]
        self._stride = float(np.clip(self._stride * (1.5 if has_gained else 0.7), _SHORTEST, _LONGEST))
        units = np.array([units.force for units in self._windows.units])
        old, new = (
            np.array([work.on_forces[self._layout.rows] for work in p.works]) * units for p in (self._centre, prices)
        )
        return min(self._stride, _REACH * float(np.linalg.norm(old) / (np.linalg.norm(new - old) or 1.0))) or 1.0

    def refine(self, lack: float, cutoff: float) -> int:
        """Gives the number of pieces that were solved. It is 0 once these prices can prove no more."""
        even_out(self._pieces, _TARGET * lack)
        share, targets = lack / len(self._pieces), np.array([pieces.bounds().min() for pieces in self._pieces])
        held = [
            Held(number, piece, pieces.shortlist(piece, _OWN_BANDS, 2))
            for number, pieces in enumerate(self._pieces)
            for piece in pieces.due(_BEYOND * share, _LOSS * share)
        ]
        for first in range(0, len(held), _AT_ONCE):
            self._solve(
                held[first : first + _AT_ONCE], targets + _TARGET * lack, cutoff / len(targets), _ACCURACY * share
            )
        even_out(self._pieces, _TARGET * lack)
        return len(held)

    def _solve(self, held: list[Held], targets: Floats, scale: float, accuracy: float) -> None:
        costs, rates = [pieces.costs for pieces in self._pieces], self._prices.rates
        solved = priced(self._windows, held, costs, self._whole, rates, targets, scale, accuracy, self._solver)
        for number in sorted({own.window for own in held}):
            pieces, pairs = (
                self._pieces[number],
                [pair for pair in zip(held, solved, strict=True) if pair[0].window == number],
            )
            table = self._terms(number, [own.piece for own, _ in pairs], [found.corrections for _, found in pairs])
            for ((_, piece, options), found), terms in zip(pairs, table, strict=True):
                piece.shares, piece.hidden, piece.tries = found.shares, found.hidden, piece.tries + 1
                piece.held_terms = np.where(options, terms, np.inf)
                if pieces.bounds(terms) > pieces.bounds(piece.terms):
                    piece.corrections = found.corrections
                    pieces.set_terms(piece, terms)
                else:  # its next program must hold what spoiled this one
                    piece.shares = np.maximum(found.shares, 1.1 * USED * pieces.cheapest(terms))
