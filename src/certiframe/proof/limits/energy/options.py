"""The options of a box. Every design in it is a mixture of each variable's options, with weights that add up to 1.

A profile is an option, and so is being absent. A range of areas has the control points of its properties' curve, whose
weights are the Bernstein polynomials. A *member option* is a member with one option, and a *copy* is a row with one.
"""

from __future__ import annotations

import math
from functools import cached_property, lru_cache, partial

import numpy as np

from certiframe._arrays import Bools, Floats, Ints, ragged
from certiframe.checks.column_curves import capacity, line_above
from certiframe.frame.frame import inverse
from certiframe.frame.properties import LINEAR, MODULI, STRENGTH_SHARE, WEIGHED_AREA
from certiframe.model.problem import is_space
from certiframe.proof.limits.box import LimitBox
from certiframe.proof.limits.model import LimitModel
from certiframe.proof.limits.variables import HIGHEST_POWER

_POWERS = np.arange(HIGHEST_POWER + 1)
_APART = np.abs(_POWERS[:, None] - _POWERS)
# Degree × control point × power k × i: the weight of upperⁱ lowerᵏ⁻ⁱ in that control point of the power.
_BLOSSOM = np.zeros((HIGHEST_POWER + 1,) * 4)
for _d, _j, _k, _i in np.ndindex(_BLOSSOM.shape):
    if _j <= _d and _i <= _k <= _d:
        _BLOSSOM[_d, _j, _k, _i] = math.comb(_j, _i) * math.comb(_d - _j, _k - _i) / math.comb(_d, _k)


class Laws:
    """What a member's faces of stress need of a shape, as polynomials in the root of the area.

    Such a face is multiplied by the modulus W, which leaves no negative power in it.
    """

    def __init__(self, model: LimitModel) -> None:
        variables, frame = model.variables, model.frame
        laws, members = variables.laws, np.arange(len(frame.members))
        has_faces = (
            model.bends & np.isfinite(model.strength[:, :, 0]).any(axis=1) & ~variables.is_listed[variables.of_member]
        )
        used = has_faces[:, None] & [True, True, is_space(frame.problem), is_space(frame.problem)]
        # A shape with a modulus has a single power in each of its laws.
        size, power = laws.max(axis=2), laws.argmax(axis=2)
        scale, shift = used * size[:, 4:5] * inverse(size[:, MODULI]), used * (power[:, 4:5] - power[:, MODULI])
        # Member × (property · W / modulus, W / modulus, area · W / modulus) × component × power.
        self.stress = np.zeros((len(members), 3, 4, HIGHEST_POWER + 1))
        for row, (value, exponent) in enumerate([(size[:, :4], power[:, :4]), (1.0, 0), (1.0, 2)]):
            self.stress[members[:, None], row, np.arange(4), shift + exponent] = scale * value

        rows = np.flatnonzero(model.row_member >= 0)
        needed = np.zeros((variables.count, HIGHEST_POWER + 1), bool)
        np.logical_or.at(needed, model.row_variable[rows], laws[model.row_member[rows], model.row_property[rows]] > 0)
        np.logical_or.at(needed, variables.of_member, self.stress.any(axis=(1, 2)))
        struts = model.conditions.struts.axis > 0
        member, axis = model.conditions.member[struts], model.conditions.struts.axis[struts]
        np.logical_or.at(needed, variables.of_member[member], laws[member, axis] > 0)
        if model.criteria:  # a beam bends between its ends, even if both are hinged
            inner = laws[frame.is_beam, : 4 if is_space(frame.problem) else 2].any(axis=1)
            np.logical_or.at(needed, variables.of_member[frame.is_beam], inner)
        # By variable: whether its curve runs with the root of the area, and its degree in that or in the area.
        self.by_root: Bools = np.sum(needed[:, 1::2], axis=1) > 0
        self.degree = (needed * _POWERS).max(axis=1) // (2 - self.by_root)
        # Boxes that differ only in their ranges share one.
        self.numbering = lru_cache(maxsize=2)(partial(Numbering, model, self.by_root, self.degree))


