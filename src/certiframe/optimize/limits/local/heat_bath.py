"""The lightest designs of a forecast, by annealing many chains side by side.

In a sweep each variable draws anew from all of its options. That is one array operation, so it needs no kernel.
"""

from __future__ import annotations

import numpy as np

from certiframe._arrays import Floats, Ints
from certiframe._deadline import in_time
from certiframe.optimize.limits.local.forecast import Forecast

_CHAINS, _SWEEPS = 24, 24
# As shares of one variable's weight: the temperature, and what an excess of 100% in a row costs.
_FIRST_SWEEP, _LAST_SWEEP = (0.04, 1.0), (0.002, 30.0)
# The other variables cannot make up for an option that adds more than this to the worst excess.
_HOPELESS = 0.25
# A forecast's error grows with the distance, so that is charged for.
_PRICE_OF_DISTANCE = 0.001
_ALIKE = 0.05


def annealed(model: Forecast, final_price: float, random: np.random.Generator) -> tuple[Ints, Floats]:
    """Design × variable, and the designs' merits, best first: the cost, plus `final_price` times the worst excess."""
    model = _hopeful(model)
    starts = np.flatnonzero(np.diff(model.variable, prepend=-1))
    ends, rows = np.append(starts[1:], len(model.variable)), _distinct_rows(model, starts)
    effects, ones = np.ascontiguousarray(model.effects[:, rows], np.float32), np.ones(len(rows), np.float32)
    picked, visited = np.tile(np.lexsort((model.distance, model.variable))[starts], (_CHAINS, 1)), []
    excess = model.excess[rows].astype(np.float32) + effects[picked].sum(axis=1)
    # No one price suits every frame, so the chains differ in it.
    caution = random.lognormal(0.0, 0.7, (_CHAINS, 1))
    for heat, price in np.geomspace(_FIRST_SWEEP, _LAST_SWEEP, _SWEEPS) / len(starts):
        noisy_cost = model.cost - heat * random.gumbel(size=(_CHAINS, len(model.cost)))
        for variable in in_time(random.permutation(np.flatnonzero(ends - starts > 1)).tolist()):
            options = slice(starts[variable], ends[variable])
            excess -= effects[picked[:, variable]]
            over = excess[:, None] + effects[options]
            merits = noisy_cost[:, options] + price * caution * (np.maximum(over, 0, out=over) @ ones)
            picked[:, variable] = options.start + merits.argmin(axis=1)
            excess += effects[picked[:, variable]]
        visited.append(picked.copy())
    designs = np.unique(np.vstack(visited[_SWEEPS // 3 :]), axis=0)
    worst = np.max(model.excess + sum(model.effects[options] for options in designs.T), axis=1, initial=0.0)
    merits = model.cost[designs].sum(axis=1) + final_price * worst
    order = np.argsort(merits, kind="stable")
    return model.choice[designs[order]], merits[order]


def _hopeful(model: Forecast) -> Forecast:
    kept = (model.excess + model.effects).max(axis=1, initial=0.0) <= model.excess.max(initial=0.0) + _HOPELESS
    cost = model.cost + _PRICE_OF_DISTANCE * model.distance
    by_option = model.variable, model.choice, cost, model.distance, model.effects
    return Forecast._make([*(values[kept] for values in by_option), model.excess])


def _distinct_rows(model: Forecast, starts: Ints) -> Ints:
    """Those that can be broken, apart from any whose effects are much like those of a row that is used more."""
    rows = np.flatnonzero(model.excess + np.maximum.reduceat(model.effects, starts).sum(axis=0) > 0)
    rows = rows[np.argsort(-model.excess[rows], kind="stable")]
    effects, excess = model.effects[:, rows], model.excess[rows]
    products = effects.T @ effects
    sizes, leeway = products.diagonal(), _ALIKE + 1.5 * (excess[:, None] - excess).clip(0, 0.3)
    return rows[~np.triu(sizes + sizes[:, None] - 2 * products < leeway**2 * sizes, 1).any(axis=0)]
