import math

import numpy as np
import pytest
import sdp_families as families
from sdp_reference import clarabel_value

from certiframe import InputError, sdp

PENTAGON = [(i, (i + 1) % 5) for i in range(5)]
# x₁ + x₂ ≥ 2 √(x₁ x₂) ≥ 2, and the diagonal block asks x₁ ≥ 2.
SAMPLE = "2\n2\n2 -1\n1 1\n0 1 1 2 -1\n1 1 1 1 1\n2 1 2 2 1\n0 2 1 1 2\n1 2 1 1 1\n"


@pytest.fixture
def read(tmp_path):
    def call(text, encoding="utf-8"):
        (tmp_path / "p.dat-s").write_bytes(text.encode(encoding))
        return sdp.read_sdpa(tmp_path / "p.dat-s")

    return call


def planted(seed, size=8, count=10):
    """Data whose optimum is known, from a complementary pair."""
    random = np.random.default_rng(seed)
    Q, x = np.linalg.qr(random.normal(size=(size, size)))[0], random.uniform(-1, 1, count)
    F = random.normal(size=(count, size, size))
    F += F.mT
    slack, Y = Q[:, :3] @ Q[:, :3].T, Q[:, 3:] @ Q[:, 3:].T
    cost = np.tensordot(F, Y)
    return cost, [np.tensordot(x, F, 1) - slack, *F], cost @ x


@pytest.mark.parametrize(
    ("problem", "value"),
    [
        (families.theta(5, PENTAGON), math.sqrt(5)),  # Lovász, 1979
        (families.max_cut(5, PENTAGON), (25 + 5 * math.sqrt(5)) / 8),  # Delorme and Poljak, 1993
        (families.bisection(12, [(i, (i + 1) % 12) for i in range(12)]), -6 * (1 - math.cos(math.pi / 6))),
    ],
)
def test_closed_forms(problem, value):
    solution = sdp.solve(problem)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(value, rel=1e-6))


@pytest.mark.parametrize("problem", [families.assignment(3, 1), families.truss(3, 2, 2, 1)])
def test_agrees_with_clarabel_through_a_written_file(problem, tmp_path):
    sdp.write_sdpa(problem, path := tmp_path / "p.dat-s")
    solution = sdp.solve(sdp.read_sdpa(path))
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(clarabel_value(path.read_text()), rel=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_units_and_dependent_constraints_change_nothing(seed):
    cost, F, value = planted(seed)
    random = np.random.default_rng(seed)
    mixing = np.vstack([np.eye(10), random.integers(-2, 3, (3, 10)), np.zeros(10)]) * 10.0 ** random.integers(
        -5, 6, (14, 1)
    )
    money, size = 10.0 ** random.integers(-6, 7, 2)
    matrices = size * np.array([F[0], *np.tensordot(mixing, F[1:], 1)])
    solution = sdp.solve(sdp.Problem(money * mixing @ cost, [matrices]))
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(money * value, rel=2e-6))
    assert np.linalg.eigvalsh(np.tensordot([-1, *solution.x], matrices, 1))[0] > -1e-6 * size
    assert np.tensordot(matrices[1:11], solution.dual[0]) == pytest.approx(money * (mixing @ cost)[:10], rel=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_infeasible_programs_come_with_their_ray(seed):
    _, (_, *F), _ = planted(seed)
    traceless = np.array([matrix - np.trace(matrix) / 8 * np.eye(8) for matrix in F])
    solution = sdp.solve(sdp.Problem(np.ones(10), [[F[0] @ F[0], *traceless]]))
    assert (solution.status, solution.objective) == ("primal_infeasible", math.inf)
    assert np.abs(np.tensordot(traceless, solution.dual[0])).max() < 1e-9 < np.vdot(F[0] @ F[0], solution.dual[0])

    matrices = np.array([F[0], F[1] @ F[1] - F[2], *F[2:]])
    solution = sdp.solve(sdp.Problem(cost := [-2.0, *np.ones(8)], [matrices]))
    assert (solution.status, solution.x @ cost) == ("dual_infeasible", pytest.approx(-1))
    assert np.linalg.eigvalsh(np.tensordot(solution.x, matrices[1:], 1))[0] > -1e-9


@pytest.mark.parametrize(
    ("cost", "block", "status", "objective"),
    [
        ([1, 2], [[1], [1], [1]], "dual_infeasible", -math.inf),  # the same matrix at two prices
        ([1, 1], [[1], [1], [0]], "dual_infeasible", -math.inf),  # a variable that nothing holds
        ([1], [[3, -3], [1, -1]], "optimal", 3),  # x = 3, with no interior
        ([1], [[1e9], [1]], "optimal", 1e9),
        ([1], [[1, 0], [1e-11, 1]], "optimal", 1e11),  # rows in very different units
        ([-1], [[-1, 0], [-1e-12, 1]], "optimal", -1e12),
        ([0], [[1], [1]], "optimal", 0),
        ([0], [[0], [0]], "optimal", 0),
        ([1], [[0], [1]], "optimal", 0),
        ([], [[1]], "primal_infeasible", math.inf),
        ([], [[-1]], "optimal", 0),
    ],
)
def test_degenerate_programs(cost, block, status, objective):
    solution = sdp.solve(sdp.Problem(cost, [block]))
    assert (solution.status, solution.objective) == (status, pytest.approx(objective, rel=1e-6, abs=1e-6))


def test_the_units_of_rows_change_nothing():
    cost, F, value = planted(1)
    units = np.geomspace(1e-9, 1e3, 8)
    solution = sdp.solve(sdp.Problem(cost, [matrices := units[:, None] * np.array(F) * units]))
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(value, rel=2e-6))
    assert np.tensordot(matrices[1:], solution.dual[0]) == pytest.approx(cost, rel=1e-5)


