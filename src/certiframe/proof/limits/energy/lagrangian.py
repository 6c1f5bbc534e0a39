"""The closed-form bound on a box under [limits].

Every design has strains e = E u and forces s e, with Eᵀ s e = f and Σ s e² = fᵀu. Add these with any multipliers p, v
and μ ≥ 0, and the faces and the shapes' cuts with multipliers y ≥ 0.
What is left is a constant, a term in u alone, and for each option

    its weight + Σ over its copies of ( (μ + κ) s e² − (s E v + p − Aᵀy) e ).

Each copy's least value has a closed form. The least option of each variable then bounds the weight, plus κ times
the compliances. Every gain is rounded down and every loss up.
"""

from __future__ import annotations

import numpy as np

from certiframe._arrays import Floats, Ints
from certiframe.model.problem import distributes_self_weight
from certiframe.proof.certificate import LimitMultipliers
from certiframe.proof.goal import objective_unit, priced_limits
from certiframe.proof.limits.energy.balance import balanced_compatibility
from certiframe.proof.limits.energy.face_rows import FaceRows, loads_of
from certiframe.proof.limits.energy.options import Options
from certiframe.proof.limits.energy.ranges import Ranges
from certiframe.proof.limits.model import LimitModel
from certiframe.proof.rounding import require_finite, slack


class LimitLagrangian:
    """It holds within the box of its `options`. Its values are in units of the objective."""

    @np.errstate(over="raise", invalid="raise", divide="raise")
    def __init__(self, options: Options, ranges: Ranges, rows: FaceRows, m: LimitMultipliers) -> None:
        model, row, s = options.model, options.row, options.stiffness[:, None]
        self.options, self.ranges = options, ranges
        self._error = error = relative_error(model, len(rows.faces) + len(m.shapes))
        unit = np.float64(objective_unit(model.goal, m.weight, m.compliance))
        # With no price on the compliance that is to be least, the values say by how much max_weight is passed.
        self.is_overweight = bool(unit == 0)
        unit = unit or np.float64(m.weight)
        p = balanced_compatibility(options, ranges, rows, m) if m.is_rounded else m.compatibility
        v, p, mu, kappa = (array / unit for array in (m.equilibrium, p, m.energy, m.compliance))
        y = m.face_prices(rows.face, rows.choice) / unit

        strain = model.E @ v
        strain_error = model.E_error @ np.abs(v) + error * np.abs(strain)
        area = options.weighed_area[options.copied, None]
        by_faces, face_size = (
            self._gathered(rows, y[:, None] * array) for array in (rows.on_strains, rows.strain_sizes)
        )
        # Copy × case: h and c of h e² − c e, and how far c may be off.
        self.curvature = (1 - error) * (mu + kappa) * s
        self.slope = s * strain[row] + p[row] + mu * area * model.gravity[row] - by_faces
        self.doubt = s * strain_error[row] + error * (np.abs(p[row]) + mu * area * model.gravity_size[row] + face_size)

        own_weight = model.gravity * strain - model.gravity_size * (strain_error + error * np.abs(strain))
        per_area = m.weight / unit * np.append(model.variables.unit_weight, 0.0)
        terms = [
            (np.arange(len(options.area)), per_area[options.variable] * options.weighed_area),
            (options.copied, area[:, 0] * own_weight.sum(axis=1)[row]),
            (rows.option, y * rows.constant),
            *section_terms(options, m, float(unit)),
        ]
        by_shapes = 0.0
        if m.shapes:
            from certiframe.proof.limits.energy.shape_rows import ShapeRows

            cuts, prices = ShapeRows(options, m.shapes), m.shape_prices / unit
            on_forces, force_doubt = cuts.force_prices(prices)
            self.slope -= s * on_forces[row]
            self.doubt += s * (force_doubt + error * np.abs(on_forces))[row]
            terms.append((terms[0][0], prices @ self._down(cuts.on_options)))
            by_shapes = float(prices @ self._down(cuts.constant))
        places, values = map(np.concatenate, zip(*terms, strict=True))
        self._rest = np.bincount(places, self._down(values), len(options.area)).astype(np.float64, copy=False)

        residual = model.E_transposed @ p - mu * model.loads
        doubt = model.E_error_transposed @ np.abs(p) + mu * model.load_error
        doubt += error * (model.E_size_transposed @ np.abs(p))
        if rows.has_path.any():
            prices = np.zeros(len(rows.faces))
            prices[rows.face] = y
            residual += loads_of(rows.faces.on_displacements, rows.faces, prices)
            doubt += error * loads_of(rows.faces.displacement_sizes, rows.faces, prices)
        charge = np.abs(residual) + doubt
        work = np.sum(self._down(model.loads * v) - model.load_error * np.abs(v)) + by_shapes
        limits = priced_limits(model.goal, m.weight, m.compliance) / unit
        require_finite(self.curvature, self.slope, self.doubt, self._rest, charge, work, limits)
        self.constant = float(work - (1 + error) * (limits + np.sum(charge * np.where(charge > 0, ranges.reach, 0.0))))

        # Copy × case, by option and by variable. +∞ means that there is no such design, and −∞ that there is no bound.
        self._is_charged = np.zeros(self.slope.shape, bool)
        self.by_copy = self.least(ranges.least, ranges.most)
        if (is_endless := np.isneginf(self.by_copy) & (s > 0)).any():
            # A strain may have no bound while its force has one. A copy's part of the force is at most the whole.
            self._is_charged = at = is_endless & np.isfinite(ranges.force_reach[row])
            per_force = (np.abs(self.slope) + self.doubt)[at] / np.broadcast_to(s, at.shape)[at]
            self.constant -= error * abs(self.constant) + float(np.sum(per_force * ranges.force_reach[row][at]))
            self.by_copy[at] = 0.0
        self.by_option = self.option_values(self.by_copy)
        self.by_variable = np.minimum.reduceat(self.by_option, options.start)
        self.bound = np.inf if np.isposinf(self.by_variable).any() else float(self.constant + self.by_variable.sum())

    def _down(self, values: Floats) -> Floats:
        return values * np.where(values > 0, 1 - self._error, 1 + self._error)

    def _gathered(self, rows: FaceRows, values: Floats) -> Floats:
        shape = self.ranges.least.shape
        if not len(values):
            return np.zeros(shape)
        places = np.maximum(rows.copies, 0) * shape[1] + rows.case[:, None]
        return np.bincount(places.ravel(), values.ravel(), shape[0] * shape[1]).reshape(shape).astype(np.float64)

    @np.errstate(over="raise", invalid="raise", divide="raise")
    def least(self, lower: Floats, upper: Floats) -> Floats:
        """Of each copy's term, for strains in these ranges."""
        h, c = self.curvature, np.array([self.slope - self.doubt, self.slope + self.doubt])
        free = np.divide(c, 2 * h, out=np.where(c == 0, 0.0, np.copysign(np.inf, c)), where=h > 0)
        e = np.minimum(np.maximum(free, lower), upper)
        is_endless = np.isinf(e)
        e = np.where(is_endless, 0.0, e)
        values = e * (h * e - c) - self._error * np.abs(e) * (h * np.abs(e) + np.abs(c))
        values = np.where(self._is_charged, 0.0, np.where(is_endless, -np.inf, values).min(axis=0))
        return np.where(lower > upper, np.inf, values)

    def option_values(self, by_copy: Floats) -> Floats:
        options, is_barred = self.options, np.isposinf(by_copy)
        count, terms = len(options.area), np.where(is_barred, 0.0, by_copy)
        totals: Floats = self._rest + np.bincount(options.copied, self._down(terms).sum(axis=1), count)
        if np.isposinf(totals).any():
            raise FloatingPointError
        return np.where(np.bincount(options.copied, is_barred.any(axis=1), count) > 0, np.inf, self._down(totals))

    def others(self) -> Floats:
        """By variable, the bound without its own term. That is never subtracted, which could cancel."""
        padded = np.concatenate([[0.0], self.by_variable, [0.0]])
        return self.constant + np.cumsum(padded)[:-2] + np.cumsum(padded[::-1])[::-1][2:]


