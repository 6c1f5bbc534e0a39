"""A walk among profiles that sees a design code. Each step takes the best design of a forecast, and analyses it."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from certiframe._arrays import Floats, Ints
from certiframe.frame.properties import INERTIAS
from certiframe.optimize.limits.local.columns import columns_in_use
from certiframe.optimize.limits.local.forecast import forecast
from certiframe.optimize.limits.local.heat_bath import annealed
from certiframe.optimize.limits.local.profiles import merit
from certiframe.optimize.limits.local.trial import Trial
from certiframe.proof.limits.variables import Variables

_MOST_STEPS, _PATIENCE = 20, 2
# The trust region: the factors by which a weight and an inertia may change in one step.
_HEAVIER, _STIFFER = 2.0, 5.0
# The share of the weight that an excess of 100% costs. Only a step from a design that passes may be bold.
_BOLD_PRICE, _PRICE = 3.0, 50.0
# Mending even the slightest miss takes a step in a catalogue, at about this share of the weight.
_MENDING = 0.003
# After its first step, a descent must promise to come within this factor of the best so far.
_IN_REACH = 1.02
# A restart's standard deviations, in the logarithms of the inertias.
_ALL_DEEPER, _EACH_DEEPER = 0.3, 0.6


class ForecastWalk:
    """It remembers where it has been, and which spots and columns have governed there."""

    def __init__(self, variables: Variables, analysed: Callable[[Ints], Trial], must_stop: Callable[[], bool]) -> None:
        self._variables, self._analysed, self._must_stop = variables, analysed, must_stop
        self._random = np.random.default_rng(0)
        self._worths: dict[bytes, float] = {}
        self._watched: dict[bytes, set[tuple[int, int]]] = {}  # by the members that are present, which number the spots
        self._columns: set[int] = set()

    def descend(self, centre: Trial) -> None:
        """It goes on through designs that miss a limit, for as long as the forecasts promise a gain."""
        least, waited = self._remembered(centre), 0
        for step in range(_MOST_STEPS):
            if waited > _PATIENCE or not np.isfinite(centre.excess) or self._must_stop():
                return
            for choices, promise in zip(*self._proposals(centre), strict=True):
                if promise >= (min(least, _IN_REACH * min(self._worths.values())) if step else least):
                    return
                if (known := self._worths.get(choices.tobytes())) is None:
                    break
                least = min(least, known)
            else:
                return
            worth = self._remembered(centre := self._analysed(choices))
            least, waited = min(least, worth), 0 if worth < least else waited + 1

    def restart(self, choices: Ints) -> None:
        """Descend from near these. Local optima differ most in which groups are deep, and so draw the moments."""
        weight, inertia = self._growth(choices)
        deeper = self._random.normal(0.0, _ALL_DEEPER) + self._random.normal(0.0, _EACH_DEEPER, (len(choices), 1))
        # The weights stay near, with a little to spare, so that the start does not fail by much.
        distance = 3 * np.abs(weight - 0.05) + np.abs(inertia - deeper)
        self.descend(self._analysed(np.where(self._variables.allowed, distance, np.inf).argmin(axis=1)))

    def _proposals(self, centre: Trial) -> tuple[Ints, Floats]:
        """Design × variable, and what each promises to be worth, best first."""
        self._columns |= columns_in_use(centre)
        weight, inertia = np.abs(self._growth(centre.choices))
        candidates = self._variables.allowed & (weight <= np.log(_HEAVIER)) & (inertia <= np.log(_STIFFER))
        candidates[np.arange(len(candidates)), centre.choices] = True
        watched = self._watched.setdefault((centre.choices > 0).tobytes(), set())
        model = forecast(centre, candidates, np.array(sorted(self._columns)), watched)
        designs, merits = annealed(model, _BOLD_PRICE if centre.excess <= 1 + 1e-9 else _PRICE, self._random)
        return designs, centre.weight * (1 + merits)

    def _remembered(self, trial: Trial) -> float:
        worth = merit(trial, _PRICE) * (1 + _MENDING * (trial.excess > 1 + 1e-9))
        self._worths[trial.choices.tobytes()] = worth
        return worth

    def _growth(self, choices: Ints) -> Floats:
        """(Weight, inertia) × variable × choice, in logarithms. Absence is out of reach of any profile."""
        variables = self._variables
        inertias = variables.tables[variables.stock, :, INERTIAS.start]
        logs = np.log(np.clip([variables.weighed_areas, inertias], 1e-300, None))
        return logs - logs[:, np.arange(len(choices)), choices, None]
