"""Loads on the freedoms: f(a) = constant + slope · a, where the slope is the members' own weight."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from certiframe._arrays import Floats, Ints
from certiframe.mechanics.geometry import Geometry
from certiframe.mechanics.modes import Freedoms
from certiframe.model.parts import LOAD_KEYS
from certiframe.model.problem import Problem


@dataclass(frozen=True)
class Loading:
    constant: Floats  # freedom × case
    slope: sparse.csr_array  # (freedom × case, flattened) × variable

    def at(self, areas: Floats) -> Floats:
        return self.constant + (self.slope @ areas).reshape(self.constant.shape) if self.slope.nnz else self.constant

    def on(self, freedoms: Ints) -> Loading:
        cases = self.constant.shape[1]
        return Loading(self.constant[freedoms], self.slope[(freedoms[:, None] * cases + np.arange(cases)).ravel()])


def distributed_loads(problem: Problem) -> tuple[Floats, Floats]:
    """The member loads, as case × member × 3, and gravity, as case × 3."""
    number = {name: index for index, name in enumerate(problem.members)}
    loads = np.zeros((len(problem.cases), len(number), 3))
    for column, case in enumerate(problem.cases.values()):
        for name, load in case.member_loads.items():
            loads[column, number[name]] = load.wx, load.wy, load.wz
    return loads, np.array([(*(case.gravity or ()), 0.0, 0.0, 0.0)[:3] for case in problem.cases.values()])


def end_moment_factors(geometry: Geometry) -> Floats:
    """Member × end: the consistent moments of a uniform load w, in units of w L²."""
    factors = np.array([[1 / 12, -1 / 12], [1 / 8, 0.0], [0.0, -1 / 8], [0.0, 0.0]])
    return factors[geometry.hinged @ np.array([2, 1])]


def build_loading(
    problem: Problem,
    geometry: Geometry,
    freedoms: Freedoms,
    density: Floats,
    variable: Ints,
    fixed: Floats,
    *,
    sizes: bool,
) -> Loading:
    """With `sizes`, every term is taken as positive: that is what the loads' rounding is relative to."""

    def signed(values: Floats) -> Floats:
        return np.abs(values) if sizes else values

    axes, length = geometry.axis_size if sizes else geometry.axes, geometry.length[:, None, None]
    factors = end_moment_factors(geometry)[:, :, None]

    def on_ends(w: Floats) -> Floats:
        """Member × end × direction, of a uniform load."""
        _, strong, weak = np.einsum("mad,md->am", axes, w)[:, :, None]
        across = strong * axes[:, 1] + weak * axes[:, 2]
        turning = strong * axes[:, 2] + signed(-weak * axes[:, 1])
        extra_shear = signed(factors.sum(axis=1, keepdims=True) * np.array([[1.0], [-1.0]]))
        forces = length * (w[:, None] / 2 + extra_shear * across[:, None])
        return np.concatenate([forces, length**2 * signed(factors) * turning[:, None]], axis=2)[
            :, :, freedoms.among_six
        ]

    cases, count = len(problem.cases), int(variable.max()) + 1
    constant, slope = np.zeros((freedoms.count, cases)), sparse.csr_array((freedoms.count * cases, count))
    number = {name: index for index, name in enumerate(problem.nodes)}
    at_ends, varies = freedoms.of_nodes(geometry.ends), variable >= 0
    member_loads, gravity = map(signed, distributed_loads(problem))
    for column, case in enumerate(problem.cases.values()):
        for node, load in case.loads.items():
            values = np.array([getattr(load, LOAD_KEYS[direction]) for direction in freedoms.directions])
            constant[freedoms.of_nodes(np.array(number[node])), column] = signed(values)
        own_weight = density[:, None] * gravity[column]
        if case.member_loads or case.gravity:
            np.add.at(constant[:, column], at_ends, on_ends(member_loads[column] + fixed[:, None] * own_weight))
            local = np.einsum("mad,md->ma", axes, member_loads[column]) * geometry.length[:, None]
            constant[freedoms.own, column] = local[freedoms.loaded, : freedoms.own.shape[1]]
        if case.gravity:
            rows, columns = np.broadcast_arrays(at_ends[varies] * cases + column, variable[varies, None, None])
            slope += sparse.csr_array(
                (on_ends(own_weight)[varies].ravel(), (rows.ravel(), columns.ravel())), slope.shape
            )
    return Loading(constant, slope)
