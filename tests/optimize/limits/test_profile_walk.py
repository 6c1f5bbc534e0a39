"""The walk among profiles, from seeded starts, on a bridge whose members may buckle or be removed."""

import numpy as np
import pytest
from common import known_values, problem_path

import certiframe
from certiframe.frame.frame import Frame
from certiframe.optimize.limits.local import profiles
from certiframe.optimize.limits.local.trial import Trial
from certiframe.proof.limits.model import LimitModel


@pytest.fixture(scope="module")
def bridge():
    return LimitModel(Frame(certiframe.load(problem_path("footbridge"))))


def walked(model, choices, seed, count):
    start = Trial(model, np.array(choices), model.variables.lower)
    walk = profiles.profile_walk(start, 2.0, set(), np.random.default_rng(seed), lambda: False)
    return [trial for trial, _ in zip(walk, range(count), strict=False)]


def test_walks_end_within_the_limits_and_near_the_best_design(bridge):
    """A frequency costs more than the first price, so a walk at that price stays just outside it."""
    weights = []
    for seed in range(6):
        trials = walked(bridge, np.random.default_rng(seed).integers(5, 12, bridge.variables.count), seed, 40)
        weights.append(min((trial.weight for trial in trials if trial.excess <= 1), default=np.inf))
    assert max(weights) < 1.15 * known_values("footbridge")["best"]
    assert np.median(weights) < 1.06 * known_values("footbridge")["best"]


def test_a_learned_face_shows_that_a_thin_member_would_buckle_if_it_came_back(bridge):
    centre = Trial(bridge, np.array([8, 10, 8, 2, 3, 7, 0, 5, 0, 4, 0]), bridge.variables.lower)
    thin = Trial(bridge, centre.choices + (np.arange(11) == 8), bridge.variables.lower)
    expected = []
    for learned in (centre.pressed_faces(np.inf), thin.pressed_faces(1.0, 8)):
        _, rows, effects = profiles._effects(centre, np.array([8]), np.array([1]), learned)
        expected.append((rows + effects[0]).max())
    assert centre.excess <= 1 < 2 < thin.excess
    assert expected[0] < 1.2
    assert expected[1] == pytest.approx(thin.usage.utilisation.max(), rel=0.02)
