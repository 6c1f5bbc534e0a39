"""What the limits prove about the strains and displacements of every design in a box.

A bound needs the displacements to be finite: rounding leaves them a small coefficient, which must be charged. No
largest displacement is assumed. Each is proved from strains and displacements that are limited.
"""

from __future__ import annotations

import copy
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse

from certiframe._arrays import Bools, Floats, Ints
from certiframe.frame.modes import Kind
from certiframe.frame.properties import MODULI, STRENGTH_SHARE, WEIGHED_AREA
from certiframe.frame.uneven_loads import end_moment_factors
from certiframe.proof.limits.energy.left_inverse import LeftInverse
from certiframe.proof.limits.energy.options import Options
from certiframe.proof.limits.model import LimitModel

# A stiffness under this may have lost its digits to underflow, and counts as none.
_SOFTEST = 1e-300
_NO_DRIFTS = np.zeros(0, np.int64)


class Anchors:
    """The left inverses of a model's rows, for the last few sets of rows and freedoms that were limited."""

    def __init__(self, model: LimitModel) -> None:
        self._model, self.given_loads = model, np.abs(model.loads) + model.load_error
        cached = lru_cache(maxsize=max(8, int(2e7 / (1 + model.E.shape[0] * model.E.shape[1]))))
        self._inverse, self._balance = cached(self._built), cached(self._built_balance)

    def inverse(self, rows: Bools, freedoms: Bools, drifts: Ints) -> LeftInverse:
        """Its equations are those modes, then one for each of those freedoms, and then two for each of those drifts."""
        return self._inverse(rows.tobytes(), freedoms.tobytes(), drifts.tobytes())

    def _built(self, rows: bytes, freedoms: bytes, drifts: bytes) -> LeftInverse:
        model, kept = self._model, np.flatnonzero(np.frombuffer(rows, bool))
        held = sparse.eye_array(model.E.shape[1], format="csr")[np.flatnonzero(np.frombuffer(freedoms, bool))]
        across = (4 * model.conditions.path[np.frombuffer(drifts, np.int64), None] + np.arange(2)).ravel()
        matrix = sparse.vstack([model.E[kept], held, model.conditions.paths[across]])
        error = sparse.vstack([model.E_error[kept], 0 * held, model.error * model.conditions.path_sizes[across]])
        return LeftInverse(sparse.csr_array(matrix), sparse.csr_array(error), 1 / model.frame.statics.lever)

    def balance(self, rows: Bools) -> LeftInverse:
        """Its unknowns are the forces of those modes, and its equations are the balance of every freedom."""
        return self._balance(rows.tobytes())

    def _built_balance(self, rows: bytes) -> LeftInverse:
        model, kept = self._model, np.flatnonzero(np.frombuffer(rows, bool))
        return LeftInverse(model.E_transposed[:, kept], model.E_error_transposed[:, kept], force_units(model, kept))


def force_units(model: LimitModel, rows: Ints) -> Floats:
    return 1 / np.sqrt(model.E_size[rows].power(2) @ model.frame.statics.lever**-2.0)


