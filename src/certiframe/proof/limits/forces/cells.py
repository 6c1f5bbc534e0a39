"""The forces that a member can have with one profile in one column, and the least of a function over them.

Such a *cell* is a polytope: the ranges of its forces, and one face for each station and each sign of the moment.
"""

from __future__ import annotations

import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np

from certiframe._arrays import Bools, Floats, Ints
from certiframe.checks.force_ranges import ALONG, END, MIDDLE, SLOT_OF_KIND, SLOTS, START, SWAY
from certiframe.frame.frame import inverse
from certiframe.frame.modes import KINDS, PROPERTY_OF_KIND
from certiframe.proof.limits.forces.side_prices import side_prices
from certiframe.proof.limits.forces.sweep import Sweeper

# Any two of half the rise of the chord moment, and its start, middle and end, give the others. For each pair, as
# pair × those four × (middle, half rise): how a price on the last two is shared out.
_PAIRS = np.array(
    [
        [[0, 1], [0, 0], [1, 0], [0, 0]],
        [[1, 1], [1, 0], [0, 0], [0, 0]],
        [[-1, 1], [0, 0], [0, 0], [1, 0]],
        [[0, 0], [0.5, -0.5], [0, 0], [0.5, 0.5]],
        [[0, 0], [0, -1], [1, 1], [0, 0]],
        [[0, 0], [0, 0], [1, -1], [0, 1]],
    ]
)


class CellFaces(NamedTuple):
    """axial · N + moment · (± M + added) + weak · |weak M| ≤ room,  each as (sagging, hogging) × station × row."""

    axial: Floats
    moment: Floats
    weak: Floats
    added: Floats
    room: Floats


class Sides(NamedTuple):
    """on_modes · q ≤ right,  as row × side × kind. Each cuts off the share `cut` of the ranges."""

    on_modes: Floats
    right: Floats
    cut: Floats


