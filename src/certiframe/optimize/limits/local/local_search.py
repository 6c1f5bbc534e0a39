"""Local search under [limits]. Its starts are a uniform frame, shaken designs, and the relaxations' solutions."""

from __future__ import annotations

import itertools
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from certiframe import result
from certiframe._arrays import Floats, Ints
from certiframe.optimize.design import Design, Reference
from certiframe.optimize.limits.energy.units import Scales
from certiframe.optimize.limits.frame_size import force_count
from certiframe.optimize.limits.local.areas import improved_areas
from certiframe.optimize.limits.local.columns import columns_in_use
from certiframe.optimize.limits.local.forecast import forecast_size
from certiframe.optimize.limits.local.forecast_walk import ForecastWalk
from certiframe.optimize.limits.local.profiles import merit, profile_walk
from certiframe.optimize.limits.local.survey import CaseSurvey
from certiframe.optimize.limits.local.trial import Trial, accept_sizes
from certiframe.optimize.search import Search
from certiframe.proof.certificate import Shape
from certiframe.proof.limits.model import LimitModel

if TYPE_CHECKING:
    from certiframe.optimize.limits.local.resizing import Resizer

# The share of the objective that an excess of 100% costs: for areas, for profiles, and where only nearness counts.
_AREA_PRICE, _PROFILE_PRICE, _NEARNESS_PRICE = 10.0, 1.0, 1e3
# A frame that is 1% larger moves 1% less, so at a price of 1 a walk would drift away from the limits.
_WALK_PRICE = 2.0
# A walk among profiles ends after this many trials in a row that were no better.
_PATIENCE = 15
_RESIZINGS = 12
# By the number of forces for all profiles: where the search starts by resizing, and where `profile_walk` is left out.
_LARGE, _TOO_LARGE_TO_WALK = 30_000, 500_000
_LARGEST_FORECAST = 1_000_000
# The start ends after so many restarts in a row that gain little, or as many as have so many forces together.
_RESTARTS, _RESTARTED_FORCES = 6, 1_500_000
# The excess from which a start is resized.
_FAR_OFF = 1.5
_THIN = 0.02
# Finding a trial's modes takes as long as so many plain trials.
_MODAL_STEPS = 4
# With up to so many strains a descent is over in moments, so only its best trial need be checked.
_FEW_STRAINS = 5000


Sizes = tuple[Ints, Floats]  # by variable: its choice, and its area


