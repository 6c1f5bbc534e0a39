"""The multifrontal factorisation, beside the dense Schur matrix."""

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from certiframe.sdp import fronts
from certiframe.sdp.blocks.kronecker import KroneckerBlocks
from certiframe.sdp.blocks.sparse import SparseBlocks
from certiframe.sdp.interior_point import schur
from certiframe.sdp.program import Entries, Program
from certiframe.sdp.resources import Workers


@pytest.fixture
def small_fronts(monkeypatch):
    for name in ("_CALLS", "_COPY", "_FEW"):
        monkeypatch.setattr(fronts, name, 0)


def banded_program(random, variables):
    """Blocks of both kinds on windows of the variables, in two sets that share none. Some hold the constant."""

    def window(block, count, shape):
        half, start = variables // 2, block * variables // count
        chosen = start // half * half + (start % half + random.integers(12, size=shape)) % half
        return 1 + chosen

    patterns = np.triu([window(block, 10, (3, 3, 3)) for block in range(10)])
    patterns[::2, 0, 0, 0] = 0
    terms = random.normal(size=(3, 4, 4))
    block = np.repeat(np.arange(20), 40)
    row, column = np.sort(random.integers(6, size=(2, len(block))), axis=0)
    variable = np.concatenate([window(own, 20, 40) for own in range(20)])
    each, zero = np.arange(variables), np.zeros(variables, np.int64)
    batches = [
        KroneckerBlocks(patterns + np.triu(patterns, 1).mT, terms + terms.mT),
        SparseBlocks(20, 6, block, Entries(variable, row, column, random.normal(size=len(block)))),
        SparseBlocks(variables, 1, each, Entries(each + 1, zero, zero, np.ones(variables))),
    ]
    return Program(np.zeros(variables + 1), batches)


@pytest.mark.parametrize(("single", "accuracy"), [(False, 1e-9), (True, 2e-2)])
@pytest.mark.parametrize("seed", range(4))
def test_fronts_solve_what_the_whole_matrix_does(small_fronts, monkeypatch, seed, single, accuracy):
    random = np.random.default_rng(seed)
    program = banded_program(random, 120)
    plan = fronts.plan_fronts([own for b in program.batches for own in b.variables_by_block()], 121, lambda: None)
    assert len(plan) > 5
    assert sorted(np.concatenate([front.own for front in plan])) == list(range(1, 121))

    roots = [random.normal(size=(batch.count, batch.size, batch.size)) for batch in program.batches]
    scalings = [root @ root.mT + np.eye(root.shape[1]) for root in roots]
    columns = [
        program.adjoint([W @ batch.apply(unit) @ W for batch, W in zip(program.batches, scalings, strict=True)])
        for unit in np.eye(121)
    ]
    right = np.append(0.0, random.normal(size=120))
    expected = np.linalg.solve(np.array(columns)[1:, 1:], right[1:])
    monkeypatch.setattr(schur, "_single_pays", lambda *_: single)
    with threadpool_limits(1 + seed % 2), Workers() as workers:
        matrix = schur.SchurMatrix(program, workers, lambda: None, plan)
        for _ in range(2):  # the fronts use their memory again
            matrix.assemble(scalings)
            matrix.factorize()
    assert matrix.is_single == single
    assert np.abs(matrix.solve(right)[1:] - expected).max() < accuracy * np.abs(expected).max()


def test_memory_grows_in_proportion_along_a_chain_of_blocks():
    def numbers(blocks):
        by_block = [np.append(0, 1 + 300 * block + np.arange(400)) for block in range(blocks)]
        return fronts.peak_numbers(fronts.plan_fronts(by_block, 300 * blocks + 101, lambda: None))

    assert numbers(400) < 4.5 * numbers(100) < 0.2 * 30_000**2


def test_a_variable_in_no_block_is_still_in_a_front(small_fronts):
    plan = fronts.plan_fronts([np.arange(1, 10), np.arange(9, 18), np.arange(17, 26)], 30, lambda: None)
    assert sorted(np.concatenate([front.own for front in plan])) == list(range(1, 30))
    assert len(plan[-1].border) == 0
