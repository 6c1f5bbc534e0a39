"""The checker's `LimitLagrangian`, compiled. Its docstring has the formula, and the names here are its names."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from certiframe._arrays import Bools, FloatMatrix, Floats, FloatStack, Ints
from certiframe._compiled import inner_kernel, lean_kernel
from certiframe.optimize.limits.energy.kernel_arrays import BoxArrays, FaceArrays, FrameArrays, Rows

# Within these sizes nothing overflows, here or in the checker.
_HUGE, _FLATTEST = 1e100, 1e-150


class CutArrays(NamedTuple):
    case: Ints
    constant: Floats
    on_sections: FloatStack
    on_forces: FloatMatrix
    force_doubt: FloatMatrix
    # By member option.
    member: Ints
    option_of: Ints
    sections: FloatMatrix


class Prices(NamedTuple):
    """In units of the objective."""

    weight: float
    v: FloatMatrix
    p: FloatMatrix
    mu: Floats
    kappa: Floats
    faces: Floats  # by pair
    shapes: Floats


class Terms(NamedTuple):
    """All 0 at first, but for any other terms in `by_option`."""

    by_copy: FloatStack  # (h, c, the doubt of c, the least value) × copy × case
    by_row: FloatStack  # what a unit of stiffness adds to c and to its doubt, and a unit of area to the value
    by_freedom: FloatStack  # the residual, and its doubt
    by_option: Floats
    by_variable: Floats
    others: Floats
    spare: Floats  # by option
    is_charged: Bools  # by face, whether its displacements have been counted


@lean_kernel
def evaluate(
    frame: FrameArrays, box: BoxArrays, faces: FaceArrays, cuts: CutArrays, prices: Prices, terms: Terms,
    limits: float, error: float,
) -> float:  # fmt: skip
    """The bound. It is NaN wherever a number is endless or far out of scale, which is left to the checker."""
    _add_rows(frame, prices, terms, error)
    constant = _add_cuts(frame, box, cuts, prices.shapes, terms, error)
    _add_faces(faces, prices.faces, terms, error)
    charged, size = limits, abs(limits)
    for freedom in range(len(frame.loads)):
        for case in range(len(prices.mu)):
            load, off, v = frame.loads[freedom, case], frame.load_error[freedom, case], prices.v[freedom, case]
            charge = abs(terms.by_freedom[0, freedom, case] - prices.mu[case] * load)
            charge += terms.by_freedom[1, freedom, case] + prices.mu[case] * off
            charged += charge * box.reach[freedom, case] if charge > 0 else 0.0
            constant += _down(load * v, error) - off * abs(v)
            size += charge + abs(load * v)
    constant -= (1 + error) * charged
    size += abs(constant) + _add_copies(frame, box, prices, terms, error)

    values, least, variables = terms.by_option, terms.by_variable, len(box.start)
    for variable in range(variables):
        least[variable], per_area = np.inf, prices.weight * frame.unit_weight[variable]
        for option in range(box.start[variable], box.start[variable] + box.counts[variable]):
            value = values[option] + _down(per_area * box.weighed_area[option], error)
            size += abs(value)
            values[option] = np.inf if terms.spare[option] else _down(value, error)
            least[variable] = min(least[variable], values[option])
    before = after = 0.0
    for variable in range(variables):
        terms.others[variable] += constant + before
        terms.others[variables - 1 - variable] += after
        before, after = before + least[variable], after + least[variables - 1 - variable]
    return constant + before if size < _HUGE else np.nan


@inner_kernel
def _down(value: float, error: float) -> float:
    return value * (1 - error if value > 0 else 1 + error)


@inner_kernel
def least_term(h: float, slope: float, doubt: float, lower: float, upper: float, error: float) -> float:
    """Of h e² − c e, for any c within `doubt` of the slope."""
    if lower > upper:
        return np.inf
    least = np.inf
    for c in (slope - doubt, slope + doubt):
        e = min(max(c / (2 * h) if h > 0 else c * np.inf if c else 0.0, lower), upper)
        value = e * (h * e - c) - error * abs(e) * (h * abs(e) + abs(c))
        least = min(least, value if abs(value) < _HUGE else -np.inf)
    return least


@inner_kernel
def _add_rows(frame: FrameArrays, prices: Prices, terms: Terms, error: float) -> None:
    E, off, v = frame.E, frame.E_error, prices.v
    for row in range(len(frame.gravity)):
        for case in range(len(prices.mu)):
            strain, doubt, p = 0.0, 0.0, prices.p[row, case]
            for entry in range(E.starts[row], E.starts[row + 1]):
                strain += E.values[entry] * v[E.columns[entry], case]
                terms.by_freedom[0, E.columns[entry], case] += E.values[entry] * p
                terms.by_freedom[1, E.columns[entry], case] += error * abs(E.values[entry] * p)
            for entry in range(off.starts[row], off.starts[row + 1]):
                doubt += off.values[entry] * abs(v[off.columns[entry], case])
                terms.by_freedom[1, off.columns[entry], case] += (1 + error) * off.values[entry] * abs(p)
            doubt += error * abs(strain)
            terms.by_row[0, row, case], terms.by_row[1, row, case] = strain, doubt
            weight_doubt = frame.gravity_size[row, case] * (doubt + error * abs(strain))
            terms.by_row[2, row, case] = frame.gravity[row, case] * strain - weight_doubt


@inner_kernel
def _add_cuts(frame: FrameArrays, box: BoxArrays, cuts: CutArrays, prices: Floats, terms: Terms, error: float) -> float:
    """Gives their constant."""
    constant, on_options = 0.0, terms.spare
    for cut in range(len(prices)):
        price, case = prices[cut], cuts.case[cut]
        if price == 0:
            continue
        constant += price * _down(cuts.constant[cut], error)
        for pair in range(len(cuts.member)):
            option, on_sections = cuts.option_of[pair], cuts.on_sections[cut, cuts.member[pair]]
            on_options[option] += on_sections[0] * (box.choice[option] > 0)
            for column in range(1, len(on_sections)):
                on_options[option] += on_sections[column] * cuts.sections[pair, column - 1]
        for option in range(len(on_options)):
            terms.by_option[option] += _down(price * _down(on_options[option], error), error)
            on_options[option] = 0.0
        for member in range(len(frame.stretch) if case >= 0 else 0):
            row, force = frame.stretch[member], price * cuts.on_forces[cut, member]
            terms.by_row[0, row, case] -= force
            terms.by_row[1, row, case] += price * cuts.force_doubt[cut, member] + 2 * error * abs(force)
    return constant


@inner_kernel
def _add_faces(faces: FaceArrays, prices: Floats, terms: Terms, error: float) -> None:
    for pair in range(len(prices)):
        price, case, face = prices[pair], faces.case[pair], faces.face[pair]
        if price == 0:
            continue
        terms.by_option[faces.option[pair]] += _down(price * faces.constant[pair], error)
        for kind in range(faces.copies.shape[1]):
            copy = max(faces.copies[pair, kind], 0)
            terms.by_copy[1, copy, case] -= price * faces.on_strains[pair, kind]
            terms.by_copy[2, copy, case] += error * price * faces.strain_sizes[pair, kind]
        if len(faces.on_displacements.starts) > 1 and not terms.is_charged[face]:
            terms.is_charged[face] = True
            _add_row(faces.on_displacements, face, price, terms.by_freedom[0], case)
            _add_row(faces.displacement_sizes, face, error * price, terms.by_freedom[1], case)


@inner_kernel
def _add_row(matrix: Rows, row: int, factor: float, sums: FloatMatrix, case: int) -> None:
    for entry in range(matrix.starts[row], matrix.starts[row + 1]):
        sums[matrix.columns[entry], case] += factor * matrix.values[entry]


@inner_kernel
def _add_copies(frame: FrameArrays, box: BoxArrays, prices: Prices, terms: Terms, error: float) -> float:
    """Gives the sum of its numbers' sizes, and marks in `spare` the options that no design can use."""
    size, by_copy = 0.0, terms.by_copy
    for copy in range(len(box.row)):
        row, option, s = box.row[copy], box.copied[copy], box.stiffness[copy]
        area, own_weight, total = box.weighed_area[option], 0.0, 0.0
        for case in range(len(prices.mu)):
            mu, p = prices.mu[case], prices.p[row, case]
            h = (1 - error) * (mu + prices.kappa[case]) * s
            c = by_copy[1, copy, case] + s * terms.by_row[0, row, case] + p + mu * area * frame.gravity[row, case]
            doubt = by_copy[2, copy, case] + s * terms.by_row[1, row, case]
            doubt += error * (abs(p) + mu * area * frame.gravity_size[row, case])
            value = least_term(h, c, doubt, box.least[copy, case], box.most[copy, case], error)
            by_copy[0, copy, case], by_copy[1, copy, case], by_copy[2, copy, case] = h, c, doubt
            by_copy[3, copy, case], own_weight = value, own_weight + terms.by_row[2, row, case]
            size += h + abs(c) + doubt + _HUGE * (0 < h < _FLATTEST)
            if value == np.inf:
                terms.spare[option] = 1.0
            else:
                total += _down(value, error)
        terms.by_option[option] += total + _down(area * own_weight, error)
    return size
