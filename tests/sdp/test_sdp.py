import dataclasses
import io
from types import SimpleNamespace

import numpy as np
import pytest
from sdp_reference import clarabel_value
from threadpoolctl import threadpool_limits

from certiframe.sdp import unit_box
from certiframe.sdp.blocks.kronecker import KroneckerBlocks
from certiframe.sdp.blocks.mixed import MixedBlocks
from certiframe.sdp.blocks.sparse import SparseBlocks
from certiframe.sdp.interior_point import cholesky
from certiframe.sdp.interior_point.schur import SchurMatrix
from certiframe.sdp.program import Entries, Program
from certiframe.sdp.resources import Workers
from certiframe.sdp.sdpa.writer import write_program

VARIABLES = 14


def kronecker_batch(random, side):
    """A batch, and its matrices Aᵢ written out as variable × block × size × size."""
    patterns = np.triu(random.integers(VARIABLES, size=(2, 4, side, side)))
    patterns[..., 0, :2] = np.arange(16).reshape(2, 4, 2) % VARIABLES  # each appears at least once
    patterns += np.triu(patterns, 1).mT
    factors = [random.normal(size=(4, rank)) for rank in (1, 4, 2, 2)]
    terms = np.array([(V * random.choice([-1, 1], V.shape[1])) @ V.T for V in factors])
    matrices = [[sum(map(np.kron, block == i, terms)) for block in patterns] for i in range(VARIABLES)]
    return KroneckerBlocks(patterns, terms), np.array(matrices)


def sparse_batch(random, size, kind=SparseBlocks, count=3, entries=90, variables=VARIABLES):
    block, variable = random.integers(count, size=entries), random.integers(variables, size=entries)
    row, column = np.sort(random.integers(size, size=(2, entries)), axis=0)
    value = random.normal(size=entries)
    matrices = np.zeros((variables, count, size, size))
    np.add.at(matrices, (variable, block, row, column), value)
    return kind(count, size, block, Entries(variable, row, column, value)), matrices + np.triu(matrices, 1).mT


def mixed_batch(random, size):
    """Full, rank-one, one-row and one-entry matrices side by side."""
    full, v = random.normal(size=(VARIABLES, 20, size, size)), random.normal(size=size)
    full = np.triu(full[:, : 20 if size == 1 else 2])
    if size > 1:
        full[4], full[5:7, :, 1:] = np.triu(np.outer(v, v)), 0
        full[7:] *= np.triu(random.random(full[7:].shape) < 0.002) + np.eye(size) * (
            random.random((7, 2, size, 1)) < 0.1
        )
    variable, block, row, column = np.nonzero(full)
    batch = MixedBlocks(full.shape[1], size, block, Entries(variable, row, column, full[full != 0]))
    if size > 1:
        assert {stack.V is None for stack in batch._heavy[0][1]._stacks} == {True, False}
    assert (batch._light is None) == (size == 1)
    return batch, full + np.triu(full, 1).mT


@pytest.mark.parametrize(
    ("make", "size"),
    [(kronecker_batch, 2), (kronecker_batch, 8), (sparse_batch, 5), (mixed_batch, 40), (mixed_batch, 1)],
)
def test_kernels_match_their_definitions(make, size):
    random = np.random.default_rng(size)
    batch, A = make(random, size)
    y, root = random.normal(size=VARIABLES), random.normal(size=A.shape[1:])
    W = root @ root.mT
    assert np.allclose(batch.apply(y), np.tensordot(y, A, 1))
    assert np.allclose(batch.adjoint(W, VARIABLES), np.einsum("ibpq,bpq->i", A, W))
    r = np.abs(root[:, 0])
    assert batch.magnitude(r) >= np.einsum("ibpq,bp,bq->", np.abs(A), r, r) * (1 - 1e-12)

    H = np.einsum("ibpq,kbpq->ik", A, W @ A @ W)[1:, 1:]
    with Workers() as workers:
        schur = SchurMatrix(Program(y, [batch]), workers, lambda: None)
        schur.factorize([W])
        assert np.allclose(H @ schur.solve(y)[1:], y[1:])