class _Curves:
    """Control points, each with its number on the curve of its variable."""

    def __init__(self, variable: Ints, point: Ints, by_root: Bools, degree: Ints) -> None:
        by_root, degree, self._variable = by_root[variable, None], degree[variable], variable
        self._by_root, self._exponents = by_root, np.minimum(_POWERS, degree[:, None])
        # Point × power of the root of the area × term.
        power = np.where(by_root, _POWERS, _POWERS // 2)
        self._weights = _BLOSSOM[degree[:, None], point[:, None], power] * (by_root | (_POWERS % 2 == 0))[:, :, None]
        first = np.arange(len(point))[:, None, None] * len(_POWERS)
        self._of_upper, self._of_lower = (first + place * (self._weights > 0) for place in (_POWERS, _APART[power]))

    def control_points(self, box: LimitBox) -> Floats:
        """Point × power of the root of the area. Every term is positive, so nothing cancels."""
        ends = np.array([box.lower, box.upper])[:, self._variable, None]
        lower, upper = np.where(self._by_root, np.sqrt(ends), ends) ** self._exponents
        return (self._weights * (upper.take(self._of_upper) * lower.take(self._of_lower))).sum(axis=2)


class Numbering:
    """The options, member options and copies, where variable × choice has so many options. The springs come last."""

    def __init__(self, model: LimitModel, by_root: Bools, degree: Ints, counts: bytes) -> None:
        variables = model.variables
        repeats = np.frombuffer(counts, np.int8).reshape(variables.count + 1, -1)
        variable, choice = repeats.nonzero()
        _, entry, point = ragged(repeats[variable, choice].astype(np.int64))
        self.variable, self.choice, self.count = variable[entry], choice[entry], repeats.sum(axis=1, dtype=np.int64)
        self.start = self.count.cumsum() - self.count
        owner, chosen = self.variable[:-1], self.choice[:-1]
        self.is_shaped = ~variables.is_listed[owner] & (chosen > 0)
        self.point = point[:-1][self.is_shaped]  # the number of each control point
        if len(self.point):
            self.curves = _Curves(self.variable[:-1][self.is_shaped], self.point, by_root, degree)
        self.areas = np.zeros((2, len(self.variable)))  # of the profiles, and those that give their weights
        self.areas[:, :-1] = variables.areas[owner, chosen], variables.weighed_areas[owner, chosen]
        self.unit_weight = np.concatenate([variables.unit_weight, [0.0]])[self.variable]

        self.first_member_option, self.member, place = ragged(self.count[variables.of_member])
        self.option_of = self.start[variables.of_member][self.member] + place
        profile = variables.stock_of_member[self.member] * variables.tables.shape[1] + self.choice[self.option_of]
        self.listed = variables.tables.reshape(-1, variables.tables.shape[2]).take(profile, 0)

        self.first_copy, self.row, place = ragged(self.count[model.row_variable])
        self.copied = self.start[model.row_variable][self.row] + place
        self.has_member = model.row_member[self.row] >= 0
        self.member_option = np.where(self.has_member, self.first_member_option[model.row_member][self.row] + place, -1)
        self.factor = model.row_factor[self.row]
        self.property = self.member_option * self.listed.shape[1] + model.row_property[self.row]  # of a flat table


class Options:
    def __init__(self, model: LimitModel, laws: Laws, box: LimitBox) -> None:
        self.model, self.box, self._laws = model, box, laws
        variables, self.by_root = model.variables, laws.by_root
        self.is_sure: Bools = ~box.allowed[:, 0]
        self.is_range: Bools = ~variables.is_listed & box.allowed[:, 1] & (box.lower < box.upper)
        repeats = np.zeros((variables.count + 1, box.allowed.shape[1]), np.int8)
        repeats[:-1], repeats[-1, 1] = box.allowed, 1
        repeats[:-1, 1] += self.is_range * laws.degree
        numbers = laws.numbering(repeats.tobytes())
        # By option, with the springs' last; and by variable.
        self.variable, self.choice, self.is_shaped = numbers.variable, numbers.choice, numbers.is_shaped
        self.count, self.start = numbers.count, numbers.start
        # By member; and by member option.
        self.first_member_option = numbers.first_member_option
        self.member, self.option_of, self._listed = numbers.member, numbers.option_of, numbers.listed
        # By row; and by copy.
        self.first_copy = numbers.first_copy
        self.row, self.copied, self.member_option = numbers.row, numbers.copied, numbers.member_option

        # Member option × property. A range of areas has the strength of its thinnest, and its moduli are of no use.
        self.properties, areas, self._has_shapes = self._listed, numbers.areas, len(numbers.point) > 0
        if self._has_shapes:
            self._powers = np.zeros((len(self.is_shaped), HIGHEST_POWER + 1))
            self._powers[self.is_shaped] = numbers.curves.control_points(box)
            areas, self.properties = areas.copy(), self._listed + self._shaped(variables.laws)
            areas[:, :-1] += self._powers[:, 2]
            shaped = self.is_shaped[self.option_of]
            self.properties[shaped, STRENGTH_SHARE] = 1.0
            if variables.step_areas.shape[1] > 1:
                shares = variables.strength_shares(box.lower[variables.of_member])
                self.properties[shaped, STRENGTH_SHARE] = shares[self.member[shaped]]
        self.area, self.weighed_area = areas
        self.weight = numbers.unit_weight * self.weighed_area
        self.stiffness = numbers.factor * np.where(numbers.has_member, self.properties.take(numbers.property), 1.0)

    @property
    def linear_properties(self) -> Floats:
        return self.properties.take(LINEAR, 1)

    def within(self, box: LimitBox) -> Options:
        return Options(self.model, self._laws, box)

    def are_among(self, choices: Bools) -> Bools:
        """By option, from variable × choice."""
        is_among = np.ones(len(self.variable), bool)
        is_among[:-1] = choices[self.variable[:-1], self.choice[:-1]]
        return is_among

    def _shaped(self, laws: Floats) -> Floats:
        """From member × anything × power, to member option × anything."""
        if not self._has_shapes:
            return np.zeros((len(self.member), *laws.shape[1:-1]))
        return np.einsum("f...k,fk->f...", laws.take(self.member, 0), self._powers.take(self.option_of, 0))

    @cached_property
    def stress_terms(self) -> Floats:
        """Member option × (property, 1, area) × component, each over its modulus. The first is the face's scale."""
        listed = self._listed
        terms = np.stack([listed[:, :4], np.ones_like(listed[:, :4]), listed[:, [WEIGHED_AREA] * 4]], axis=1)
        return terms * inverse(listed[:, None, MODULI]) + self._shaped(self._laws.stress)

    def strut_terms(self, which: Ints, member_options: Ints) -> tuple[Floats, Floats]:
        """For conditions of buckling, each with a member option: terms like `stress_terms`, and the face's scale.

        Over a range the scale is a line above the capacity, which touches it in the middle. It is 0 with no capacity.
        """
        struts, sections = self.model.conditions.struts, self.properties[member_options]
        squash, euler = struts.loads(which, sections)
        is_shaped = self.is_shaped[self.option_of[member_options]]
        curves = struts.curves(which, sections)
        most = capacity(curves, squash * ~is_shaped, euler * ~is_shaped)
        if is_shaped.any():
            # A shape's inertia grows at least as fast as its area, so the thickest has the largest ratio.
            ends = [struts.loads(which, end[member_options]) for end in self.extremes]
            thin, thick = (end_euler * inverse(end_squash) for end_squash, end_euler in ends)
            of_squash, of_euler = line_above(curves, np.sqrt(np.maximum(thin, thick / 16) * thick), thick)
            most = np.where(is_shaped, of_squash * squash + of_euler * euler, most)
        terms, over = np.zeros((len(which), 3, 4)), np.where(is_shaped, 1.0, inverse(most))
        terms[:, :, 0] = np.column_stack([sections[:, 0] * over, over, sections[:, WEIGHED_AREA] * over])
        return terms, most * over

    @cached_property
    def extremes(self) -> Floats:
        """(Thinnest, thickest) × member option × property, of the sections that an option stands for."""
        if not self._has_shapes:
            return self._listed[None]
        variables, is_shaped = self.model.variables, self.is_shaped[self.option_of, None]
        present = (self.box.allowed[:, 1] & ~variables.is_listed).astype(np.int64)
        ends = (variables.sections(present, np.where(present, end, 0.0)) for end in (self.box.lower, self.box.upper))
        return np.array([np.where(is_shaped, end[self.member], self._listed) for end in ends])

    @cached_property
    def flexibilities(self) -> Floats:
        """Bounds on a power over a property: (below, above) × member option × (area, either inertia) × (1, a, a²).

        Over a range they are a tangent and a chord where the function is convex, and constants elsewhere.
        """
        thin, thick, k = self.extremes[0], self.extremes[-1], np.arange(3)
        lower, upper = thin[:, WEIGHED_AREA, None, None], thick[:, WEIGHED_AREA, None, None]
        below = lower**k * inverse(thick[:, :3, None])
        is_range = (lower < upper) & (thick[:, :3, None] > 0)
        if not is_range.any():
            return np.array([below, below])
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            at_ends = [
                np.where(end[:, :3, None] > 0, end[:, :1, None] ** k / end[:, :3, None], np.inf)
                for end in (thin, thick)
            ]
            above = np.where(thin[:, :3, None] > 0, upper**k / thin[:, :3, None], np.inf)
            area, middle = self.area[self.option_of, None, None], np.maximum(np.sqrt(lower * upper), upper / 4)
            terms = self.model.variables.laws[self.member, :3] * np.sqrt(middle) ** _POWERS
            value = terms.sum(axis=2, keepdims=True)
            exponent = k - (terms @ _POWERS / 2)[..., None] / value
            tangent = middle**k / value * (1 + exponent * (area / middle - 1) - 1e-14 * (8 + 4 * area / middle))
            share = ((area - lower) / (upper - lower)).clip(0, 1)
            chord = (at_ends[0] * (1 - share) + at_ends[1] * share) * (1 + 1e-14)
        is_convex = is_range & ((np.count_nonzero(terms, axis=2)[..., None] == 1) | (k == 0))
        bounds = np.where(is_convex, tangent, below), np.where(is_convex & np.isfinite(at_ends[0]), chord, above)
        return np.where(is_range, bounds, below)

    def least_flexure(self, member_options: Ints, weights: Floats, sizes: Floats) -> Floats:
        """At most Σ weights · flexibilities, over the last two axes. It is −∞ where that has no bound."""
        below, above = (
            end[member_options].reshape(len(member_options), *(1,) * (weights.ndim - 3), 3, 3)
            for end in self.flexibilities
        )
        low = weights - self.model.error * sizes
        return np.sum(low * np.where(sizes > 0, np.where(low >= 0, below, above), 0.0), axis=(-2, -1))
