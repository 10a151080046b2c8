"""The learner finds real changes quickly, and takes no notice of noise."""

import numpy as np
import pytest

from uav_wpcn_planner.feedback.learner import GainLearner
from uav_wpcn_planner.model.scenario import User
from uav_wpcn_planner.model.uplink import UplinkReport

USER = User("a", 0, 0, gain=2.0)


def heard(gain):
    return [UplinkReport("a", 0, 0, 1.0, 10, gain)]


def faded(random, gain, name="a"):
    readings = gain * random.gamma(5, 1 / 5, 12)
    spread = readings.std(ddof=1) / readings.mean()
    return UplinkReport(name, 0, 0, 1.0, len(readings), readings.mean(), spread)


def test_a_clean_report_is_believed_at_once_and_only_once():
    learner = GainLearner()
    assert not learner.hear(heard(2.0), [USER])
    for gain in (1.0, 1.7):
        assert learner.hear(heard(gain), [USER])
        assert learner.gain(USER) == pytest.approx(gain, rel=2e-3)
        assert not learner.hear(heard(gain), [USER])


def test_under_fading_it_finds_the_weak_user_and_then_settles():
    learner, random = GainLearner(), np.random.default_rng(0)
    users = [User(f"s{k}", 0, 0) for k in range(9)]
    changes = [
        learner.hear([faded(random, 1 if k else 0.5, f"s{k}") for k in range(9)], users)
        for _ in range(200)
    ]
    assert [learner.gain(user) for user in users] == pytest.approx([0.5] + [1] * 8, rel=0.15)
    assert changes[0]
    assert sum(changes) <= 8


def test_two_unheard_periods_make_a_user_silent_until_it_is_heard():
    learner, nothing = GainLearner(), [UplinkReport("a", 0, 0, 0.5)]
    assert [learner.hear(nothing, [USER]) for _ in range(6)] == [False] * 3 + [True] + [False] * 2
    assert learner.is_silent(USER)
    assert learner.hear(heard(2.0), [USER])
    assert not learner.is_silent(USER)


def test_a_user_too_weak_to_be_worth_serving_counts_as_silent():
    learner = GainLearner()
    assert learner.hear(heard(0.02), [USER])
    assert (learner.is_silent(USER), learner.gain(USER)) == (True, 2.0)


def test_reports_on_a_user_that_has_moved_or_left_are_passed_over():
    learner = GainLearner()
    assert not learner.hear(heard(0.5), [User("a", 2, 0)])
    assert not learner.hear(heard(0.5), [User("b", 0, 0)])