@pytest.mark.parametrize(("kind", "size", "entries"), [(SparseBlocks, 30, 3000), (MixedBlocks, 80, 200_000)])
def test_threads_share_the_schur_matrix_of_large_blocks_without_loss(kind, size, entries):
    random, variables = np.random.default_rng(size), 450
    batch, A = sparse_batch(random, size, kind, count=1, entries=entries, variables=variables)
    root = random.normal(size=(1, size, size))
    W, half = root @ root.mT + size * np.eye(size), np.zeros((variables, variables))
    with threadpool_limits(3), Workers() as workers:
        assert workers.count == 3
        batch.add_schur(W, half, workers, lambda: None)
    H = np.einsum("ibpq,kbpq->ik", A, W @ A @ W, optimize=True)
    assert np.abs(half + half.T - H)[1:, 1:].max() < 1e-12 * H.max()


@pytest.mark.parametrize(("dtype", "accuracy"), [(np.float64, 1e-12), (np.float32, 1e-4)])
def test_cholesky_matches_numpy_and_notices_an_indefinite_matrix(dtype, accuracy):
    root = np.random.default_rng(0).normal(size=(250, 500))
    matrix = (root @ root.T / 500).astype(dtype)
    factor = matrix.copy()
    assert cholesky.factorize(factor, lambda: None)
    assert np.abs(np.triu(factor) - np.linalg.cholesky(matrix).T).max() < accuracy
    matrix[200, 200] = -1
    assert not cholesky.factorize(matrix, lambda: None)


def boxed_program(seed):
    """A random matrix inequality that y = 0 satisfies, with every |yᵢ| ≤ 1."""
    random = np.random.default_rng(seed)
    size, every = 6, np.arange(1, VARIABLES)
    row, column = np.triu_indices(size)
    variable = np.append(np.repeat(every, len(row)), [0] * size)
    rows, columns = (np.append(np.tile(index, len(every)), range(size)) for index in (row, column))
    values = np.append(random.normal(size=len(variable) - size), [2.0] * size)
    matrix = SparseBlocks(1, size, 0 * variable, Entries(variable, rows, columns, values))
    zeros = np.zeros(2 * len(every), dtype=int)
    ends = Entries(
        np.append(zeros, [every, every]),
        *np.zeros((2, 2 * len(zeros)), int),
        np.repeat([1.0, 1, 1, -1], len(every)),
    )
    box = SparseBlocks(len(zeros), 1, np.tile(np.arange(len(zeros)), 2), ends)
    return Program(random.normal(size=VARIABLES), [matrix, box])


@pytest.mark.parametrize("seed", range(4))
def test_reaches_clarabels_value_and_no_iterate_bounds_above_it(seed):
    program, text = boxed_program(seed), io.StringIO()
    write_program(program, text)
    value = clarabel_value(text.getvalue())
    iterates = list(unit_box.iterates(program))
    assert iterates[-1].status is unit_box.Status.OPTIMAL
    assert iterates[-1].bound == pytest.approx(value, rel=2e-6)
    assert max(iterate.bound for iterate in iterates) <= value + 1e-7


@pytest.mark.parametrize("seed", range(3))
def test_steps_in_a_program_that_is_not_equivalent_cost_only_time(seed):
    program, text = boxed_program(seed), io.StringIO()
    write_program(program, text)
    value = clarabel_value(text.getvalue())
    other = SimpleNamespace(
        program=dataclasses.replace(boxed_program(seed + 10), cost=program.cost + np.eye(VARIABLES)[0]),
        y=np.eye(VARIABLES)[0],
        roots=program.identities(),
        original=lambda *point: point,
    )
    *earlier, last = unit_box.iterates(program, equivalent=other)
    assert {iterate.status for iterate in earlier} == {unit_box.Status.RUNNING}
    assert max(iterate.bound for iterate in earlier) <= value + 1e-7
    assert (last.status, last.bound) == (unit_box.Status.OPTIMAL, pytest.approx(value, rel=2e-6))
    assert last.number > len(list(unit_box.iterates(program)))


def test_an_exported_relaxation_has_the_value_that_relax_reports(cli, tmp_path, bracket):
    answer = cli("relax", bracket, "--order", 1, "--write-sdpa", tmp_path / "r.dat-s", "--json").json
    assert clarabel_value((tmp_path / "r.dat-s").read_text()) == pytest.approx(answer["lower_bound"], rel=1e-4)
