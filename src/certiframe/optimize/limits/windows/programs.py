"""The two programs: one mixes pieces into a whole frame, and the other bounds pieces under its prices."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from certiframe._arrays import Floats, Ints
from certiframe.optimize.cone.standard_form import Answer, Builder, Goal, StandardForm
from certiframe.optimize.limits.forces.copies import shortened
from certiframe.optimize.limits.forces.frame_rows import FrameRows
from certiframe.optimize.limits.windows.piece_rows import Held, PieceRows, Solved
from certiframe.optimize.limits.windows.window import Windows
from certiframe.proof.certificate import VirtualWork
from certiframe.proof.limits.forces.works import Work
from certiframe.proof.limits.small_program import Rows

Solver = Callable[[StandardForm, Floats, Goal], Answer]

_GOAL, _DIGITS = Goal(1.05, 0.02, 1e-5), 29


class Prices(NamedTuple):
    """Of the whole frame."""

    works: tuple[VirtualWork, ...]
    rates: Floats  # window × work
    on_rows: Floats


def blended(old: Prices, new: Prices, share: float) -> Prices:
    """That share of the way to the new ones."""

    def between(first: ArrayLike, second: ArrayLike) -> Floats:
        return shortened((1 - share) * np.asarray(first) + share * np.asarray(second), _DIGITS)

    works = []
    for first, second in zip(old.works, new.works, strict=True):
        faces, place = np.unique(np.vstack([first.faces, second.faces]), axis=0, return_inverse=True)
        places = np.split(place.ravel(), [len(first.faces)])
        weights = between(
            *(np.bincount(*pair, len(faces)) for pair in zip(places, (first.weights, second.weights), strict=True))
        )
        a, energy = between(first.on_forces, second.on_forces), float(between(first.energy, second.energy))
        works.append(VirtualWork(second.column, a, faces, weights.clip(0), max(energy, 0.0)))
    return Prices(tuple(works), between(old.rates, new.rates), between(old.on_rows, new.on_rows).clip(0))


class Mixture(NamedTuple):
    """The solver's word. Nothing here is trusted."""

    weight: float
    shares: Floats  # variable × choice
    prices: Prices
    pieces: list[Solved]


def mixed(
    windows: Windows, held: Sequence[Held], faces: Ints, rows: Rows, weights: Floats, scale: float, solver: Solver
) -> Mixture | None:
    """The lightest frame in which each window mixes its pieces, and all have the same share of each profile."""
    works, pieces, builder = windows.works, PieceRows(windows, held), Builder()
    is_held = np.zeros(rows.allowed.shape, bool)
    is_held[rows.allowed] = np.isin(np.arange(rows.allowed.sum()), pieces.options)
    options = np.unique(pieces.options)
    frame = FrameRows(builder, works, windows, pieces.groups, is_held, rows)
    pieces.declare(builder, 1 / np.bincount(pieces.window)[pieces.window])
    groups = pieces.groups + len(windows.places) * np.arange(len(windows.cells))
    for number, (window, equations) in enumerate(zip(windows.cells, windows.equations, strict=True)):
        frame.is_fitted[equations.redundant_modes] = frame.is_balanced[equations.inner_freedoms] = False
        own, mine = np.flatnonzero(np.isin(options, window.options)), pieces.window[pieces.piece] == number
        ties = builder.equalities(groups[[number]].repeat(len(own)))
        builder.entries(ties, own, -1.0)
        builder.entries(ties[np.searchsorted(options[own], pieces.options[mine])], pieces.x[mine], 1.0)
    rates = np.full((len(groups), len(windows.places)), -1)
    for number, (place, copies, rises) in enumerate(zip(windows.places, pieces.copies, pieces.rises, strict=True)):
        frame.add_column(place, copies, faces, 0.0)
        if len(rises.columns):
            column, rates[:, number] = frame.columns[-1], builder.equalities(groups)
            builder.entries(rates[:, number], column.rise, -1.0)
            builder.entries(rates[pieces.window, number], rises.columns, 1.0)
            builder.entries(
                column.energy[:, None], rises.columns, -rises.sway_works / (copies.units.energy * len(column.fit))
            )
    form, by_kind = builder.finished().by_kind()
    cost = np.append(weights[is_held] / scale, np.zeros(len(form.start) - len(options)))
    answer = solver(form, cost, _GOAL)
    if not (np.abs(answer.dual).max() < 1e30 and np.abs(answer.primal).max() < 1e30):
        return None
    dual, shares = scale * answer.dual[np.argsort(by_kind)], np.zeros(is_held.shape)
    shares[is_held] = answer.primal[: len(options)].clip(1e-12, 1)
    named = tuple(frame.virtual_work(column, dual) for column in frame.columns)
    prices = Prices(named, dual[rates] * (rates >= 0), dual[frame.rows])
    weight = scale * (_GOAL.target if answer.is_conclusive and not answer.solved else float(cost @ answer.primal))
    solved = pieces.solved(answer.primal, dual, list(map(works.of, named)))
    return Mixture(weight, shares / shares.sum(axis=1, keepdims=True), prices, solved)


def priced(
    windows: Windows, held: Sequence[Held], costs: Sequence[Floats], whole: Sequence[Work], rates: Floats,
    targets: Floats, scale: float, accuracy: float, solver: Solver,
) -> list[Solved]:  # fmt: skip
    """Each piece by itself, up to its window's target. Beyond that its λ is 0, so there is always a solution."""
    pieces, builder = PieceRows(windows, held), Builder()
    pieces.declare(builder, np.full(len(held), 0.5))
    builder.entries(builder.folded(len(held), 1.0), pieces.weights, 1.0)
    form, by_kind = builder.finished().by_kind()
    pieces.charge(cost := np.zeros(len(form.start)), whole, rates)
    cost[pieces.x] = np.concatenate([costs[own.window][own.options] for own in held])
    cost[pieces.weights] = -targets[pieces.window]
    answer = solver(form, cost / scale, Goal(1e9, 0.0, len(held) * accuracy / scale))
    return pieces.solved(answer.primal, scale * answer.dual[np.argsort(by_kind)], whole)
