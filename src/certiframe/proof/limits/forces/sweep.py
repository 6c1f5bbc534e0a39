"""Sweeps. Each bounds every force from the ranges of all the others, and strikes the profiles that cannot carry it."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from certiframe._arrays import Bools, Floats, Ints
from certiframe._deadline import check_deadline
from certiframe.checks.force_ranges import ALONG, Capacity, ForceRanges
from certiframe.frame.load_columns import STATIONS, amplified
from certiframe.frame.properties import STIFFNESSES
from certiframe.proof.limits.box import LimitBox
from certiframe.proof.limits.forces.layout import Group, Layout
from certiframe.proof.limits.forces.reference import Influence, Reference, SingularError
from certiframe.proof.rounding import require_finite

# A force's own term moves to the left side, unless that would leave less of the force than this.
_LEAST_DIVISOR = 0.05
# Of a profile's stiffness to the reference's, either way. Further apart, d − d⁰ and d + d⁰ would lose the smaller.
_MOST_RATIO = 1e10


class Block(NamedTuple):
    """A group in one box. Its ranges' rows are by profile, and then by member."""

    group: Group
    choices: Ints
    rows: Ints  # force × profile
    change: Floats  # mode × profile: d − d⁰
    gross: Floats  # d + d⁰


def middle_properties(layout: Layout, allowed: Bools) -> Floats:
    """Variable × property: the geometric middle of each range."""
    variables = layout.model.variables
    tables = variables.tables[variables.stock, :, STIFFNESSES]
    most = np.where(allowed[..., None], tables, 0.0).max(axis=1)
    return np.sqrt(np.where(allowed[..., None], tables, most[:, None]).min(axis=1) * most)


