"""One box's convex program, and how to read its solutions. `filling.py` says what it holds."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from certiframe._arrays import Floats, Ints
from certiframe.optimize.cone.standard_form import Answer, StandardForm
from certiframe.optimize.limits.energy.units import Units
from certiframe.optimize.limits.energy.written import Written
from certiframe.proof.certificate import LimitMultipliers
from certiframe.proof.limits.energy.shape_rows import ShapeRows


class Filled(NamedTuple):
    """The form's first columns are the options' weights. Where a row or a column is left out, its unit here is 0."""

    form: StandardForm
    objective: int  # its column
    ceiling: int  # the row that limits it
    # Each multiplier is its row's dual times a unit. In turn: the weight's, κ, μ, v, p, the shapes', the order's, y.
    rows: Ints
    row_units: Floats
    priced: Ints
    # Likewise the strains, and then the displacements.
    columns: Ints
    column_units: Floats


class Probe(NamedTuple):
    """An objective in place of the problem's own, which then must not pass the cutoff."""

    sign: float
    variable: int = -1  # its area, or else
    row: int = -1  # this strain
    case: int = -1
    fineness: float = 1.0  # the share of its range by which its gain and its accuracy are measured


@dataclass(frozen=True)
class Relaxed:
    """The solver's word, in the problem's units. Nothing here is trusted."""

    program: Program
    solved: bool
    primal: Floats
    weights: Floats  # λ
    strains: Floats  # ê, as copy × case
    displacements: Floats
    multipliers: LimitMultipliers
    reduced_costs: Floats | None = None  # by option, once the checker's formula has given them

    @cached_property
    def force_prices(self) -> Floats:
        """Row × case: what the shapes' cuts put on the forces."""
        return self.program.shapes.force_prices(self.multipliers.shape_prices)[0]

    @property
    def shape_slack(self) -> Floats:
        form = self.program.form
        return (form.b - np.bincount(form.rows, form.values * self.primal[form.columns], len(form.b)))[
            self.program.cuts
        ]


class Program:
    def __init__(self, held: Written, shapes: ShapeRows, units: Units, filled: Filled) -> None:
        self.options, self.ranges, self.faces = held
        self.shapes, self.units, self.form, self._filled = shapes, units, filled.form, filled
        model, self._parts, end = self.options.model, list[slice](), 1
        sizes = model.cases, model.cases, model.loads.size, model.gravity.size, len(shapes.shapes)
        for size in (*sizes, len(model.conditions.descending), len(filled.priced)):
            self._parts.append(slice(end, end := end + size))
        self.cuts, self.cut_unit = filled.rows[self._parts[4]], 1 / filled.row_units[self._parts[4]]

    def limit_objective(self, most: float) -> None:
        self.form.b[self._filled.ceiling] = most / self.units.objective

    def holds(self, probe: Probe) -> bool:
        """A member that has been struck out since the probe was chosen has no strain here."""
        return probe.variable >= 0 or bool(self.units.is_tied[probe.row, probe.case])

    @property
    def objective_cost(self) -> Floats:
        """By column."""
        cost = np.zeros(len(self.form.start))
        cost[self._filled.objective] = 1.0
        return cost

    def cost(self, probe: Probe) -> tuple[Floats, float, float]:
        """By column; and the least and the most that it can come to."""
        cost, options, units = np.zeros(len(self.form.start)), self.options, self.units
        if probe.variable >= 0:
            first = options.start[probe.variable]
            areas = options.area[first : first + options.count[probe.variable]].tolist()
            price = probe.sign / ((max(areas) - min(areas)) or 1.0)
            cost[first : first + len(areas)] = prices = [price * area for area in areas]
            return cost, min(prices), max(prices)
        copies = np.flatnonzero((options.row == probe.row) & units.is_copied[:, probe.case])
        ends = np.array([self.ranges.least[copies, probe.case], self.ranges.most[copies, probe.case]])
        ends = (ends / units.strain[probe.row, probe.case]).clip(-units.widest, units.widest)
        price = probe.sign / min(max(float(ends.max() - ends.min()), 1e-4), 1.0)
        cost[self._filled.columns[copies * options.model.cases + probe.case]] = price
        return cost, float((price * ends).min()), float((price * ends).max())

    @np.errstate(all="ignore")  # a failed solve may hold anything
    def relaxed(self, answer: Answer) -> Relaxed:
        model, filled, x = self.options.model, self._filled, answer.primal
        numbers = answer.dual[filled.rows] * filled.row_units + 0.0  # which turns −0 into 0
        # A proof that the box is empty, or a probe, may put no price on the objective. A little costs nothing.
        priced = slice(1) if model.goal.minimizes_weight else self._parts[0]
        numbers[priced] = np.maximum(numbers[priced], 1e-8 * filled.row_units[priced])
        compliance, energy, v, p, shape_prices, descending, prices = [numbers[part] for part in self._parts]
        multipliers = LimitMultipliers(
            max(float(numbers[0]), 0.0), compliance, energy, v.reshape(model.loads.shape),
            p.reshape(model.gravity.shape), self.faces.faces.table, filled.priced, prices, descending,
            self.shapes.shapes, shape_prices,
        )  # fmt: skip
        moved, copies = x[filled.columns] * filled.column_units, self.units.is_copied
        strains, displacements = moved[: copies.size].reshape(copies.shape), moved[copies.size :]
        weights = x[: len(self.options.area)]
        return Relaxed(self, answer.solved, x, weights, strains, displacements.reshape(model.loads.shape), multipliers)