def relative_error(model: LimitModel, cuts: int) -> float:
    """Of a bound with so many faces and shapes."""
    return model.error + slack(cuts + model.E.shape[0] * model.cases)


def section_terms(options: Options, m: LimitMultipliers, unit: float) -> list[tuple[Ints, Floats]]:
    """Options, and what the order of the areas and the members' own compliance add to them."""
    model, terms = options.model, []
    if len(m.descending):
        for variable, sign in zip(model.variables.of_member[model.conditions.descending].T, (-1, 1), strict=True):
            order = np.bincount(variable, m.descending / unit, len(options.count))
            terms.append((np.arange(len(options.area)), sign * order[options.variable] * options.area))
    if m.compliance.any():
        terms.append((options.option_of, own_compliance(options) @ (m.compliance / unit)))
    return terms


def own_compliance(options: Options) -> Floats:
    """Member option × case: in any mixture, at most the work that a member's loads do between its ends."""
    model, frame = options.model, options.model.frame
    counted = distributes_self_weight(frame.problem)
    uneven = frame.uneven.sizes.swapaxes(0, 1) / frame.geometry.length[:, None, None]
    sizes = model.spread_size[0] + uneven, counted * model.spread_size[1], uneven

    def squared(given: Floats, weight: Floats, rest: Floats) -> Floats:
        terms = np.stack([given**2 + rest**2, 2 * given * weight, weight**2], axis=-1)
        return (terms * frame.own_flexibility[:, :, None, None]).swapaxes(1, 2)[options.member]

    least = options.least_flexure(np.arange(len(options.member)), squared(*frame.working_loads), squared(*sizes))
    has_no_bound = np.logical_or.reduceat(np.isinf(least), options.first_member_option)
    return np.where(has_no_bound[options.member], 0.0, least)