def test_a_duality_gap_or_an_unreachable_tolerance_is_a_stall():
    # The primal optimum is 0 and the dual one −1 (Vandenberghe and Boyd, 1996).
    gapped = sdp.Problem([1, 0], [[np.diag([0, 0, -1]), [[0, 1, 0], [1, 0, 0], [0, 0, 1]], np.diag([0, 1, 0])]])
    assert sdp.solve(gapped).status == "stalled"
    cost, F, value = planted(0)
    solution = sdp.solve(sdp.Problem(cost, [F]), tolerance=1e-30)
    assert (solution.status, solution.objective) == ("stalled", pytest.approx(value, rel=1e-8))
    assert sdp.solve(sdp.Problem(cost, [F]), time_limit=0).status == "time_limit"


@pytest.mark.parametrize("solver", [None, "clarabel", "SCS"])
@pytest.mark.parametrize("tolerance", [0.5, 1e-6])
def test_every_solvers_bound_is_corrected(solver, tolerance):
    cost, F, value = planted(3)
    box = np.vstack([-np.ones(20), np.hstack([np.eye(10), -np.eye(10)])])
    solution = sdp.solve(sdp.Problem(cost, [F, box]), radius=1, solver=solver, tolerance=tolerance)
    assert solution.status == "optimal"
    assert value - 30 * tolerance * abs(value) <= solution.lower_bound <= value


def test_the_cvxpy_route_reports_infeasibility_and_unknown_solvers():
    assert sdp.solve(sdp.Problem([1], [[[1, 0], [1, -1]]]), solver="CLARABEL").status == "primal_infeasible"
    with pytest.raises(InputError, match=r"no solver 'nope'.*CLARABEL"):
        sdp.solve(families.theta(5, PENTAGON), solver="nope")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        SAMPLE,
        SAMPLE.replace("\n", "\r\n").replace(" ", "\t"),
        '"a title, 3 of 4\n* more\n\n 2 =mDIM\n2 = nBLOCK\n(2, -1) = bLOCKsTRUCT\n{+1.0e+00,\n 1.D0}\n' + SAMPLE[13:],
        SAMPLE.replace("0 1 1 2 -1", "{0, 1, 2, 1, -1.0d0} * the lower triangle"),
        SAMPLE + "0 1 2 1 -1\n2 2 1 1 0.0",
    ],
)
def test_files_as_they_occur(read, text, encoding):
    solution = sdp.solve(read(text, encoding))
    assert solution.x == pytest.approx([2, 0.5], rel=1e-5)
    assert [block.shape for block in solution.dual] == [(2, 2), (1,)]
    assert solution.dual[1] == pytest.approx([0.75], rel=1e-3)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2 1 2 2 1", "2 1 2 2", "line 7: expected five numbers"),
        ("2 1 2 2 1", "2 1 2 2 1,5", "line 7: expected five numbers"),
        ("2 1 2 2 1", "2 1 2 2 nan", "line 7: .* not finite"),
        ("2 1 2 2 1", "3 1 2 2 1", "line 7: .* matrix must be from 0 to 2"),
        ("2 1 2 2 1", "2 3 2 2 1", "line 7: .* block must be from 1 to 2"),
        ("2 1 2 2 1", "2 1 0 2 1", "line 7: .* outside its block"),
        ("2 1 2 2 1", "2 1 1.5 2 1", "line 7: .* whole"),
        ("2 1 2 2 1", "1 1 1 1 1", "line 7: .* given again"),
        ("2 1 2 2 1", "0 1 2 1 5", "line 7: .* mirror"),
        ("2 -1", "-2 -1", "line 5: .* diagonal"),
        ("2 -1", "2000000000 -1", "line 3: the block sizes cannot be 2e"),
        ("2\n2\n", "99999999999\n2\n", "line 1: the number of variables cannot"),
        ("2\n2\n", "900000\n2\n", "ends with 27 of 900,000"),
        ("\n1 1\n", "\n1\n", "line 5: expected 2 numbers for the costs"),
        (SAMPLE, "hello", "line 1: expected the number of variables, not 'hello'"),
    ],
)
def test_a_malformed_line_is_named(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(SAMPLE.replace(old, new, 1))


def test_a_huge_block_with_few_entries_is_refused(read, monkeypatch):
    monkeypatch.setattr("certiframe.sdp.general.free_memory", lambda: 2**33)
    with pytest.raises(InputError, match=r"block of 100,000.*74\.5 GiB"):
        sdp.solve(read("1\n1\n100000\n1\n0 1 1 1 2\n1 1 1 1 1\n"))


def test_a_program_too_large_for_memory_is_refused(read):
    with pytest.raises(InputError, match="GiB of memory"):
        sdp.solve(read("900000\n1\n1\n" + "1 " * 900000 + "\n1 1 1 1 1\n"))


@pytest.mark.parametrize(
    ("block", "message"),
    [
        ([np.eye(2), [[0, 1], [2, 0]]], r"F1 of block 1 is not symmetric: its entries \(1, 2\)"),
        ([np.eye(2), np.eye(3)], "another shape"),
        ([np.eye(2)], "has 1 matrices"),
        ([[1], [math.nan]], "finite"),
    ],
)
def test_bad_matrices_are_named(block, message):
    with pytest.raises(InputError, match=message):
        sdp.Problem([1], [block])
