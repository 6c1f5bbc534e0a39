"""Seeded towers of four storeys in kN and m, with few enough designs to try them all, and steps by windows for them."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from typing import Any
from unittest import mock

import numpy as np
from code_frames import CODES

import certiframe
from certiframe.frame.frame import Frame
from certiframe.optimize.limits.forces.relaxation import RangeRelaxation
from certiframe.optimize.limits.local.trial import Trial
from certiframe.optimize.limits.windows import partition
from certiframe.optimize.tree.tree import Node, Record, Tree
from certiframe.proof.certificate import WindowBound
from certiframe.proof.limits.box import LimitBox, whole_box
from certiframe.proof.limits.model import LimitModel

Data = dict[str, Any]

# What each kind of tower has besides limits on stress and drift. A design code takes the place of the stress.
KINDS = {
    "plain": (),
    "self-weight": ("gravity",),
    "spring": ("spring",),
    "hinges": ("hinges",),
    "space": ("space",),
    "EN": (CODES[0],),
    "AISC": (CODES[1], "hinges"),
    "EN, self-weight": (CODES[0], "gravity"),
    "AISC, spring": (CODES[1], "spring"),
}
_STOREYS, _WIDTH, _HEIGHT = 4, 6.0, 3.5
_COLUMNS, _BEAMS = ["HEA200", "HEB200", "HEA260", "HEB300"], ["IPE240", "HEA200", "IPE300", "IPE400"]


@contextmanager
def taking_windows(*, after_ranges: bool = False) -> Iterator[None]:
    """However small the frame. Force ranges would settle most, so what they first make of the root may be dropped."""

    def narrow(ranges: RangeRelaxation, node: Node, plain: Any = RangeRelaxation.narrow) -> bool:
        return plain(ranges, node if after_ranges or node.depth or next(calls) else replace(node, record=Record()))

    calls, sizes = itertools.count(), mock.patch.multiple(partition, _FEWEST_WINDOWS=2, _FEWEST_VARIABLES=1)
    with sizes, mock.patch.object(RangeRelaxation, "narrow", narrow):
        yield


def _members(has: tuple[str, ...], corners: int) -> Data:
    """The beams are one variable, which lies in every window."""
    members = {}
    for level, k in itertools.product(range(1, _STOREYS + 1), range(corners)):
        ends = [f"n{k}_{level - 1}", f"n{k}_{level}"]
        members[f"c{k}_{level}"] = {"nodes": ends, "section": "columns", "group": "low" if level < 3 else "high"}
        if k or corners > 2:
            ends = [f"n{(k - 1) % corners}_{level}", f"n{k}_{level}"]
            hinges = {"hinges": [ends[level % 2]], "offset": 0.2} if "hinges" in has and level in (2, 3) else {}
            members[f"b{k}_{level}"] = {"nodes": ends, "section": "beams", "group": "beams"} | hinges
    return {name: keys | {"material": "steel", "required": True} for name, keys in members.items()}


def tower(kind: str, seed: int) -> Data:
    """A design of middle weight only just meets the limit on drift, and the one on stress."""
    random, has = np.random.default_rng(seed), KINDS[kind]
    plan = [(0, 0), (_WIDTH, 0), (2, 5)] if "space" in has else [(0,), (_WIDTH,)]
    up, levels, members = "xyz"[len(plan[0])], range(1, _STOREYS + 1), _members(has, len(plan))
    dead = {"member_loads": {name: {f"w{up}": -random.uniform(3, 8)} for name in members if name[0] == "b"}}
    dead["loads"] = {f"n{k}_{_STOREYS}": {f"f{up}": -random.uniform(100, 200)} for k in range(len(plan))}
    dead |= {"gravity": [0] * len(plan[0]) + [-9.81]} if "gravity" in has else {}
    pushes = {f"n0_{level}": {f"f{axis}": random.uniform(4, 12) for axis in "xy"[: len(plan[0])]} for level in levels}
    data = {
        "units": {"length": "m", "force": "kN", "mass": "kg"},
        "allow_crossing": True,
        "require_stability": False,
        "materials": {"steel": {"library": "S355"}},
        "sections": {
            "columns": {"shape": "catalogue", "library": _COLUMNS},
            "beams": {"shape": "catalogue", "library": _BEAMS},
        },
        "nodes": {f"n{k}_{level}": [*at, _HEIGHT * level] for level in (0, *levels) for k, at in enumerate(plan)},
        "supports": {f"n{k}_0": "pinned" if k and "spring" in has else "fixed" for k in range(len(plan))},
        "springs": {"n1_0": {"krz": 2e4}} if "spring" in has else {},
        "members": members,
        "cases": {"dead": dead, "wind": {"loads": pushes}},
        "combinations": {"both": {"dead": 1.2, "wind": 1.5}},
        "limits": {
            "strength": {"kind": "stress", "max": 2.4e5, "cases": ["both"]},
            "sway": {"kind": "drift", "max": 0.003, "cases": ["wind"]},
        },
    }
    profiles = {"low": _COLUMNS[2], "high": _COLUMNS[random.integers(3)], "beams": _BEAMS[2]}
    design = {name: profiles[keys["group"]] for name, keys in members.items()}
    used = certiframe.analyze(certiframe.Problem(**data), profiles=design).limits
    for name, keys in data["limits"].items():
        keys["max"] *= 1.001 * used[name]["utilisation"]
    for code in set(CODES) & set(has):
        data["limits"]["strength"] = {"kind": "code", "code": code, "cases": ["both"]}
        data["limits"]["sway"]["max"] *= 2
        data["combinations"]["both"] = {"dead": 1.8, "wind": 2.4}
    return data


@cache
def tower_model(kind: str, seed: int) -> LimitModel:
    return LimitModel(Frame(certiframe.Problem(**tower(kind, seed))))


@cache
def feasible_designs(kind: str, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """The choices and the weight of each design that meets the limits, by an analysis of every one."""
    model = tower_model(kind, seed)
    variables, every = model.variables, itertools.product(*map(np.flatnonzero, whole_box(model).allowed))
    found = np.array(
        [choices for choices in map(np.array, every) if Trial(model, choices, variables.lower).excess <= 1]
    )
    return found, variables.weighed_areas[np.arange(variables.count), found] @ variables.unit_weight


def searched(
    kind: str, seed: int, *, after_ranges: bool = False, **options: Any
) -> tuple[certiframe.Result, list[tuple[LimitBox, WindowBound]]]:
    """Also each step by windows, with the box that it was taken in."""

    def take(tree: Tree, node: Node, step: Any, outcome: Any, plain: Any = Tree.take) -> None:
        steps.extend([(node.box, step)] if isinstance(step, WindowBound) else [])
        plain(tree, node, step, outcome)

    steps = list[tuple[LimitBox, WindowBound]]()
    with taking_windows(after_ranges=after_ranges), mock.patch.object(Tree, "take", take):
        return certiframe.solve(tower_model(kind, seed).frame.problem, gap=1e-6, **options), steps