class Sweeper:
    """It starts from what the box knows, and `allowed` and `ranges` only ever narrow."""

    def __init__(self, box: LimitBox, reference: Reference, columns: Ints, amplifier: Floats) -> None:
        self.reference, self.layout, self.columns, self.amplifier = (
            reference,
            (layout := reference.layout),
            columns,
            amplifier,
        )
        self._variables, carrying = layout.model.variables, layout.carrying
        self._between = carrying.columns.between[..., columns]
        self.loads = amplified(carrying.columns.loads[:, :, layout.freedoms][..., columns], amplifier)
        self.gravity = amplified(carrying.columns.gravity[:, :, carrying.axes][..., columns], amplifier)
        first = layout.first_ends()
        known = np.stack([box.forces.get(column, first) for column in columns.tolist()], axis=-1)
        self._arrange(box.allowed, known, None)
        # The capacities of the last cut back, and the number that each row had then.
        self._applied, self._rows_then = self.ranges.applied, np.arange(len(self.choice))

        ratios = np.concatenate(
            [[1.0], *((b.gross - b.change).ravel() / (b.gross + b.change).ravel() for b in self.blocks)]
        )
        heaviest = np.where(box.allowed, self._variables.weighed_areas, 0.0).max(axis=1)
        weights = (heaviest[:, None, None] * (np.abs(self.gravity[0]) + self.gravity[1])).reshape(-1, len(columns))
        loads = np.abs(self.loads[0]) + self.loads[1] + (abs(layout.weights) + layout.weight_errors).T @ weights
        self.reach = reference.reach(loads, 0.99 * ratios.min(), 1.01 * ratios.max())

        a = np.zeros((len(layout.rows), len(layout.slot)))
        a[layout.second, np.arange(len(layout.slot))] = layout.lean
        a[layout.first, np.arange(len(layout.slot))] = 1.0
        self.influence = reference.influence(a)
        self._constant = self.constants(self.influence)
        self._start_from_energy()
        self.cut_back(quickly=True)

    @property
    def is_empty(self) -> bool:
        return not self.allowed.any(axis=1).all()

    def _arrange(self, allowed: Bools, ends: Floats, kept: Bools | None) -> None:
        """`ends` are by row if only some rows are `kept`, and otherwise by member."""
        layout, variables, self.allowed, self.blocks, count = self.layout, self._variables, allowed, list[Block](), 0
        self.__dict__.pop("terms", None)
        members, choices = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
        for group in layout.groups:
            live, modes = np.flatnonzero(allowed[group.variable]), group.modes
            members.append(np.tile(group.members, len(live)))
            choices.append(np.repeat(live, len(group.members)))
            rows = (
                count
                + layout.place[layout.force_member[group.forces], None]
                + len(group.members) * np.arange(len(live))
            )
            stiffness = (
                layout.factor[modes, None]
                * variables.tables[variables.stock[group.variable], live].T[layout.property[modes]]
            )
            ratio = stiffness / self.reference.stiffness[modes, None]
            if not np.all((ratio > 1 / _MOST_RATIO) & (ratio < _MOST_RATIO)):
                raise SingularError
            flexible, usual = 1 / stiffness, 1 / self.reference.stiffness[modes, None]
            self.blocks.append(Block(group, live, rows, flexible - usual, flexible + usual))
            count += len(members[-1])
        member, self.choice = np.concatenate(members), np.concatenate(choices)
        sections = variables.tables[variables.stock_of_member[member], self.choice]
        ends = np.take(ends, member, axis=2) if kept is None else np.compress(kept, ends, axis=2)
        self.ranges = ForceRanges(
            layout.model.frame, member, sections, ends, self._between, self.amplifier, layout.carrying.room
        )

    def strike(self, allowed: Bools) -> None:
        if not np.array_equal(allowed := allowed & self.allowed, self.allowed):
            kept = allowed[self._variables.of_member[self.ranges.member], self.choice]
            self._rows_then = self._rows_then[kept]
            self._arrange(allowed, np.array([self.ranges.low, self.ranges.high]), kept)

    def cut_back(self, *, quickly: bool = False) -> None:
        self.ranges.link()
        self.ranges.applied = self._applied = []
        self._rows_then = np.arange(len(self.choice))
        self.layout.carrying.cut_back(self.ranges, self.choice, self.columns, quickly=quickly)
        self.ranges.link()
        self.__dict__.pop("terms", None)
        allowed, struck = self.allowed.copy(), self.ranges.is_struck
        allowed[self._variables.of_member[self.ranges.member[struck]], self.choice[struck]] = False
        self.strike(allowed)

    def capacities(self, place: int) -> Iterator[Capacity]:
        """Those of the last cut back, as station × row, for the column in that place."""
        for columns, capacity in self._applied:
            if place in columns:
                arrays = (array[..., columns.index(place) % array.shape[-1]] for array in capacity)
                rows = (array[..., self._rows_then % array.shape[-1]] for array in arrays)
                yield Capacity._make(np.broadcast_to(array, (len(STATIONS), len(self.choice))) for array in rows)

    def is_pulled(self, place: int) -> Bools:
        """By member: whether the reference is clearly in tension there, in the column in that place."""
        axial = np.append(self._constant[0][place], 0.0)[self.layout.force_of[:, ALONG]]
        return axial > 1e-4 * np.abs(axial).max()

    def constants(self, influence: Influence) -> tuple[Floats, Floats]:
        """Column × quantity: the middle and the radius of what no profile changes."""
        (middle, radius), v = self.loads, influence.v
        radius = (radius + self.layout.error * np.abs(middle)).T @ np.abs(v) + self.reach.T @ influence.residuals
        return middle.T @ v, radius

    def _weights(self, block: Block) -> tuple[Floats, Floats]:
        """Axis × profile × column: the middle and the radius of its area times gravity."""
        areas, (middle, radius) = (
            self._variables.weighed_areas[block.group.variable, block.choices, None],
            self.gravity,
        )
        return areas * middle[:, None], areas * (radius + self.layout.error * np.abs(middle))[:, None]

    def ends(self, block: Block, forces: Ints | slice) -> tuple[Floats, Floats]:
        """Force × profile × column: the middle and the radius of these of a block's forces."""
        place = self.layout.slot[block.group.forces][forces, None], block.rows[forces]
        low, high = self.ranges.low[place], self.ranges.high[place]
        return (low + high) / 2, (high - low) / 2

    @cached_property
    def terms(self) -> list[tuple[Floats, Floats]]:
        """By block, as (mode, axis, axis) × profile × column: what `factors` multiplies, and its radius."""
        found = []
        for block in self.blocks:
            middle, radius = self.ends(block, slice(len(block.change)))
            weight, weight_radius = self._weights(block)
            radius = np.abs(block.change)[..., None] * radius + self.layout.error * block.gross[..., None] * (
                np.abs(middle) + radius
            )
            middles = np.concatenate([block.change[..., None] * middle, weight, 0 * weight])
            found.append((middles, np.concatenate([radius, weight_radius, np.abs(weight) + weight_radius])))
        return found

    def factors(self, block: Block, influence: Influence, which: Ints | slice = slice(None)) -> Floats:
        """(Mode, axis, axis) × quantity."""
        weights = influence.weights[:, block.group.variable][:, :, which]
        return np.concatenate([influence.psi[block.group.modes, which], *weights])

    def _start_from_energy(self) -> None:
        """Since Σ δq δe = 0, the forces lie within a sphere of the energy norm round a point near the reference's."""
        middle, radius = (part.copy() for part in self._constant)
        for block in self.blocks:
            factors, (weight, spread) = self.influence.weights[:, block.group.variable], self._weights(block)
            low, high = (weight - spread).min(axis=1), (weight + spread).max(axis=1)
            middle += (low + high).T @ factors[0] / 2
            radius += (high - low).T @ np.abs(factors[0]) / 2 + np.maximum(high, -low).T @ factors[1]
        squared, sizes = np.zeros(len(self.columns)), (np.abs(middle) + radius) ** 2
        for block in self.blocks:
            by_mode = (np.abs(block.change) + self.layout.error * block.gross) ** 2 / (2 * (block.gross + block.change))
            squared += (sizes[:, block.group.forces][:, : len(by_mode)] @ by_mode).max(axis=1)
        for block in self.blocks:
            modes, flexible = len(block.change), (block.gross + block.change)[..., None] / 2
            centre, width = (part[:, block.group.forces].T[:modes, None] for part in (middle, radius))
            share = block.gross[..., None] / (2 * flexible)
            width = 1.001 * (share * (width + 1e3 * self.layout.error * np.abs(centre)) + np.sqrt(squared / flexible))
            self._meet(block, slice(modes), share * centre - width, share * centre + width)
        # The end moments follow from the modes' forces.
        with np.errstate(invalid="ignore"):
            self.ranges.link()
        require_finite(self.ranges.low, self.ranges.high)

    def _meet(self, block: Block, forces: slice, low: Floats, high: Floats) -> None:
        place = self.layout.slot[block.group.forces][forces, None], block.rows[forces]
        self.ranges.low[place] = np.maximum(self.ranges.low[place], low)
        self.ranges.high[place] = np.minimum(self.ranges.high[place], high)

    def own_part(self, number: int, forces: Ints) -> tuple[Floats, Floats, Floats]:
        """For these forces of a block:  divisor · force = its group's part + the others'.

        Gives the middle and the radius of that part, and the divisor, as force × profile × column.
        """
        layout, block, (middles, radii) = self.layout, self.blocks[number], self.terms[number]
        which, count = block.group.forces.start + forces, np.arange(len(forces))
        first, second = (modes[which] - block.group.modes.start for modes in (layout.first, layout.second))
        factors, lean = self.factors(block, self.influence, which), layout.lean[which, None]
        psi = factors[first, count, None], factors[second, count, None] * (lean != 0)
        factors[first, count] = factors[second, count] = 0.0
        shape, flat = (len(forces), *middles.shape[1:]), (len(middles), middles.shape[1] * middles.shape[2])
        middle, radius = (
            (factors.T @ middles.reshape(flat)).reshape(shape),
            (np.abs(factors).T @ radii.reshape(flat)).reshape(shape),
        )
        # The terms of its member's modes in this plane, written with the force itself and the other end's moment.
        along, across = psi[0] * block.change[first], lean * psi[1] * block.change[second]
        on_self, on_other = np.where(lean != 0, (along + across) / 2, along), (lean != 0) * (along - across) / 2
        other = layout.force_of[layout.force_member[which], layout.slot[which] - 2 * lean[:, 0].astype(np.int64)]
        stays = on_self > 1 - _LEAST_DIVISOR
        rounding = layout.error * (1 + np.abs(psi[0]) * block.gross[first] + np.abs(psi[1]) * block.gross[second])
        for factor, chosen in ((on_self * stays, forces), (on_other, other - block.group.forces.start)):
            centre, width = self.ends(block, chosen)
            middle += factor[..., None] * centre
            radius += np.abs(factor)[..., None] * width + rounding[..., None] * (np.abs(centre) + width)
        return middle, radius, 1 - (on_self * ~stays)[..., None]

    def parts(self, shares: Floats | None = None) -> Iterator[tuple[Floats, Floats]]:
        """By block, its least and its most part in each other group's forces, as profile × column × force.

        With `shares`, as variable × choice, there is just that mixture of its profiles.
        """
        for block, (middles, radii) in zip(self.blocks, self.terms, strict=True):
            check_deadline()
            if shares is not None:
                middles, radii = (shares[block.group.variable, block.choices][None] @ part for part in (middles, radii))
            factors, flat = self.factors(block, self.influence), (len(middles), middles.shape[1] * middles.shape[2])
            factors[:, block.group.forces] = 0.0
            middle, radius = middles.reshape(flat).T @ factors, radii.reshape(flat).T @ np.abs(factors)
            shape = (*middles.shape[1:], factors.shape[1])
            yield (middle - radius).reshape(shape), (middle + radius).reshape(shape)

    def others(self, shares: Floats | None = None) -> tuple[Floats, Floats]:
        """Column × force: the range of all but its own group's part."""
        low, high = self._constant[0] - self._constant[1], self._constant[0] + self._constant[1]
        for least, most in self.parts(shares):
            low += least.min(axis=0)
            high += most.max(axis=0)
        require_finite(low, high)
        return low, high

    def sweep(self) -> None:
        low, high = self.others()
        found = [self.own_part(number, np.arange(len(block.rows))) for number, block in enumerate(self.blocks)]
        for block, (middle, radius, divisor) in zip(self.blocks, found, strict=True):
            require_finite(middle, radius)
            least, most = (end[:, block.group.forces].T[:, None] for end in (low, high))
            self._meet(block, slice(None), (least + middle - radius) / divisor, (most + middle + radius) / divisor)
        self.cut_back()

    def hulls(self) -> dict[int, Floats]:
        """By column, as (least, most) × slot × member, over the profiles that are left."""
        ends, start = np.zeros((len(self.columns), 2, self.layout.slots, len(self.layout.place))), 0
        for block in self.blocks:
            shape = self.layout.slots, len(block.choices), len(block.group.members), len(self.columns)
            rows = slice(start, start := start + shape[1] * shape[2])
            hull = [
                self.ranges.low[:, rows].reshape(shape).min(axis=1),
                self.ranges.high[:, rows].reshape(shape).max(axis=1),
            ]
            ends[..., block.group.members] = np.moveaxis(np.array(hull), -1, 0)
        return dict(zip(self.columns.tolist(), ends, strict=True))
