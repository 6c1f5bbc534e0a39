"""Ctrl-C during `poly.minimize`."""

import itertools
import math
import signal

import pytest
import sympy

from certiframe import poly
from certiframe.sdp.interior_point.central_path import CentralPath

x, y = sympy.symbols("x y")
# Floudas and Pardalos's problem. With the bounds, order 2 gives −20/3 and order 3 the minimum.
CONSTRAINTS = [2 * x**4 - 8 * x**3 + 8 * x**2 + 2 - y, 4 * x**4 - 32 * x**3 + 88 * x**2 - 96 * x + 36 - y]
BOUNDS, MINIMUM = {x: (0, 3), y: (0, 4)}, -5.508013
CAMEL, CAMEL_MINIMUM = 4 * x**2 + x * y - 4 * y**2 - 2.1 * x**4 + 4 * y**4 + x**6 / 3, -1.031628453489877


@pytest.fixture
def press(monkeypatch):
    """Presses Ctrl-C so many times in one step of the solver, and returns the count of the steps."""
    previous, advance = signal.signal(signal.SIGINT, signal.default_int_handler), CentralPath.advance

    def arrange(at, times=1):
        steps = itertools.count(1)

        def pressing(*arguments):
            for _ in range(times * (next(steps) == at)):
                signal.raise_signal(signal.SIGINT)
            advance(*arguments)

        monkeypatch.setattr(CentralPath, "advance", pressing)
        return steps

    yield arrange
    assert signal.signal(signal.SIGINT, previous) is signal.default_int_handler


def test_the_bound_and_the_point_of_the_finished_orders_are_kept(press):
    steps = press(at=None)
    poly.minimize(-x - y, CONSTRAINTS, order=2, bounds=BOUNDS)
    steps = press(at := next(steps) + 1)
    answer = poly.minimize(-x - y, CONSTRAINTS, bounds=BOUNDS)
    assert next(steps) == at + 1
    assert answer.lower_bound == pytest.approx(-20 / 3)
    assert answer.objective == pytest.approx(MINIMUM, abs=1e-6)
    assert "was interrupted" in answer.notes[-1]
    assert not any("time limit" in note for note in answer.notes)


def test_an_unfinished_relaxation_gives_a_proved_bound_that_rises_with_the_steps(press):
    bounds = []
    for at in (1, 9):
        press(at)
        answer = poly.minimize(CAMEL, order=3, bounds={x: (-2, 2), y: (-1, 1)})
        assert answer.status == "stalled"
        assert "The interruption came before the relaxation was solved." in answer.notes
        bounds.append(answer.lower_bound)
    assert -math.inf < bounds[0] < CAMEL_MINIMUM - 0.1 < bounds[1] < CAMEL_MINIMUM


def test_a_second_press_ends_the_call_at_once(press):
    press(at=2, times=2)
    with pytest.raises(KeyboardInterrupt):
        poly.minimize(CAMEL)