class Ranges:
    def __init__(self, options: Options, anchors: Anchors, by_stress: tuple[Floats, ...] | None = None) -> None:
        model, box, row = options.model, options.box, options.row
        # Copy × case: what the limits on stress allow.
        self._options, self._anchors, self.by_stress = options, anchors, by_stress or _stress_ranges(options)
        self.max_displacement = model.max_displacement(options.is_sure, box.is_possible)
        # Freedom × case: at least the size of the loads, and of the displacements.
        self.loads, self.reach = anchors.given_loads, self.max_displacement.copy()
        self.anchors: list[tuple[Bools, LeftInverse]] = []  # by case: the modes that hold the frame
        if not model.cases:
            self.strain_reach, self.least, self.most = model.gravity, self.by_stress[0], self.by_stress[1]
            return
        least = np.maximum(self.by_stress[0], box.least_strain.take(row, 0))
        most = np.minimum(self.by_stress[1], box.most_strain.take(row, 0))
        if (by_sag := _sag_reach(options)) is not None:
            least, most = np.maximum(least, -by_sag), np.minimum(most, by_sag)
        is_sure = np.concatenate([options.is_sure, [True]])[model.row_variable] & (model.row_factor > 0)
        largest = np.maximum.reduceat(np.maximum(np.abs(least), np.abs(most)), options.first_copy)
        softest = np.minimum.reduceat(options.stiffness * (options.stiffness > _SOFTEST), options.first_copy) * is_sure
        if len(model.frame.gravity_axes):
            heaviest = np.maximum.reduceat(options.weighed_area, options.start)[model.row_variable, None]
            self.loads = self.loads + model.E_size_transposed @ (2 * model.gravity_size * heaviest)
        for case, sizes in enumerate(np.where(is_sure, largest.T, np.inf)):
            self._bound_displacements(model, anchors, case, sizes, softest)

        # Row × case: at least the size of the strains.
        self.strain_reach = _product(model.E_size, self.reach)
        by_reach = self.strain_reach.take(row, 0)
        self.least, self.most = np.maximum(least, -by_reach), np.minimum(most, by_reach)

    def within(self, options: Options, is_kept: Bools | None) -> Ranges:
        """Of another box. If its options are some of these, `is_kept` says which copies it has."""
        model, by_stress = options.model, None
        if is_kept is not None:
            by_stress = tuple(array.compress(is_kept, 0) for array in self.by_stress)
        elif options.row is self._options.row and model.variables.step_areas.shape[1] == 1 and not model.bends.any():
            by_stress = self.by_stress  # a bar's strain does not turn on its area
        return Ranges(options, self._anchors, by_stress)

    def of_some(self, options: Options, is_kept: Bools) -> Ranges:
        """The same, but with this box's ranges."""
        some = copy.copy(self)
        some._options, some.least, some.most = options, self.least.compress(is_kept, 0), self.most.compress(is_kept, 0)
        some.by_stress = tuple(array.compress(is_kept, 0) for array in self.by_stress)
        return some

    @cached_property
    def limited_forces(self) -> Floats:
        """Row × case: at least the size of the forces, which a limit can bound even where it bounds no strain."""
        options, s = self._options, self._options.stiffness[:, None]
        by_strain = s * np.where(s > 0, np.maximum(np.abs(self.least), np.abs(self.most)), 0.0)
        return (1 + 1e-3) * np.maximum.reduceat(np.minimum(by_strain, self.by_stress[2]), options.first_copy)

    @cached_property
    def force_reach(self) -> Floats:
        """The same, with the forces that follow from those by the balance of the nodes, as a spring's does."""
        model, reach = self._options.model, self.limited_forces.copy()
        for forces, loads in zip(reach.T, self.loads.T, strict=True):
            if 0 < (is_endless := np.isinf(forces)).sum() <= len(loads):
                sizes = loads + model.E_size_transposed @ np.where(is_endless, 0.0, forces)
                forces[is_endless] = (1 + 1e-3) * self._anchors.balance(is_endless).bounds(sizes)
        return reach

    def _bound_displacements(
        self, model: LimitModel, anchors: Anchors, case: int, largest: Floats, softest: Floats
    ) -> None:
        """A mode that is sure to be stiff has a strain of at most √(energy / stiffness), and the energy is fᵀu."""
        limits, loads = self.max_displacement[:, case], self.loads[:, case]
        is_limited, is_known, is_loaded = np.isfinite(limits), np.isfinite(largest), loads > 0
        most_energy, known = float(model.goal.max_compliance[case]), limits[is_limited]
        rows = is_known | (softest > 0)
        inverse = anchors.inverse(rows, is_limited, _NO_DRIFTS)
        if not inverse.bounds_all:
            conditions, is_sure = model.conditions, self._options.is_sure[model.variables.of_member]
            drifts = np.flatnonzero(
                conditions.is_between_nodes & (conditions.case == case) & is_sure[conditions.member]
            )
            inverse, known = anchors.inverse(rows, is_limited, drifts), np.append(known, conditions.allowed[drifts])
            if not (inverse.is_bounded[is_loaded].all() or np.isfinite(most_energy)):
                inverse = anchors.inverse(rows := is_known, is_limited, drifts)
        fixed = inverse.bounds(np.concatenate([np.where(is_known, largest, 0.0)[rows], known]))
        if np.count_nonzero(rows) > np.count_nonzero(is_known):
            per_root = np.where(is_known, 0.0, np.maximum(softest, _SOFTEST) ** -0.5)[rows]
            growth = inverse.bounds(np.concatenate([per_root, np.zeros(len(known))]))
            fixed[is_limited], growth[is_limited] = limits[is_limited], 0.0
            root = loads[is_loaded] @ growth[is_loaded] + np.sqrt(loads[is_loaded] @ fixed[is_loaded])
            fixed = fixed + np.where(np.isfinite(growth), growth, 0.0) * min(root, np.sqrt(most_energy))
        self.reach[:, case] = np.minimum(limits, fixed * (1 + 1e-3))
        self.anchors.append((rows, inverse))


def _product(sizes: sparse.csr_array, bounds: Floats) -> Floats:
    """Infinite where a row meets an infinite bound."""
    if not (is_endless := np.isinf(bounds)).any():
        return (1 + 1e-12) * (sizes @ bounds)
    return np.where(sizes @ is_endless > 0, np.inf, (1 + 1e-12) * (sizes @ np.where(is_endless, 0.0, bounds)))


