"""What a scenario refuses, and the harvester curve."""

import numpy as np
import pytest

from uav_wpcn_planner import InputError, Scenario, User
from uav_wpcn_planner.model.harvester import HarvesterCurve
from uav_wpcn_planner.model.scenario import MAX_USERS, Route, Sensor, Uav
from uav_wpcn_planner.model.units import from_dbm

ONE = (User("a", 0, 0),)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Scenario(()), "users is empty"),
        (lambda: Scenario(ONE * 2), "id a 2 times"),
        (lambda: Scenario(ONE * (MAX_USERS + 1)), "limit is 2000"),
        (lambda: Scenario(ONE, period_s=-1), "period_s is -1"),
        (lambda: User("a", float("nan"), 0), "user a: x is nan"),
        (lambda: Uav(altitude_m=0), "uav.altitude_m is 0"),
        (lambda: Sensor(capacity_j=1, initial_j=2), "more than sensor.capacity_j"),
        (lambda: Route(fence=((0, 0), (1, 1), (1, 0), (0, 1))), "crosses itself"),
        (lambda: Route(start=(0, 0), end=(1, 1), closed=True), "route.closed"),
        (lambda: HarvesterCurve(((1e-3, 0.5), (1e-4, 0.5))), "rising input"),
    ],
)
def test_bad_values_name_their_key(make, words):
    with pytest.raises(InputError, match=words):
        make()


def test_a_curve_is_linear_in_dbm_dark_below_and_held_above():
    curve = HarvesterCurve(((from_dbm(-10), 0.2), (from_dbm(0), 0.6)))
    output = curve.output_w(np.array([from_dbm(-10.01), from_dbm(-5), from_dbm(10)]))
    assert output == pytest.approx([0, 0.4 * from_dbm(-5), 0.6e-3])


def test_the_envelope_of_a_falling_curve_is_its_running_maximum():
    curve = HarvesterCurve(
        tuple((from_dbm(d), f) for d, f in [(-10, 0), (0, 0.6), (10, 0), (12, 0.1)])
    )
    input_w = np.geomspace(1e-5, 0.1, 200_000)
    running = np.maximum.accumulate(curve.output_w(input_w))
    assert np.allclose(curve.most_output_w(input_w), running, rtol=1e-6, atol=0)
