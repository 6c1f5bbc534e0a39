"""Variables that lie in several windows, such as beams that are alike on every floor."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from certiframe._arrays import Bools
from certiframe.optimize.limits.forces.copies import shortened
from certiframe.optimize.limits.windows.piece_rows import DIGITS, Held
from certiframe.optimize.limits.windows.pieces import USED, Pieces

# The whole frame's program holds so many of a shared variable's best choices, or at first of all its choices.
_BEST, _SPREAD_OUT = 3, 7
# It holds a piece that has been idle for up to so many programs, without which the prices would swing.
_MOST_IDLE = 2


def holders(windows: Sequence[Pieces]) -> dict[int, list[Pieces]]:
    """By variable that is shared."""
    found: dict[int, list[Pieces]] = {}
    for pieces in windows:
        for variable in pieces.window.variables.tolist():
            found.setdefault(variable, []).append(pieces)
    return {variable: own for variable, own in sorted(found.items()) if len(own) > 1}


def even_out(windows: Sequence[Pieces], most: float) -> None:
    """A window in which a choice is dear hands weight to those in which it is cheap, up to the `most` that matters."""
    for variable, own in holders(windows).items():
        rises = np.array([pieces.bounds_by_choice(variable).min(axis=0) for pieces in own])
        rises = (rises - rises.min(axis=1, keepdims=True)).clip(max=most)
        for pieces, change in zip(own, rises.mean(axis=0) - rises, strict=True):
            options = pieces.options_of(variable)
            before = pieces.transfers[options]
            pieces.transfers[options] = shortened(before + change, DIGITS + 8)
            pieces.costs[options] += pieces.transfers[options] - before


def held_for_mixing(windows: Sequence[Pieces], is_best: Bools, is_used: Bools, lowest: int, bands: int) -> list[Held]:
    """So many of each window's lowest pieces, and those that have lately mattered or that hold the best design.

    Windows must agree on a variable that they share, so all hold the same choices of it. With no `lowest`, no prices
    are known yet. The masks are variable × choice.
    """
    listed, shared = is_best | is_used, holders(windows)
    for pieces in windows:
        is_low = np.argsort(np.argsort(pieces.bounds(), kind="stable")) < max(lowest, 1)
        for piece, is_wanted in zip(pieces.each, is_low.tolist(), strict=True):
            piece.idle = 0 if is_wanted else piece.idle + 1
    for variable, own in shared.items():
        tables = [pieces.bounds_by_choice(variable) for pieces in own]
        live = np.flatnonzero(own[0].window.allowed[own[0].window.variables == variable])
        ranks = live[np.argsort(sum(table.min(axis=0) for table in tables), kind="stable")]
        listed[variable, ranks[:_BEST] if lowest else ranks[np.linspace(0, len(live) - 1, _SPREAD_OUT, dtype=int)]] = (
            True
        )
        for pieces, table in zip(own, tables, strict=True):
            for number in table[:, listed[variable, live]].argmin(axis=0).tolist():
                pieces.each[number].idle = 0
    held = []
    for number, pieces in enumerate(windows):
        window = pieces.window
        best, common = (table[window.variables][window.allowed] for table in (is_best, listed))
        is_shared = np.isin(window.variables, list(shared))[window.variable]
        for piece in pieces.each:
            has_best = piece.allowed[best].sum() == len(window.variables)
            if piece.idle <= _MOST_IDLE or piece.weight > USED or has_best:
                options = np.where(
                    is_shared, common & piece.allowed, pieces.shortlist(piece, bands, 1) | (best & has_best)
                )
                held += [Held(number, piece, options)] * bool(np.logical_or.reduceat(options, window.starts).all())
    return held
