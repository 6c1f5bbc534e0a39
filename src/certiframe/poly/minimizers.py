"""From a solved relaxation to its minimisers: all of them if it is flat, else those that local search finds."""

from __future__ import annotations

import math

import numpy as np

from certiframe._arrays import Floats
from certiframe.poly.extraction import flat_atoms
from certiframe.poly.feasibility import Point
from certiframe.poly.points import Points, distance
from certiframe.poly.run import Run

# How far polishing may move an atom. Any further, and the point is the descent's find and not the matrix's.
_DRIFT = 2e-2
_SAMPLES = 8


def extract(run: Run, bound: float, points: Points) -> list[Point]:
    """The atoms of the first flat reading whose points are all feasible, distinct and at the bound; else none."""
    scheme, coordinates = run.program.scheme, run.coordinates
    if not (run.moments and math.isfinite(bound)):
        return []
    for atoms in flat_atoms(run.moments, scheme.cliques, scheme.order):
        found = []
        for atom in atoms:
            point = points.polish(atom, coordinates)
            if not (point and points.attains(point, bound) and distance(atom, coordinates.u(point.x)) < _DRIFT):
                break
            found.append(point)
        if len(points.distinct(found, coordinates)) == len(atoms):
            return found
    return []


def search_near(run: Run, points: Points) -> None:
    """Descend from the first moments, and from draws about them: the mean of two minimisers is seldom one."""
    if not run.moments:
        return
    mean, spread = run.mean_and_spread()
    root, random = _covariance_root(run, mean, spread), np.random.default_rng(0)
    points.polish(mean, run.coordinates)
    for _ in range(_SAMPLES if spread.max() > 1e-3 else 0):
        step = root @ random.normal(size=len(mean))
        points.polish(mean + step, run.coordinates)
        if len(mean) <= 30:
            points.polish(mean - step, run.coordinates)


def is_isolated(point: Point, run: Run, points: Points) -> bool:
    """False if descents from nearby end at other points that are as good, as they do along a curve of minimisers."""
    u, random = run.coordinates.u(point.x), np.random.default_rng(0)
    for _ in range(3):
        start = u + 0.05 * np.maximum(1.0, np.abs(u)) * random.normal(size=len(u))
        other = points.polish(start, run.coordinates, keep=False)
        if other and other.value <= point.value + 1e-6 * points.allowance(point.value):
            end = run.coordinates.u(other.x)
            if 5e-3 < distance(u, end) < 0.3:
                between = points.polish((u + end) / 2, run.coordinates, keep=False)
                if between and distance(run.coordinates.u(between.x), (u + end) / 2) < distance(u, end) / 4:
                    return False
    return True


def _covariance_root(run: Run, mean: Floats, spread: Floats) -> Floats:
    covariance = np.diag(spread**2)
    for monomial, value in run.moments.items():
        if len(monomial) == 2 and monomial[0] != monomial[1]:
            i, j = monomial[0] - 1, monomial[1] - 1
            covariance[i, j] = covariance[j, i] = value - mean[i] * mean[j]
    values, vectors = np.linalg.eigh(covariance)
    return vectors * np.sqrt(values.clip(min=0.0))
