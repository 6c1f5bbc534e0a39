"""Seeded semidefinite programs of the kinds in SDPLIB, among them those with no interior."""

from __future__ import annotations

import itertools

import numpy as np
from scipy import sparse

from certiframe import sdp


def _pair(size: int, i: int, j: int) -> sparse.coo_array:
    return sparse.coo_array(([0.5, 0.5], ([i, j], [j, i])), (size, size))


def random_edges(size: int, degree: float, seed: int) -> list[tuple[int, int]]:
    random = np.random.default_rng(seed)
    return [edge for edge in itertools.combinations(range(size), 2) if random.random() < degree / size]


def _laplacian(size: int, edges: list[tuple[int, int]]) -> np.ndarray:
    adjacent = np.zeros((size, size))
    for i, j in edges:
        adjacent[i, j] = adjacent[j, i] = 1.0
    return np.diag(adjacent.sum(axis=1)) - adjacent


def theta(size: int, edges: list[tuple[int, int]]) -> sdp.Problem:
    """Lovász's number of a graph."""
    matrices = [np.ones((size, size)), np.eye(size), *(_pair(size, *edge) for edge in edges)]
    return sdp.Problem([1] + [0] * len(edges), [matrices])


def max_cut(size: int, edges: list[tuple[int, int]]) -> sdp.Problem:
    return sdp.Problem([1] * size, [[_laplacian(size, edges) / 4, *(_pair(size, i, i) for i in range(size))]])


def box_quadratic(size: int, edges: list[tuple[int, int]]) -> sdp.Problem:
    """A quadratic over the unit box. The slacks of Yᵢᵢ ≤ 1 share Y's block."""
    signs = np.triu(np.random.default_rng(0).choice([-1.0, 1.0], (size, size)), 1)
    objective = sparse.coo_array(np.pad(_laplacian(size, edges) * (signs + signs.T), (0, size)))
    slacks = (_pair(2 * size, i, i) + _pair(2 * size, size + i, size + i) for i in range(size))
    return sdp.Problem([1] * size, [[objective, *slacks]])


def theta_by_vectors(size: int, edges: list[tuple[int, int]]) -> sdp.Problem:
    """Lovász's number again, from unit vectors with |vᵢ + vⱼ + v₀| = 1 on each edge (Kleinberg and Goemans, 1998)."""
    n = size + 1
    objective = sum(_pair(n, i, i) + _pair(n, i, size) for i in range(size)) / 2
    triples = ([*edge, size] for edge in edges)
    sums = [sparse.coo_array((np.ones(9), (np.repeat(own, 3), np.tile(own, 3))), (n, n)) for own in triples]
    return sdp.Problem([1] * (n + len(sums)), [[objective, *(_pair(n, i, i) for i in range(n)), *sums]])


def bisection(size: int, edges: list[tuple[int, int]]) -> sdp.Problem:
    """Y's entries sum to 0, so it is singular."""
    matrices = [-_laplacian(size, edges) / 4, np.ones((size, size)), *(_pair(size, i, i) for i in range(size))]
    return sdp.Problem([0] + [1] * size, [matrices])