class Cells:
    """Of the column in that place. Its arrays end with the row.

    The faces of `close` cells are those of the reference's axial force, and hold beside a price on the energy too.
    """

    def __init__(self, sweeper: Sweeper, place: int, *, close: bool) -> None:
        self._is_close = close
        self._sweeper, self.place, ranges, layout = sweeper, place, sweeper.ranges, sweeper.layout
        frame, self._error = layout.model.frame, layout.error
        self.low, self.high = np.array([ranges.low[..., place], ranges.high[..., place]])  # by slot
        self._added = np.array([ranges.least_added[..., place], ranges.most_added[..., place]])
        self.lever = ranges.lever[:, 0].clip(0.5)
        kinds = KINDS * ranges.planes // 2
        # By kind. One that the member lacks has the mode −1, and the flexibility 0.
        self.mode, self.slot = layout.mode_of_row[frame.row_of[ranges.member, :kinds].T], SLOT_OF_KIND[:kinds]
        stiffness = np.append(layout.factor, 0.0)[self.mode] * ranges.sections[:, PROPERTY_OF_KIND[:kinds]].T
        self.flexibility, self.member = inverse(stiffness), ranges.member
        self.has_faces = bool(layout.carrying.has_faces[sweeper.columns[place]] and layout.model.bends.any())
        self._whole: tuple[Cells, Ints] | None = None

    def some(self, rows: Ints) -> Cells:
        """A row may be named more than once."""
        few = copy.copy(self)
        for name in ("faces", "sides", "reach", "_moment_ends", "excess"):
            few.__dict__.pop(name, None)
        for name in ("low", "high", "_added", "lever", "mode", "flexibility", "member"):
            setattr(few, name, np.take(getattr(self, name), rows, axis=-1))
        few._whole = self, rows
        return few

    @cached_property
    def reach(self) -> Floats:
        """By mode: at least the size of (d − d⁰) q. That is 0 for a spring."""
        stiffness, is_mode = self._sweeper.reference.stiffness, self.mode >= 0
        reach, gross = np.zeros(len(stiffness)), self.flexibility + 1 / stiffness[self.mode]
        np.maximum.at(reach, self.mode[is_mode], 1.01 * (gross * self.sizes)[is_mode])
        return reach

    @property
    def sizes(self) -> Floats:
        """Kind × row: the largest of each mode's force."""
        return np.maximum(self.high[self.slot], -self.low[self.slot])

    @cached_property
    def faces(self) -> CellFaces:
        """Those that cut deepest into the ranges."""
        if self._whole:
            return CellFaces._make(np.take(table, self._whole[1], axis=-1) for table in self._whole[0].faces)
        least, most = self._added
        added = np.array([least[1], -most[1]])
        moments = (np.array([self.high[START:SLOTS], -self.low[START:SLOTS]]) + added).clip(0)
        pulled, pushed = self.high[ALONG] + least[0], -self.low[ALONG] - most[0]
        weak = 0.0 if len(least) < 3 else self._weak_ends()[0].max(axis=0)
        best, deepest = np.zeros((3, *added.shape)), np.zeros(added.shape)
        tends_to_pull = (pushed <= 0) | ((pulled > 0) & self._sweeper.is_pulled(self.place)[self.member])
        for capacity in self._sweeper.capacities(self.place):
            by_tension, by_compression = capacity.tension * pulled, capacity.compression * pushed
            pulls = tends_to_pull if self._is_close else by_tension > by_compression
            axial = np.where(pulls, capacity.tension, -capacity.compression)
            bending, sideways = np.array([capacity.sagging, capacity.hogging]), capacity.weak * ~capacity.is_round
            depth = (np.where(pulls, by_tension, by_compression) + bending * moments + sideways * weak) * (bending > 0)
            for table, values in zip((*best, deepest), (axial, bending, sideways, depth), strict=True):
                np.copyto(table, values, where=depth > deepest)
        room = self._sweeper.ranges.room - best[0] * np.where(best[0] > 0, least[0], most[0])
        return CellFaces(best[0], best[1], best[2], added, room)

    @property
    def weak_added(self) -> Floats:
        """(+, −) × station × row: the least that the loads add to the weak moment with that sign."""
        return np.array([self._added[0][2], -self._added[1][2]])

    def _weak_ends(self) -> Floats:
        """(Most, least) × (+, −) × station × row: the weak moment with that sign, from 0 up."""
        low, high = self.low[SLOTS + START :], self.high[SLOTS + START :]
        return (np.array([[high, -low], [low, -high]]) + self.weak_added).clip(0)

    @cached_property
    def sides(self) -> Sides:
        """The faces, and the ranges of the end moments."""
        if self._whole:
            return Sides._make(np.take(table, self._whole[1], axis=0) for table in self._whole[0].sides)
        is_mode = self.mode >= 0
        rigid = 1.0 - self._sweeper.layout.model.frame.geometry.hinged[self.member].T
        # Plane × station × kind × row: each chord moment, from the modes' forces.
        chords = np.zeros((len(self.low) // SLOTS, 3, *self.mode.shape))
        slopes, ends = list[Floats](), list[Floats]()
        for chord, plane in zip(chords, range(0, len(self.low), SLOTS), strict=True):
            chord[:, self.slot == plane + MIDDLE] = 1.0
            chord[:, self.slot == plane + SWAY] = np.array([-rigid[0], (rigid[1] - rigid[0]) / 2, rigid[1]])[:, None]
            own = slice(plane + START, plane + END + 1, 2)
            slopes += [chord[::2], -chord[::2]]
            ends += [self.high[own], -self.low[own]]
        axial, moment, weak, added, room = self.faces
        faces = moment[:, :, None] * np.array([chords[0], -chords[0]])
        faces[:, :, self.slot == ALONG] = axial[:, :, None]
        if len(chords) == 1:
            slopes, ends = [*slopes, *faces], [*ends, *(room - moment * added)]
        for sign, weak_added in zip((1.0, -1.0), self.weak_added, strict=True) if len(chords) > 1 else ():
            slopes += list(faces + sign * weak[:, :, None] * chords[1])
            ends += list(room - moment * added - weak * weak_added)
        on_modes, right = (np.concatenate(slopes) * is_mode).transpose(2, 0, 1), np.concatenate(ends).T
        low, high = self.low[self.slot].T[:, None], self.high[self.slot].T[:, None]
        reach = np.sum(np.abs(on_modes) * (high - low), axis=2)
        cut = (np.maximum(on_modes * low, on_modes * high).sum(axis=2) - right) * inverse(reach)
        return Sides(np.ascontiguousarray(on_modes), np.ascontiguousarray(right), cut)

    def least_with_energy(self, slope: Floats, curvature: Floats) -> Floats:
        """Of Σ curvature q² + slope q, where both are kind × row. Any prices on the sides give a bound."""
        least = self._least_of_parabolas(slope, curvature)
        if not (self._is_close and self.has_faces):
            return least
        (on_modes, right, cut), low, high = self.sides, self.low[self.slot], self.high[self.slot]
        prices = side_prices(slope.T, curvature.T, low.T, high.T, on_modes, np.where(cut > 0, right, np.inf))
        sizes = np.einsum("rsk,kr->rs", np.abs(on_modes), self.sizes) + np.abs(right) + self._added_sizes
        priced = self._least_of_parabolas(slope + np.einsum("rsk,rs->kr", on_modes, prices), curvature)
        return np.maximum(least, priced - np.sum(prices * (right + 16 * self._error * sizes), axis=1))

    @property
    def _added_sizes(self) -> Floats:
        """Row × 1: the most that the loads between its ends take of a face's room, in any order of adding."""
        axial, moment, weak, _, _ = (np.abs(table).max(axis=(0, 1)) for table in self.faces)
        added = np.abs(self._added).max(axis=(0, 2))
        return (1 + np.sum(np.array([axial, moment, weak])[: len(added)] * added, axis=0))[:, None]

    def _least_of_parabolas(self, slope: Floats, curvature: Floats) -> Floats:
        force = (-slope * inverse(2 * curvature)).clip(self.low[self.slot], self.high[self.slot])
        return np.where((curvature > 0) | (self.mode < 0), (curvature * force + slope) * force, -np.inf).sum(axis=0)

    def least(self, slope: Floats) -> Floats:
        """Of Σ slope q over the polytope."""
        prices = np.zeros(self.low.shape)
        prices[self.slot] = slope
        (strong, by_strong), (rest, weak) = self._by_pairs(prices, 0), (0.0, None)
        if len(prices) > SLOTS:
            values, by_weak = self._by_pairs(prices, SLOTS)
            weak = np.take_along_axis(by_weak, values.argmax(axis=0)[None, None], 0)
            rest = values.max(axis=0) + np.minimum(prices[SLOTS] * self.low[SLOTS], prices[SLOTS] * self.high[SLOTS])
        axial = np.minimum(prices[ALONG] * self.low[ALONG], prices[ALONG] * self.high[ALONG])
        if len(rows := np.flatnonzero(self.is_cut.any(axis=(0, 1)))):
            strong[:, rows] += self._with_faces(rows, prices[ALONG], by_strong, weak) - axial[rows]
        sizes = np.maximum(self.high, -self.low).reshape(len(prices) // SLOTS, SLOTS, -1)
        sizes[:, SWAY:] = sizes[:, SWAY:].max(axis=1, keepdims=True)
        rounding = 8 * self._error * np.sum(np.abs(prices) * sizes.reshape(prices.shape), axis=0)
        return strong.max(axis=0) + axial + rest - rounding

    def _by_pairs(self, prices: Floats, plane: int) -> tuple[Floats, Floats]:
        """For one plane's moments, by pair: the least over those two ranges, and the prices at the stations."""
        shared = _PAIRS @ np.array([prices[plane + MIDDLE], prices[plane + SWAY] / self.lever])
        low, high = (ends[plane + SWAY : plane + SLOTS].copy() for ends in (self.low, self.high))
        low[0], high[0] = low[0] * self.lever, high[0] * self.lever
        return np.minimum(shared * low, shared * high).sum(axis=1), shared[:, 1:]

    @cached_property
    def _moment_ends(self) -> Floats:
        """Like `_weak_ends`."""
        low, high = self.low[START:SLOTS], self.high[START:SLOTS]
        return (np.array([[high, -low], [low, -high]]) + self.faces.added).clip(0)

    @cached_property
    def excess(self) -> Floats:
        """By face: how far the worst corner of the ranges lies beyond it."""
        faces = self.faces
        weak = 0.0 if len(self.low) == SLOTS else faces.weak * self._weak_ends()[0].max(axis=0)
        axial = np.maximum(faces.axial * self.low[ALONG], faces.axial * self.high[ALONG])
        return axial + faces.moment * self._moment_ends[0] + weak - faces.room

    @property
    def is_cut(self) -> Bools:
        return self.excess > 1e-6

    def _with_faces(self, rows: Ints, on_axial: Floats, strong: Floats, weak: Floats | None) -> Floats:
        """Pair × row: the least over N of its own term, and of what the faces then take from the moments' corner.

        Where a face is passed, the moment that is cheaper to give up goes first. That is convex in N, and linear
        between the forces that are tried.
        """
        strong, low, high = strong[..., rows], self.low[ALONG, rows], self.high[ALONG, rows]

        def signed(table: Floats, prices: Floats = strong) -> Floats:
            return np.where(prices < 0, table[0][:, rows], table[1][:, rows])

        axial, moment, room = (signed(table) for table in (self.faces.axial, self.faces.moment, self.faces.room))
        rate, used = np.abs(strong) * inverse(moment), moment * signed(self._moment_ends[0])
        stages = [(rate, 0 * rate)]
        if weak is not None:
            weak, sideways, ends = weak[..., rows], signed(self.faces.weak), self._weak_ends()
            weak_rate, weak_used = np.abs(weak) * inverse(sideways), sideways * signed(ends[0], weak)
            spans = used - moment * signed(self._moment_ends[1]), weak_used - sideways * signed(ends[1], weak)
            stages = [
                (np.minimum(rate, weak_rate), 0 * rate),
                (np.abs(rate - weak_rate), np.where(rate < weak_rate, *spans)),
            ]
            used = used + weak_used
        beyond = used - room - 8 * self._error * (used + np.abs(room) + 1 + np.abs(axial) * np.maximum(high, -low))
        kinks = [((start - beyond) * inverse(axial)).clip(low, high) for _, start in stages]
        forces = np.concatenate([np.broadcast_to([low, high], (len(_PAIRS), 2, len(rows))), *kinks], axis=1)
        excess = axial[:, None] * forces[:, :, None] + beyond[:, None]  # pair × force × station × row
        lost = sum(rate[:, None] * (excess - start[:, None]).clip(0) for rate, start in stages)
        return (on_axial[rows] * forces + (1 - 8 * self._error) * np.sum(lost, axis=2)).min(axis=1)