def _sag_reach(options: Options) -> Floats | None:
    """Copy × case: what the limits on movement leave of the bending modes of a member that thins away, if any does.

    By Markov's inequality, no slope of a polynomial of degree n is over 2 n² times its size / length. Under uniform
    loads the sag has degree 4. Under uneven ones it has degree 5, on the piece at each end.
    """
    model, conditions = options.model, options.model.conditions
    if not ((options.is_range & (options.box.lower == 0)).any() and conditions.sags.any()):
        return None
    reach = np.full((len(options.row), model.cases), np.inf)
    # A limit along the frame's axes bounds the sag in both of a member's planes.
    at, plane = np.nonzero(conditions.sags[:, None] & (conditions.view.any(axis=2) | conditions.is_spare[:, None]))
    sag = np.full((len(model.frame.members), 2, model.cases), np.inf)
    np.minimum.at(sag, (conditions.member[at], plane, conditions.case[at]), conditions.most_sag[at])
    member, component = model.row_member[options.row], model.row_property[options.row]
    thin, thick = options.extremes[[0, -1]][:, options.member_option, component]
    copies = np.flatnonzero((member >= 0) & np.isin(component, [1, 2]) & (thin == 0) & (thick > 0))
    breaks = model.frame.uneven.breaks
    piece = np.minimum(breaks[:, 1], 1 - np.where(breaks < 1, breaks, 0.0).max(axis=1)) - model.error
    slopes = np.where(model.frame.freedoms.is_uneven, 100.2 / piece.clip(1e-30), 64.1)
    reach[copies] = (sag * (slopes / model.frame.geometry.length)[:, None, None])[member[copies], component[copies] - 1]
    return reach


def _stress_ranges(options: Options) -> tuple[Floats, Floats, Floats]:
    """The mean stress limits the stretch. The end moments limit the bending modes, and their forces."""
    model, frame = options.model, options.model.frame
    least, most = np.full((len(options.row), model.cases), -np.inf), np.full((len(options.row), model.cases), np.inf)
    force = most.copy()
    if not np.isfinite(model.strength).any():
        return least, most, force
    copies = np.flatnonzero((options.member_option >= 0) & (options.choice[options.copied] > 0))
    row = options.row[copies]
    member, kind, component = model.row_member[row], frame.kind[row], model.row_property[row]
    share = options.properties[options.member_option[copies], STRENGTH_SHARE, None, None]
    strengths = np.minimum(model.strength.take(member, 0), share * model.yield_strength.take(member, 0))
    tension, compression = strengths.transpose(2, 0, 1) * (1 + model.error)
    per_stress = (frame.geometry.length / frame.elasticity)[member, None]
    is_stretch = kind == Kind.STRETCH
    at = copies[is_stretch]
    least[at], most[at] = (-compression * per_stress)[is_stretch], (tension * per_stress)[is_stretch]
    if is_stretch.all():
        return least, most, force

    copies, row, member, kind, component = (array[~is_stretch] for array in (copies, row, member, kind, component))
    tension, compression, is_twist = tension[~is_stretch], compression[~is_stretch], kind[:, None] == Kind.TWIST
    stress = np.where(is_twist, np.minimum(tension, compression) / np.sqrt(3), (tension + compression) / 2)
    # A mode's force is half the sum or the difference of the end moments, plus its part of those of the member's load.
    factors, is_sway = end_moment_factors(frame.geometry)[member], np.isin(kind, [Kind.SWAY, Kind.WEAK_SWAY])
    share = (
        np.where(is_sway, factors.sum(axis=1), factors[:, 0])[:, None]
        * frame.geometry.length[member, None] ** 2
        * ~is_twist
    )
    given, weight, given_size, weight_size = (
        share * array[member, component.clip(max=2)] for array in (*frame.spread, *model.spread_size)
    )
    ends = options.extremes[:, options.member_option[copies]]
    stiff, modulus = (
        ends[:, np.arange(len(copies)), array, None] for array in (component, np.array(MODULI)[component])
    )
    is_known = (stiff[0] > 0) & np.isfinite(stress)
    flexible, area = 1 / (model.row_factor[row, None] * np.where(stiff > 0, stiff, 1.0)), ends[:, :, WEIGHED_AREA, None]
    doubt = model.error * (np.abs(given_size) + np.abs(weight_size) * area)
    if uneven := frame.uneven:
        place, length = (component.clip(max=2), member), frame.geometry.length[member, None]
        doubt += (
            np.abs(uneven.end_moments).max(axis=1)[place] + model.error * uneven.sizes[place] * length
        ) * ~is_twist
    # Each term is a single power of the area, so it is least and largest at the ends of a range.
    width = ((np.where(is_known, stress, 0.0) * modulus + doubt) * flexible).max(axis=0) + (doubt * flexible).max(
        axis=0
    )
    terms = np.array([given * flexible, weight * area * flexible])
    least[copies] = np.where(is_known, terms.min(axis=1).sum(axis=0) - width, -np.inf)
    most[copies] = np.where(is_known, terms.max(axis=1).sum(axis=0) + width, np.inf)
    force[copies] = stress * modulus[-1].clip(1e-300) + np.abs(given) + np.abs(weight) * area[-1] + 2 * doubt[-1]
    return least, most, force
