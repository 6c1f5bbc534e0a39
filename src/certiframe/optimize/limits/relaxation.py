"""Both bounds on one box: force ranges first, and then the energy. Each is used as far as it has been paying."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from certiframe.optimize.limits.energy.relaxation import EnergyRelaxation
from certiframe.optimize.limits.frame_size import force_count, redundancy
from certiframe.optimize.limits.local.local_search import LimitDesigner
from certiframe.optimize.limits.windows.partition import storey_windows
from certiframe.optimize.search import Search
from certiframe.optimize.tree.tree import Node, Tree
from certiframe.proof.certificate import Analysed, Split, WindowBound
from certiframe.proof.limits.box import LimitBox, is_one_design

if TYPE_CHECKING:
    from certiframe.optimize.limits.forces.relaxation import RangeRelaxation
    from certiframe.optimize.limits.windows.relaxation import WindowRelaxation

# A bound that gains less for its work than this share of the other is only tried, with the second share of the work.
_PAYS, _TRIED = 0.6, 0.08
_MEMORY, _WIDE = 0.85, 0.18
# With so many choices for each variable, the energy's first box costs as much as hundreds by mixing.
_LONG_CATALOGUE = 40
# With fewer forces than this for all profiles and cases, the energy alone is quickest. Ranges settle a statically
# determinate frame at once, so there they pay from the second share of that.
_TRIVIAL, _IF_DETERMINATE = 30_000, 0.15


@dataclass
class _Account:
    """Of one bound. The recent gain and work fade with each use."""

    spent: float = 0.0
    gain: float = 0.0
    work: float = 0.0

    @property
    def rate(self) -> float:
        return self.gain / self.work if self.work else 0.0


@dataclass
class _Accounts:
    ranges: _Account = field(default_factory=_Account)
    energy: _Account = field(default_factory=_Account)


class LimitRelaxation:
    def __init__(self, search: Search, tree: Tree[LimitBox], local: LimitDesigner) -> None:
        self._search, self._tree, self._local = search, tree, local
        self._energy = EnergyRelaxation(search, tree, local)
        self.effort = self._energy.effort
        model = local.model
        # The energy knows nothing of a check without faces, so only ranges and single designs can answer for that.
        self._has_faceless_check = bool(model.in_ranges)
        self._is_trivial = force_count(model) <= _TRIVIAL * (1 if redundancy(model) else _IF_DETERMINATE)
        self._has_lists = bool(model.variables.is_listed.any())

    @property
    def _accounts(self) -> _Accounts:
        return self.effort.lesson(_Accounts)

    @cached_property
    def _ranges(self) -> RangeRelaxation:
        from certiframe.optimize.limits.forces.relaxation import RangeRelaxation

        return RangeRelaxation(self._search, self._tree, self._local, self.effort)

    @cached_property
    def _windows(self) -> WindowRelaxation | None:
        if not (members := storey_windows(self._local.model)):
            return None
        from certiframe.optimize.limits.windows.relaxation import WindowRelaxation

        return WindowRelaxation(self._search, self._tree, self._local, self._ranges, members)

    def examine(self, node: Node[LimitBox]) -> Split | None:
        """Windows begin at the root, and a box keeps them for as long as they can split it."""
        has_windows = isinstance(node.last_step, WindowBound)
        if (has_windows or node.depth == 0) and self._search.design and (windows := self._windows):
            is_ready = has_windows or (windows.sees_what_governs() and self._ranges.narrow(node))
            split = windows.examine(node) if is_ready and not self._settles(node) else None
            if split or self._settles(node):
                return split
        return self._examine_whole(node)

    def _examine_whole(self, node: Node[LimitBox]) -> Split | None:
        is_needed = self._has_faceless_check or (self._has_lists and self._energy.is_too_large(node.box))
        if not is_needed and (self._is_trivial or not self._has_lists):
            return self._energy.examine(node) or self._rescue(node)
        ranges, energy, has_ranges = self._accounts.ranges, self._accounts.energy, False
        if not self._settles(node) and (is_needed or not ranges.work or self._is_due(ranges, energy, 0.0)):
            with self._booked(ranges, node):
                has_ranges = self._ranges.narrow(node)
        if self._settles(node):
            return None
        if has_ranges and (split := self._ranges.split(node)) and not self._is_worth_energy(node):
            node.hint = node.hint and replace(node.hint, parent=None)
            return split
        with self._booked(energy, node):
            split = self._energy.examine(node)
        if split or self._settles(node):
            return split
        if not is_needed:
            return self._rescue(node)
        return _halves(node.box) if has_ranges or self._has_faceless_check else None

    def _rescue(self, node: Node[LimitBox]) -> Split | None:
        """No box of listed profiles is given up by the energy before ranges have been tried."""
        if (
            node.is_pruned(self._search.cutoff)
            or not self._has_lists
            or not self._ranges.narrow(node)
            or node.is_pruned(self._search.cutoff)
        ):
            return None
        return _halves(node.box)

    def _settles(self, node: Node[LimitBox]) -> bool:
        """Whether the box is done with, once a single design has been analysed."""
        if (
            self._has_faceless_check
            and not node.is_pruned(self._search.cutoff)
            and is_one_design(self._local.model, node.box)
        ):
            self._tree.take(node, Analysed(), self._tree.rules.apply(node.box, Analysed()))
            if not node.is_pruned(self._search.cutoff):
                self._local.check((node.box.allowed.argmax(axis=1), node.box.upper))
        return node.is_pruned(self._search.cutoff)

    def _is_worth_energy(self, node: Node[LimitBox]) -> bool:
        """It is tried early where ranges leave a wide gap, as they do where drift governs a rigid frame.

        Blind to a check without faces, it would lack the strength of the members.
        """
        if self._has_faceless_check:
            return False
        cost, gap = self._energy.cost(node.box), 1 - node.bound / self._search.cutoff
        is_long = self._ranges.mixer.pays and node.box.allowed.sum(axis=1).mean() > _LONG_CATALOGUE
        is_first = not self._accounts.energy.spent and gap > _WIDE and not is_long
        return math.isfinite(cost) and (is_first or self._is_due(self._accounts.energy, self._accounts.ranges, cost))

    @staticmethod
    def _is_due(account: _Account, other: _Account, cost: float) -> bool:
        return account.rate > _PAYS * other.rate or account.spent + cost <= _TRIED * other.spent

    @contextlib.contextmanager
    def _booked(self, account: _Account, node: Node[LimitBox]) -> Iterator[None]:
        """The gain is the share of the gap that was closed, and a little for the profiles that were struck."""
        bound, choices, work = node.bound, np.log(node.box.allowed.sum(axis=1)).sum(), self.effort.work
        yield
        gain = 1.0
        if not node.is_pruned(self._search.cutoff):
            gain = (node.bound - bound) / (self._search.cutoff - bound)
            gain += 0.5 * (1 - np.log(node.box.allowed.sum(axis=1)).sum() / (choices or 1.0))
        work = self.effort.work - work
        account.spent += work
        # The first box gains much, by whichever bound comes first.
        if node.depth or account is self._accounts.energy:
            account.gain, account.work = _MEMORY * account.gain + gain, _MEMORY * account.work + work


def _halves(box: LimitBox) -> Split | None:
    """A split that no bound has asked for: by presence, or else of the longest list of choices."""
    counts = box.allowed.sum(axis=1)
    variable = int(np.argmax(np.where(counts > 1, counts + box.allowed.shape[1] * box.allowed[:, 0], 0)))
    choices = np.flatnonzero(box.allowed[variable]).tolist()
    first = choices[:1] if choices[0] == 0 else choices[: len(choices) // 2]
    return Split(variable, 0.0, tuple(first)) if len(choices) > 1 else None
