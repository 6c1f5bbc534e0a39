"""Where to split a box: at the variable whose mixture is furthest from any one section."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from certiframe._arrays import Floats, Ints
from certiframe.optimize.limits.energy.program import Relaxed
from certiframe.optimize.tree.relaxation import Effort
from certiframe.proof.certificate import Split
from certiframe.proof.goal import objective_unit
from certiframe.proof.limits.box import LimitBox, area_ranges
from certiframe.proof.limits.energy.area_curve import head
from certiframe.proof.limits.energy.options import Options
from certiframe.proof.limits.model import LimitModel

# What counts beside the objective that a mixture hides: how far apart its weights lie, where it may be absent or not;
# and how far its weight lies from those of the next profiles.
_SPREAD_IF_ABSENT, _SPREAD, _BETWEEN = 3.0, 0.1, 2.0
# A range is split so far from its geometric middle toward the mixture, in their logarithms.
_TOWARD = 0.3
# The weight of the latest split, in the mean of what splits close.
_FADING = 0.15


def mean_areas(options: Options, weights: Floats) -> tuple[Floats, Floats]:
    """By variable: the share of it that is present, and its mean area when it is."""
    weights = np.minimum(np.fmax(weights, 1e-12), 1) * (options.choice > 0)
    share = np.add.reduceat(weights, options.start)
    return share[:-1], (np.add.reduceat(weights * options.area, options.start) / np.maximum(share, 1e-300))[:-1]


def rounded(box: LimitBox, options: Options, weights: Floats) -> tuple[Ints, Floats]:
    """The choices and areas in the box that are nearest to a mixture. A member stays if it is used at all."""
    share, areas = mean_areas(options, weights)
    distance = np.where(box.allowed, np.abs(options.model.variables.areas - areas[:, None]), np.inf)
    distance[:, 0] = np.where(box.allowed[:, 0], np.where(share < 1e-3, -1.0, 1e300), np.inf)
    return distance.argmin(axis=1), np.maximum(areas * share, 1e-7 * areas.max()).clip(box.lower, box.upper)


def hidden_objective(options: Options, relaxed: Relaxed) -> Floats:
    """Row × case: what the duals say it is worth that the mixture's force is not its stiffness times its strain."""
    model, m = options.model, relaxed.multipliers
    if not model.cases:
        return model.gravity
    weights, s = np.maximum(relaxed.weights, 1e-12)[options.copied, None], options.stiffness[:, None]

    def summed(values: Floats) -> Floats:
        return np.add.reduceat(values, options.first_copy)

    strain, force, stiffness = summed(relaxed.strains), summed(s * relaxed.strains), summed(s * weights)
    spread = relaxed.strains - weights * strain[options.row]
    area = options.weighed_area[options.copied, None]
    misfit = np.abs(force - stiffness * strain)
    by_energy = np.abs(summed(s * relaxed.strains**2 / weights) - force * strain) + misfit * np.abs(strain)
    by_weight = np.abs(model.gravity * summed(area * spread))
    hidden = (
        np.abs(model.E @ m.equilibrium - relaxed.force_prices) * misfit
        + (m.energy + m.compliance) * by_energy
        + m.energy * by_weight
    )
    return hidden / objective_unit(model.goal, m.weight, m.compliance)


def curve_errors(options: Options, relaxed: Relaxed) -> Floats:
    """By variable: how much more the real section of a range's mean area costs than the mixture, at the same prices."""
    errors, box = np.zeros(len(options.is_range)), options.box
    is_curved = options.is_range & (options.count[:-1] > 2 + ~options.is_sure)
    if relaxed.reduced_costs is None or not is_curved.any():
        return errors
    share, areas = mean_areas(options, relaxed.weights)
    with np.errstate(all="ignore"):
        along = np.minimum(np.maximum((areas - box.lower) / (box.upper - box.lower), 0.0), 1.0).tolist()
    costs, firsts, ends = relaxed.reduced_costs.tolist(), options.start[:-1] + ~options.is_sure, options.start[1:]
    for variable in is_curved.nonzero()[0].tolist():
        errors[variable] = share[variable] * head(costs[firsts[variable] : ends[variable]], along[variable])[-1]
    return errors


def _between_weights(options: Options, relaxed: Relaxed) -> Floats:
    """By variable: the geometric mean of its mixture's distances in weight from the next profiles up and down."""
    variables = options.model.variables
    if not variables.is_listed.any():
        return np.zeros(variables.count)
    rise = (
        np.where(variables.allowed, variables.areas, np.nan)[:, 1:] - mean_areas(options, relaxed.weights)[1][:, None]
    )
    up, down = (np.where(side >= 0, side, np.inf).min(axis=1) for side in (rise, -rise))
    has_both = variables.is_listed & (options.count[:-1] > 1) & np.isfinite(up + down)
    return np.sqrt(np.where(has_both, up, 0.0) * np.where(has_both, down, 0.0)) * variables.unit_weight


def strength_step(box: LimitBox, options: Options, relaxed: Relaxed) -> Split | None:
    """A range of areas is given the strength of its thinnest, so it is split where the mixture is weaker than that."""
    variables = options.model.variables
    if variables.step_areas.shape[1] == 1 or not relaxed.solved:
        return None
    ends = box.lower, np.minimum(mean_areas(options, relaxed.weights)[1], box.upper) * ~variables.is_listed
    thin, mean = (end[variables.of_member, None] for end in ends)
    has_limit = options.model.conditions.by_yield | (options.model.conditions.struts.axis > 0)
    is_limited = np.isin(np.arange(len(thin)), options.model.conditions.member[has_limit])[:, None]
    passed = np.where(
        is_limited & (thin < variables.step_areas) & (variables.step_areas < mean), variables.step_areas, 0.0
    )
    member = int(np.argmax(passed.max(axis=1)))
    return Split(int(variables.of_member[member]), float(passed[member].max())) if passed.any() else None


