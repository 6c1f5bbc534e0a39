"""Programs that hold only a few profiles of each long catalogue.

A mixture uses two or three. The multipliers of a program on a shortlist still price every profile, so leaving one out
can weaken a bound but never falsify it. Those that turn out cheaper than the shortlist join it.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from certiframe._arrays import Bools, Floats, Ints
from certiframe.optimize.limits.energy.written import Written
from certiframe.proof.limits.energy.options import Options
from certiframe.proof.limits.model import LimitModel

_LISTED, _JOINING = 4, 2
# With fewer copies of strains than this, the work round a program outweighs the program.
_FEWEST_COPIES = 400


def is_worth_shortening(model: LimitModel, held: Bools) -> bool:
    counts = np.append(held.sum(axis=1), 1)[model.row_variable]
    return bool(counts.sum() * model.cases >= _FEWEST_COPIES and counts @ counts > 1.5 * _LISTED * counts.sum())


def usual_length(counts: Ints) -> Ints:
    """Of the shortlists of so many choices."""
    return counts.clip(max=_LISTED + 1)


def by_choice(options: Options, values: Floats) -> Floats:
    """From a value by option, to variable × choice. It is infinite for those that are not in the box."""
    table = np.full(options.box.allowed.shape, np.inf)
    table[options.variable[:-1], options.choice[:-1]] = values[:-1]
    return table


def merits_near(model: LimitModel, areas: Floats) -> Floats:
    """Before any program is solved: the profiles nearest to these areas lead."""
    return np.abs(np.log(model.variables.areas.clip(1e-300) / areas.clip(1e-300)[:, None]))


def shortlist(among: Bools, merits: Floats) -> Bools:
    """Absence, and the choices with the least merits."""
    return _leading(among, merits, _LISTED) | (among & (np.arange(among.shape[1]) == 0))


def ends_of_lists(among: Bools) -> Bools:
    """The lightest and the heaviest profile of each."""
    rank = (among & (np.arange(among.shape[1]) > 0)).cumsum(axis=1)
    return among & ((rank == 1) | (rank == rank[:, -1:]))


def shortened(whole: Written, held: Bools) -> Written:
    """A variable with fewer than two profiles left on its shortlist gets all its choices."""
    options, box = whole.options, whole.options.box
    if not (box.allowed > held).any():
        return whole
    is_spent = (box.allowed & held)[:, 1:].sum(axis=1) < 2
    allowed = box.allowed & (held | is_spent[:, None])
    if (is_kept := options.are_among(allowed)).all():
        return whole
    few = options.within(replace(box, allowed=allowed))
    return Written(few, whole.ranges.of_some(few, is_kept[options.copied]), whole.rows.of_some(options, is_kept))


def joining(costs: Floats, held: Bools) -> tuple[Bools, float]:
    """The profiles that cost less than any that is held, and how much of the bound they take away."""
    least = np.where(held, costs, np.inf).min(axis=1)
    return _leading(costs < least[:, None], costs, _JOINING), float(np.sum(least - costs.min(axis=1)))


def _leading(among: Bools, values: Floats, count: int) -> Bools:
    ranks = np.lexsort((values, ~among)).argsort(axis=1)
    return among & (ranks < count)