class LimitDesigner:
    """Most designs stand, and a bound that ignores `stands` still holds. So it is watched only once it is broken."""

    def __init__(self, search: Search, model: LimitModel) -> None:
        self._search, self._whole, self._variables = search, model, model.variables
        self.model = model.watching(search.watched_parts)
        self._fallen: dict[int, float] = {}  # by part of `stands`, the best objective of a design that breaks it
        self._seen: set[bytes] = set()
        self._resized_from: set[bytes] = set()
        self._governing: tuple[Design | Trial | None, set[int]] = None, set()
        self._size = force_count(model)
        if model.in_ranges:  # `profile_walk` would not see that check
            self._size = _TOO_LARGE_TO_WALK + 1
        self._walk, self._may_forecast = self._new_walk(), forecast_size(model) <= _LARGEST_FORECAST
        self._unchecked: list[Trial] = []  # each better than the one before
        self._random, self._turns = np.random.default_rng(0), itertools.count()
        self.steps = 0  # of all descents so far
        self._shapes: tuple[Design | None, tuple[Shape, ...]] = None, ()
        self.nearest: Trial | None = None  # the trial that exceeds the limits least

    @property
    def is_by_resizing(self) -> bool:
        """Whether the frame is one of catalogues, and so large that resizing is the quickest start."""
        model = self._whole
        return bool(self._size > _LARGE and model.goal.minimizes_weight and model.variables.is_listed.all())

    @property
    def scales(self) -> Scales:
        best = self._search.design or self.nearest or self._uniform
        sections = self._variables.sections(best.choices, best.areas) if self._whole.criteria else np.zeros(0)
        return Scales(Reference(best.weight or 1.0, best.objective or 1.0), best.compliance, sections)

    @property
    def best_shapes(self) -> tuple[Shape, ...]:
        best = self._search.design
        if self.model.criteria and best and best is not self._shapes[0]:
            modes = enumerate(Trial(self.model, best.choices, best.areas).modes)
            near = ((k, shape) for k, m in modes for r, shape in zip(m.ratios, m.shapes, strict=False) if r > 0.7)
            self._shapes = best, tuple(itertools.starmap(Shape.of, near))
        return self._shapes[1]

    @cached_property
    def _uniform(self) -> Trial:
        """With every member present, whatever crosses."""
        variables = self._variables
        areas = np.full(variables.count, self._typical_area()).clip(variables.lower, variables.upper)
        return Trial(self.model, variables.allowed[:, 1:].argmax(axis=1) + 1, areas)

    def survey(self, sizes: Sizes) -> CaseSurvey:
        return CaseSurvey(Trial(self.model, *sizes))

    def offer(self, design: Design | None) -> None:
        if design and self._search.is_better(design.objective, self._search.objective):
            self._search.design = design
            self._search.report("local search")

    def check(self, sizes: Sizes) -> None:
        """Take these very sizes, if they are a better design."""
        self._take(*sizes)
        self._watch_more()

    def improve(self, start: Sizes, /) -> bool:
        before = self._search.design
        if (before or self.model.in_ranges) and self.is_by_resizing and self._size > _TOO_LARGE_TO_WALK:
            self._polish(start[0])
            return self._search.design is not before
        self._descend(self._noted(Trial(self.model, *start)), _AREA_PRICE, _WALK_PRICE)
        if self._watch_more():
            trial = self._resized(start)
            self.improve((trial.choices, trial.areas))
        return self._search.design is not before

    def tried(self, choices: Ints) -> Trial:
        """These profiles, analysed under the limits that are being watched, and taken if they are a better design."""
        trial = self._analysed(choices)
        return self.tried(choices) if self._watch_more() else trial

    def resize(self, choices: Ints, patience: int = 2) -> Ints:
        """Returns where the resizing ends."""
        choices = self._resizer.run(choices, self.governing_columns(), patience, self._resized_from)
        return self.resize(choices, patience) if self._watch_more() else choices

    @cached_property
    def _resizer(self) -> Resizer:
        from certiframe.optimize.limits.local.resizing import Resizer  # loads the solver of linear programs

        return Resizer(self._whole, self._analysed, self._must_stop)

    def _analysed(self, choices: Ints) -> Trial:
        trial = self._noted(Trial(self.model, choices, np.zeros(len(choices))))
        if not self._search.design:
            self._check_best()
        return trial

    def _polish(self, choices: Ints) -> None:
        """A forecast does not reach far, so a start that fails by much is resized first."""
        if not self._may_forecast:
            self.resize(choices)
            return
        if (trial := self._analysed(choices)).excess > _FAR_OFF:
            trial = self._analysed(self.resize(choices))
        self._walk.descend(trial)
        if self._watch_more():
            self._polish(choices)

    def _restart(self, best: Design) -> None:
        self._walk.restart(best.choices)
        self._watch_more()

    def _new_walk(self) -> ForecastWalk:
        def must_stop() -> bool:
            self.steps += 1
            return self._search.must_stop()

        return ForecastWalk(self._variables, self._analysed, must_stop)

    def governing_columns(self) -> set[int]:
        """Those that govern some group of the best design so far."""
        best = self._search.design or self.nearest or self._uniform
        if best is not self._governing[0]:
            self._governing = best, columns_in_use(Trial(self.model, best.choices, best.areas))
        return set(self._governing[1])

    def broken_columns(self, trial: Trial) -> set[int]:
        return columns_in_use(trial, 1.0)

    def _take(self, choices: Ints, areas: Floats) -> None:
        variables = self._variables
        weight = float(variables.unit_weight @ variables.weighed(choices, areas)) * self._whole.goal.minimizes_weight

        def falls(part: int) -> None:
            self._fallen[part] = min(self._fallen.get(part, np.inf), Trial(self.model, choices, areas).objective)

        if self._search.is_better(weight, self._search.objective):
            self.offer(accept_sizes(self._whole, choices, variables.areas_of(choices, areas), falls))

    def _watch_more(self) -> bool:
        """If a design that does not stand is better than any that does. No descent may be under way."""
        self._check_best()
        search = self._search
        broken = [part for part, objective in self._fallen.items() if search.is_better(objective, search.objective)]
        search.watched_parts = max([search.watched_parts, *broken])
        if search.watched_parts <= sum(check.is_implied for check in self.model.conditions.checks):
            return False
        self.model, self._shapes = self._whole.watching(search.watched_parts), (None, ())
        self._seen.clear()
        self._resized_from.clear()
        self._walk = self._new_walk()
        self.nearest = self.nearest and Trial(self.model, self.nearest.choices, self.nearest.areas)
        return True

    def come_near(self) -> None:
        """Where no design meets the limits, lower the worst excess whatever it weighs."""
        for start in (self._near(self._variables.upper.clip(max=1e3 * self._typical_area())), None):
            if start and self.model.in_ranges and self.is_by_resizing:
                self.resize(start[0])
            elif trial := Trial(self.model, *start) if start else self.nearest:
                self._descend(self._noted(trial), _NEARNESS_PRICE, _NEARNESS_PRICE)
        if self._watch_more():
            self.come_near()

    def nearest_sizes(self) -> result.Sizes | None:
        if (found := self.nearest) is None:
            return None
        return result.Sizes(self._variables.member_areas(found.areas), self._variables.member_profiles(found.choices))

    def start(self) -> None:
        """From a uniform frame, with each member resized by its own utilisation."""
        uniform = self._near(np.full(self._variables.count, self._typical_area()))
        if self.is_by_resizing:
            self.resize(uniform[0], 1 if self._may_forecast else 4)
        if not (self.is_by_resizing and self._search.design):
            trial = self._resized(uniform)
            self.improve((trial.choices, trial.areas))
        elif self._may_forecast:
            self._polish(self._search.design.choices)
            self._restart_while_gaining()

    def _restart_while_gaining(self) -> None:
        patience, waited = min(_RESTARTS, self._variables.count // 2, _RESTARTED_FORCES // force_count(self._whole)), 0
        while waited < patience and (best := self._search.design) and not self._search.must_stop():
            self._restart(best)
            waited = 0 if self._search.objective < 0.999 * best.objective else waited + 1

    def explore(self, starts: int) -> None:
        """From the best sizes, changed by the same random factors on every run."""
        for _ in range(starts):
            self._search.poll()
            if not (best := self._search.design or self.nearest):
                return
            if self._search.design and self.is_by_resizing and self._size > _TOO_LARGE_TO_WALK and self._may_forecast:
                self._restart(self._search.design)
                continue
            areas, mean, random, turn = best.areas, best.areas.mean(), self._random, next(self._turns) % 4
            is_thin = ~self._variables.is_listed & (areas < 2.5 * _THIN * mean)
            if turn % 2 == 0 and is_thin.any():  # local optima often differ in which members are thin
                areas = areas + mean * random.lognormal(-2.0, 1.0, len(areas)) * (
                    is_thin & (random.random(len(areas)) < 0.6)
                )
            else:
                areas = (areas + (0.5 if turn == 3 else 0.1) * mean) * random.lognormal(0.0, 0.6, len(areas))
            self.improve(self._near(areas))

    def _must_stop(self) -> bool:
        self.steps += 1 + _MODAL_STEPS * bool(self.model.criteria)
        return self._search.must_stop()

    def _typical_area(self) -> float:
        return (1e-2 * float(np.median(self.model.frame.geometry.length))) ** 2

    def _near(self, areas: Floats) -> Sizes:
        """The nearest sizes with every member present, as far as crossings allow."""
        variables = self._variables
        distance = np.abs(np.log(variables.areas.clip(1e-300) / areas.clip(1e-300)[:, None]))
        choices = np.where(variables.allowed, distance + 1e6 * (np.arange(distance.shape[1]) == 0), np.inf).argmin(
            axis=1
        )
        for pair in variables.crossings[np.argsort(-areas[variables.crossings].max(axis=1), kind="stable")]:
            if (choices[pair] > 0).all():
                choices[min(pair[variables.allowed[pair, 0]], key=lambda variable: areas[variable])] = 0
        return choices, np.maximum(areas, 1e-7 * areas.max()).clip(variables.lower, variables.upper)

    def _resized(self, sizes: Sizes) -> Trial:
        model, conditions = self.model, self.model.conditions
        owner, trials = np.append(self._variables.of_member, -1)[conditions.member], []
        for _ in range(_RESIZINGS):
            trials.append(trial := self._noted(Trial(model, *sizes)))
            if ((self._search.design or self._unchecked) and self._search.must_stop()) or not trial.carries:
                break
            # The last entry gathers the limits that belong to no one member.
            need = np.zeros(self._variables.count + 1)
            np.maximum.at(need, np.where(conditions.path < 0, owner, -1), trial.usage.utilisation)
            for finding in trial.findings.values():
                np.maximum.at(need, self._variables.of_member, finding.utilisation)
            need[-1] = max(
                need[-1], *trial.compliance / model.goal.max_compliance, *(m.utilisation for m in trial.modes)
            )
            factor = 1.02 * np.maximum(need[:-1], need[-1]).clip(0.1, 100) ** 0.7
            if not model.goal.minimizes_weight:
                factor = np.maximum(factor, 0.98 * model.goal.max_weight / (trial.weight or 1.0))
            sizes = self._near(np.where(trial.areas > 0, trial.areas, 1e-3 * trial.areas.max()) * factor)
        return min(trials, key=lambda trial: merit(trial, _AREA_PRICE))

    def _descend(self, trial: Trial, area_price: float, profile_price: float) -> None:
        variables, must_stop = self._variables, self._must_stop
        trial = self._with_fewer_members(self._noted(improved_areas(trial, area_price, must_stop)), area_price)
        if not variables.is_listed.any():
            return
        best, since, random = trial, itertools.count(), self._random if self._search.whole.uses_kernels else None
        for found in profile_walk(trial, profile_price, self._seen, random, must_stop):
            self.steps += 1 + _MODAL_STEPS * bool(self.model.criteria)
            if merit(self._noted(found), area_price) < merit(best, area_price) * (1 - 1e-9):
                best, since = found, itertools.count()
            elif next(since) >= min(_PATIENCE, 3 * variables.count):
                break
        if best is not trial:
            self._noted(improved_areas(best, area_price, must_stop))

    def _with_fewer_members(self, trial: Trial, price: float) -> Trial:
        """A thin member still has its limits, and they vanish with it. So dropping it can gain more than its weight."""
        variables, must_stop = self._variables, self._must_stop
        may_go = variables.allowed[:, 0] & ~variables.is_listed
        while may_go.any() and not must_stop():
            is_thin = trial.areas <= np.maximum(_THIN * trial.areas.max(), 1.001 * variables.lower)
            thin = np.flatnonzero(may_go & is_thin & (trial.choices > 0))
            thin = thin[np.argsort(trial.areas[thin], kind="stable")]
            sets = [*(thin[: len(thin) >> halvings] for halvings in range(len(thin).bit_length())), *thin[1:6, None]]
            if trial.modes or self.model.conditions.struts.axis.any():  # a long one may be heavy for its own sake
                thick = np.flatnonzero(may_go & ~is_thin & (trial.choices > 0))
                sets += list(thick[np.argsort(-(variables.unit_weight * trial.areas)[thick], kind="stable")[:2], None])
            for dropped in sets:
                choices = trial.choices.copy()
                choices[dropped] = 0
                fewer = self._noted(improved_areas(Trial(self.model, choices, trial.areas), price, must_stop))
                if merit(fewer, price) <= merit(trial, price) * (1 + 1e-9) and fewer.carries:
                    trial = fewer
                    break
            else:
                break
        return trial

    def _noted(self, trial: Trial) -> Trial:
        best = min([self._search.objective, *(unchecked.objective for unchecked in self._unchecked[-1:])])
        if trial.excess <= 1 + 1e-9 and self._search.is_better(trial.objective, best):
            self._unchecked.append(trial)
            if trial.strains.size > _FEW_STRAINS or self._search.seconds_left < 1:
                self._check_best()
        if np.isfinite(trial.excess) and (self.nearest is None or trial.excess < self.nearest.excess):
            self.nearest = trial
        return trial

    def _check_best(self) -> None:
        before, variables = self._search.design, self._variables
        while self._unchecked and self._search.design is before:
            trial = self._unchecked.pop()
            # A factorisation may need a little more room under an eigenvalue than the descent has left.
            for growth in (1.0, 1 + 1e-6, 1 + 2e-5) if trial.modes and not variables.is_listed.all() else (1.0,):
                if self._search.design is before:
                    self._take(trial.choices, np.minimum(growth * trial.areas, variables.upper))
        self._unchecked.clear()