def assignment(n: int, seed: int) -> sdp.Problem:
    """A quadratic assignment, whose lifted matrix is singular and whose constraints depend on each other."""
    random, size, cell = np.random.default_rng(seed), n * n + 1, 1 + np.arange(n * n).reshape(n, n)
    flow, distance = (np.triu(random.integers(10, size=(n, n)), 1) for _ in range(2))
    matrices, cost = [np.pad(-np.kron(flow + flow.T, distance + distance.T), (1, 0)), _pair(size, 0, 0)], [1]
    for line in (*cell, *cell.T):
        matrices += [sum(_pair(size, 0, i) for i in line), *(_pair(size, *p) for p in itertools.combinations(line, 2))]
        cost += [1] + [0] * (n * (n - 1) // 2)
    matrices += [_pair(size, i, i) - _pair(size, 0, i) for i in range(1, size)]
    return sdp.Problem(cost + [0] * n * n, [matrices])


def assignment_by_sums(n: int, seed: int) -> sdp.Problem:
    """The same with independent constraints, two of which sum all the entries."""
    random, size, cell = np.random.default_rng(seed), n * n + 1, 1 + np.arange(n * n).reshape(n, n)
    flow, distance = (np.triu(random.integers(10, size=(n, n)), 1) for _ in range(2))
    lines, ones = [*cell, *cell.T], np.pad(np.ones((n * n, n * n)), (1, 0))
    matrices = [np.pad(-np.kron(flow + flow.T, distance + distance.T), (1, 0)), ones, ones + _pair(size, 0, 0)]
    matrices += [np.diag(ones[1] + np.isin(range(size), line)) for line in lines[:-1]]
    matrices += [_pair(size, 0, i) - _pair(size, i, i) for i in range(1, size)]
    matrices += [_pair(size, *pair) for line in lines for pair in itertools.combinations(line, 2)]
    cost = [n * n, n * n + 1, *[n + 1] * (2 * n - 1)]
    return sdp.Problem(cost + [0] * (len(matrices) - 1 - len(cost)), [matrices])


def _symmetric_basis(n: int) -> list[np.ndarray]:
    return [np.ceil(_pair(n, i, j).toarray()) for i, j in itertools.combinations_with_replacement(range(n), 2)]


def control(n: int, seed: int) -> sdp.Problem:
    """The best margin λ of a Lyapunov matrix P ⪰ I for a system with diagonal uncertainty."""
    A, B, C = np.random.default_rng(seed).uniform(-100, 100, (3, n, n))
    zero, basis = np.zeros((n, n)), _symmetric_basis(n)
    first = [-np.block([[P @ A + A.T @ P, P @ B], [B.T @ P, zero]]) for P in basis]
    first += [np.block([[-np.outer(c, c), zero], [zero, np.diag(e)]]) for c, e in zip(C, np.eye(n), strict=True)]
    blocks = [[np.zeros((2 * n, 2 * n)), *first, np.eye(2 * n)], [np.eye(n), *basis, *[zero] * (n + 1)]]
    return sdp.Problem([0] * (len(basis) + n) + [1], blocks)


def h_infinity(n: int, seed: int) -> sdp.Problem:
    """The least gain γ under state feedback, which no finite controller attains."""
    random = np.random.default_rng(seed)
    A, B, C = random.normal(size=(n, n)), random.normal(size=(n, 2)), random.normal(size=(2, n))
    unreached, basis = np.eye(n + 4)[:, 1:], _symmetric_basis(n)

    def lemma(R: np.ndarray, gain: float, loaded: float) -> np.ndarray:
        sides = np.hstack([R @ C.T, loaded * B])
        return -unreached.T @ np.block([[A @ R + R @ A.T, sides], [sides.T, -gain * np.eye(4)]]) @ unreached

    zero = np.zeros((n, n))
    first = [-lemma(zero, 0, 1), *(lemma(R, 0, 0) for R in basis), lemma(zero, 1, 0)]
    return sdp.Problem([0] * len(basis) + [1], [first, [zero, *basis, zero]])


def _lattice(columns: int, rows: int, seed: int) -> tuple[np.ndarray, list[tuple[int, int]]]:
    """Slightly displaced nodes, column by column, and the members between neighbours."""
    nodes = np.array(list(itertools.product(range(columns), range(rows))), dtype=float)
    members = [(i, j) for i, j in itertools.combinations(range(len(nodes)), 2) if abs(nodes[i] - nodes[j]).max() == 1]
    return nodes + np.random.default_rng(seed).uniform(-0.1, 0.1, nodes.shape), members


def arch(columns: int, rows: int, seed: int) -> sdp.Problem:
    """The lightest frame of slender beams whose first frequency is at least 1. Both end columns are clamped."""
    (nodes, members), masses = _lattice(columns, rows, seed), np.zeros((columns, rows, 3))
    masses[:, -1, :2] = 1.0
    free, matrices, lengths = slice(3 * rows, -3 * rows), [np.diag(masses.ravel())], []
    for i, j in members:
        lengths.append(length := np.linalg.norm(nodes[j] - nodes[i]))
        (c, s), strains = (nodes[j] - nodes[i]) / length, np.zeros((3, len(nodes), 3))
        strains[:, i] = [-c, -s, 0], [-2 * s / length, 2 * c / length, 1], [0, 0, 1]
        strains[:, j] = [c, s, 0], [2 * s / length, -2 * c / length, 1], [0, 0, -1]
        strains, inertia = strains.reshape(3, -1), np.isin(np.arange(3 * len(nodes)) // 3, [i, j]) * length / 4
        matrices.append(strains.T * [1e4, 15, 5] @ strains / length - np.diag(inertia))
    least_areas = [np.full(len(members), 1e-6), *np.eye(len(members))]
    return sdp.Problem(lengths, [[sparse.coo_array(matrix[free, free]) for matrix in matrices], least_areas])


def truss(columns: int, rows: int, loads: int, seed: int) -> sdp.Problem:
    """The dual of the stiffest truss under several loads: a small block for each bar. The first column is pinned."""
    nodes, members = _lattice(columns, rows, seed)
    members, size = [(i, j) for i, j in members if j >= rows], loads + 1
    forces = np.random.default_rng(seed).normal(size=(loads, 2 * (len(nodes) - rows)))
    weights = [np.pad(matrix, (0, 1)) for matrix in _symmetric_basis(loads)]
    sides, corner = [2 * _pair(size, k, loads).toarray() for k in range(loads)], _pair(size, loads, loads)
    blocks = [np.reshape([-1, 0, *(-np.trace(weight) for weight in weights), *[0] * forces.size], (-1, 1, 1))]
    for i, j in members:
        strain, span = np.zeros(nodes.shape), nodes[j] - nodes[i]
        strain[j], strain[i] = span / (span @ span), -span / (span @ span)
        blocks.append([0 * corner, corner, *weights, *(b * side for side in sides for b in strain[rows:].ravel())])
    return sdp.Problem([1, *[0] * len(weights), *-2 * forces.ravel()], blocks)


FAMILIES = {
    "arch160": lambda: arch(20, 3, 0),
    "arch300": lambda: arch(52, 2, 1),
    "assignment9": lambda: assignment(9, 0),
    "assignment_by_sums8": lambda: assignment_by_sums(8, 0),
    "assignment_by_sums10": lambda: assignment_by_sums(10, 1),
    "bisection124": lambda: bisection(124, random_edges(124, 3, 0)),
    "bisection250": lambda: bisection(250, random_edges(250, 10, 0)),
    "bisection500": lambda: bisection(500, random_edges(500, 5, 0)),
    "box_quadratic400": lambda: box_quadratic(400, random_edges(400, 4, 0)),
    "control15": lambda: control(15, 0),
    "control20": lambda: control(20, 1),
    "control25": lambda: control(25, 2),
    "control30": lambda: control(30, 0),
    "h_infinity5": lambda: h_infinity(5, 0),
    "h_infinity9": lambda: h_infinity(9, 0),
    "max_cut250": lambda: max_cut(250, random_edges(250, 6, 0)),
    "max_cut500": lambda: max_cut(500, random_edges(500, 20, 0)),
    "max_cut800": lambda: max_cut(800, random_edges(800, 6, 0)),
    "theta150": lambda: theta(150, random_edges(150, 15, 0)),
    "theta250": lambda: theta(250, random_edges(250, 24, 0)),
    "theta_by_vectors300": lambda: theta_by_vectors(300, random_edges(300, 4, 0)),
    "truss18": lambda: truss(4, 3, 18, 0),
}