class Parent(NamedTuple):
    """What a box's parent did."""

    split: Split
    error: float
    bound: float


@dataclass
class _Lesson:
    # Variable × half, from the first split on.
    gains: Floats | float = 1e-9
    counts: Floats | float = 1e-9
    progress: float = 0.25


class Splitter:
    """It learns how much each variable's splits raise the bound, for each unit of its error."""

    def __init__(self, model: LimitModel, effort: Effort) -> None:
        self._model, self._effort, variables = model, effort, model.variables
        self._bends = np.bincount(variables.of_member, (model.frame.row_of[:, 1:] >= 0).any(axis=1)) > 0

    @property
    def progress(self) -> float:
        """The share of what the bound lacks that splits have lately closed."""
        return self._effort.lesson(_Lesson).progress

    def learn(self, parent: Parent, box: LimitBox, bound: float, cutoff: float) -> None:
        split, bound, lesson = parent.split, min(bound, cutoff), self._effort.lesson(_Lesson)
        if -np.inf < parent.bound < cutoff < np.inf:
            closed = max((bound - parent.bound) / (cutoff - parent.bound), 0.01)
            lesson.progress += _FADING * (closed - lesson.progress)
        is_second = (
            not box.allowed[split.variable, list(split.choices)].any()
            if split.choices
            else box.lower[split.variable] >= split.at
        )
        if parent.error > 0:
            half = np.zeros((len(self._bends), 2))
            half[split.variable, int(is_second)] = 1.0
            lesson.gains += half * min((bound - parent.bound) / parent.error, 1e3)
            lesson.counts += half

    def errors(self, options: Options, relaxed: Relaxed) -> Floats:
        """By variable, in units of the objective. Mixed choices also count by how far their weights lie apart."""
        model, m, count = self._model, relaxed.multipliers, self._model.variables.count
        if not relaxed.solved:
            return np.zeros(count)
        mean = np.add.reduceat(relaxed.weights * options.weight, options.start)
        spread = np.add.reduceat(
            np.maximum(relaxed.weights, 0.0) * np.abs(options.weight - mean[options.variable]), options.start
        )
        spread = spread[:-1] * np.where(options.is_sure, _SPREAD * model.variables.is_listed, _SPREAD_IF_ABSENT)
        spread += _BETWEEN * _between_weights(options, relaxed)
        hidden = np.bincount(model.row_variable, hidden_objective(options, relaxed).sum(axis=1), count)[:count]
        price = m.weight / objective_unit(model.goal, m.weight, m.compliance)
        return np.nan_to_num(hidden + curve_errors(options, relaxed) + price * spread)

    def choose(
        self, box: LimitBox, options: Options, relaxed: Relaxed, errors: Floats, by_presence: bool, only_choices: bool
    ) -> Split | None:
        """`options` are those that were solved for, in `box` or one round it."""
        variables, (lower, upper) = self._model.variables, area_ranges(self._model, box)
        has_choice = box.allowed.sum(axis=1) > 1
        is_open = has_choice | ((upper - lower > 1e-9 * upper) & ~variables.is_listed & (not only_choices))
        if by_presence and (has_choice & box.allowed[:, 0]).any():
            is_open = has_choice & box.allowed[:, 0]
        if not is_open.any():
            return None
        lesson, none = self._effort.lesson(_Lesson), np.zeros((variables.count, 2))
        gains, counts = lesson.gains + none, lesson.counts + none
        mean = gains.sum(axis=0) / counts.sum(axis=0)
        score = errors * np.sqrt(((gains + mean / 2) / (counts + 0.5) / mean).prod(axis=1))
        score = score if score[is_open].any() else (upper - lower) * variables.unit_weight
        variable = int(np.argmax(np.where(is_open, score, -1.0)))
        if box.allowed[variable, 0]:
            return Split(variable, 0.0, (0,))
        present = np.flatnonzero((options.variable == variable) & (options.choice > 0))
        weights = (relaxed.weights[present] if relaxed.solved else np.ones(len(present))).clip(1e-12)
        if variables.is_listed[variable]:
            choices = np.flatnonzero(box.allowed[variable])
            at = self._between_profiles(options.area[present], weights / weights.sum(), bool(self._bends[variable]))
            below = int(np.searchsorted(variables.areas[variable, choices], at).clip(1, len(choices) - 1))
            return Split(variable, 0.0, tuple(choices[:below].tolist()))
        low, high = float(lower[variable]), float(upper[variable])
        area = weights @ options.area[present] / weights.sum()
        if self._bends[variable]:  # the area that is about as stiff as a mixture of the two ends
            area = np.sqrt(max((low + high) * area - low * high, 0.0))
        area = np.clip(area, low + 0.02 * (high - low), high)
        return Split(variable, float(area**_TOWARD * np.sqrt(max(low, high / 100) * high) ** (1 - _TOWARD)))

    def _between_profiles(self, areas: Floats, weights: Floats, bends: bool) -> float:
        """A beam mixes a little of a huge profile into a small one, so its split lies further up than its mean."""
        mean = float(weights @ areas)
        if not bends:
            return mean
        small, large = weights * (areas <= mean), weights * (areas >= mean)
        return float(np.sqrt(mean * np.sqrt(small @ areas * (large @ areas) / max(small.sum() * large.sum(), 1e-300))))
