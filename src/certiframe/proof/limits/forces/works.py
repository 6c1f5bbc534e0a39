"""Virtual works. With prices a on the modes' forces and μ on the energy, every design within the limits has

    constant + Σ terms + Σₖ [ μ dₖ qₖ² + (ψₖ (dₖ − d⁰ₖ) − aₖ) qₖ ] + t (rate − μ Σ sway works)  ≤  0.

There is a term for each variable's choice, and a sway work for each member's. The amplifier lies the share t of the
way up its range. The options are a box's choices, in order.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from certiframe._arrays import Bools, Floats
from certiframe.checks.faces import Faces
from certiframe.frame.load_columns import amplified
from certiframe.proof.certificate import VirtualWork
from certiframe.proof.limits.forces.cells import Cells
from certiframe.proof.limits.forces.reference import UNDERFLOW, Influence
from certiframe.proof.limits.forces.sweep import Sweeper
from certiframe.proof.limits.forces.weight_work import WeightWork, weight_work
from certiframe.proof.limits.small_program import first_options
from certiframe.proof.rounding import slack


class Work(NamedTuple):
    """In the column in that place. It says nothing unless it `holds`."""

    place: int
    constant: float
    rate: float
    terms: Floats  # by option
    psi: Floats  # by mode
    a: Floats
    energy: float
    holds: bool


class Works:
    """`close` is that of the cells."""

    def __init__(self, sweeper: Sweeper, *, close: bool) -> None:
        self.sweeper, self._layout, variables = sweeper, (layout := sweeper.layout), sweeper.layout.model.variables
        self.option = np.cumsum(sweeper.allowed).reshape(sweeper.allowed.shape) - 1  # variable × choice
        self.option_of_row = self.option[variables.of_member[sweeper.ranges.member], sweeper.choice]
        self.place = np.full(layout.carrying.count, -1)  # by column
        self.place[sweeper.columns] = np.arange(len(sweeper.columns))
        # (Value, error) × freedom × place: the loads with the least amplifier, and what the greatest adds.
        loads = layout.carrying.columns.loads[:, :, layout.freedoms][..., sweeper.columns]
        self.least_loads = np.array(amplified(loads, sweeper.amplifier[[0, 0]]))
        self.added_loads = loads[:, 1] * np.ptp(sweeper.amplifier, axis=0)
        self.is_close, self._cells, self._sway_works = close, dict[int, Cells](), dict[int, tuple[float, Floats]]()
        self._weight_works: dict[int, WeightWork] = {}

    def cells(self, place: int) -> Cells:
        if place not in self._cells:
            self._cells[place] = Cells(self.sweeper, place, close=self.is_close)
        return self._cells[place]

    def may_price_energy(self, place: int) -> bool:
        """Where the loads vary, with the weight or an amplifier, there is no spring, whose force has no range."""
        loads_vary = np.any(np.array(self.sweeper.gravity)[..., place]) or self.added_loads[..., place].any()
        return not (loads_vary and np.any(self._layout.member < 0))

    def weight_work(self, place: int) -> WeightWork:
        if place not in self._weight_works:
            self._weight_works[place] = weight_work(self.sweeper, self.cells(place))
        return self._weight_works[place]

    def of(self, named: VirtualWork) -> Work:
        """aᵀq and the faces go through the identity, and then aᵀq is taken away again.

        Adding  Σ d q² − fᵀu = 0  makes each mode's term convex in its force, so that a wide range costs little.
        """
        sweeper, layout, conditions = self.sweeper, self._layout, self._layout.model.conditions
        place, table, weights, energy = int(self.place[named.column]), named.faces, named.weights, named.energy
        (loads, load_error), is_spring = self.least_loads[..., place], layout.member < 0
        a = named.on_forces[layout.rows] * (~is_spring | (energy > 0))  # a spring's force has no range
        h, error = -energy * loads, energy * (load_error + slack(len(table)) * np.abs(loads))
        holds = place >= 0 and (not energy or self.may_price_energy(place))
        by_weight: Floats | float = 0.0
        if energy and holds:
            own = self.weight_work(place)
            h, error, by_weight = h - energy * own.loads, error + energy * own.load_error, energy * own.most
        if len(table):
            faces = Faces(conditions, table)
            g, g_error, is_known = layout.on_displacements(faces)
            is_plain = faces.is_movement & ~conditions.sags[faces.condition]
            holds &= bool(np.all(is_known & is_plain & (faces.case == named.column)))
            h, error = h + g @ weights, error + (g_error + slack(len(table)) * np.abs(g)) @ weights
        influence = sweeper.reference.influence(a[:, None], h[:, None], error[:, None])
        (constant,), (rate,), (terms,) = self.of_loads(influence, place)
        constant -= layout.carrying.room * weights.sum()
        if energy:
            constant -= (1 + layout.error) * np.sum((a**2 * sweeper.reference.stiffness)[is_spring]) / (4 * energy)
            rate -= energy * self._sway_work(place)[0]
        return Work(place, constant, rate, terms - by_weight, influence.psi[:, 0], a, energy, holds)

    def of_loads(self, influence: Influence, place: int) -> tuple[Floats, Floats, Floats]:
        """By quantity: the constant, the rate and the terms of the loads' work on v, less the residuals' worth."""
        sweeper, layout, v = self.sweeper, self._layout, influence.v
        constant, rate = (
            loads @ v - (error + layout.error * np.abs(loads)) @ np.abs(v)
            for loads, error in (self.least_loads[..., place], self.added_loads[..., place])
        )
        (gravity, doubt), (values, errors) = (part[:, place] for part in sweeper.gravity), influence.weights
        doubt = doubt + layout.error * np.abs(gravity)
        per_area = gravity @ values - doubt @ np.abs(values) - (np.abs(gravity) + doubt) @ errors
        terms = per_area.T[:, np.nonzero(sweeper.allowed)[0]] * layout.model.variables.weighed_areas[sweeper.allowed]
        return constant - sweeper.reach[:, place] @ (influence.residuals + UNDERFLOW), rate, terms

    def least(self, cells: Cells, psi: Floats, a: Floats, energy: float) -> Floats:
        """By cell, of its modes' part of the sum. The prices are kind × cell."""
        error, is_mode = self._layout.error, cells.mode >= 0
        psi, a, usual = psi * is_mode, a * is_mode, is_mode / self.sweeper.reference.stiffness[cells.mode]
        slope, gross = psi * (cells.flexibility - usual) - a, cells.flexibility + usual
        if energy:
            least = cells.least_with_energy(slope, energy * (cells.flexibility - error * gross))
        else:
            least = cells.least(slope)
        least -= 2 * error * np.sum((np.abs(psi) * gross + np.abs(a)) * cells.sizes, axis=0)
        return least - error * np.abs(least)

    def sway_works(self, place: int) -> Floats:
        """By row. Their sum over a design's members bounds the work of the added loads on its displacements."""
        return self._sway_work(place)[1]

    def _sway_work(self, place: int) -> tuple[float, Floats]:
        """With p the reference's forces under those loads, that work is Σ p d q and a residual, which comes first."""
        sweeper, (loads, error) = self.sweeper, self.added_loads[..., place, None]
        if not (loads.any() or error.any()):
            return 0.0, np.zeros(len(self.option_of_row))
        if place not in self._sway_works:
            influence, cells = (
                sweeper.reference.influence(np.zeros((len(self._layout.rows), 1)), loads, error),
                self.cells(place),
            )
            p = influence.psi[cells.mode, 0]
            residual = float(sweeper.reach[0, place] * (influence.residuals[0, 0] + UNDERFLOW))
            most = -self.least(cells, -p, p / sweeper.reference.stiffness[cells.mode], 0.0)
            self._sway_works[place] = residual, most + 4 * self._layout.error * np.abs(most)
        return self._sway_works[place]

    def most_sway_work(self, place: int, is_held: Bools | bool = True) -> float:
        """Of the designs whose options are all held."""
        by_option = np.bincount(self.option_of_row, self.sway_works(place), self.option.max() + 1)
        starts = first_options(self.sweeper.allowed)[0]
        return float(np.maximum.reduceat(np.where(is_held, by_option, -np.inf), starts).sum())
