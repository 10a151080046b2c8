"""Trajectories, schedules, and ways round keep-out zones."""

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline

from uav_wpcn_planner import InfeasibleError, InputError, with_values
from uav_wpcn_planner.model.airspace import Airspace
from uav_wpcn_planner.model.scenario import Route, Uav
from uav_wpcn_planner.model.schedule import IDLE, Schedule
from uav_wpcn_planner.model.trajectory import Trajectory
from uav_wpcn_planner.model.transfer import stop_and_go, transfer
from uav_wpcn_planner.model.zones import Zones

CUP = [[0, 0], [6, 0], [6, 6], [4, 6], [4, 2], [2, 2], [2, 6], [0, 6]]


@pytest.mark.parametrize("order", [0, 1, 2])
def test_hermite_matches_scipy(order):
    draw = np.random.default_rng(0)
    knots = np.cumsum(draw.uniform(0.1, 1, 6)), draw.normal(size=(6, 2)), draw.normal(size=(6, 2))
    times = np.linspace(knots[0][0], knots[0][-1], 50)
    path = Trajectory(*knots)
    assert path(times, order) == pytest.approx(CubicHermiteSpline(*knots)(times, order))
    assert path.reversed()(times[::-1], order) == pytest.approx((-1) ** order * path(times, order))


@pytest.mark.parametrize("times", [[0, 0], [1, 0], [0, np.nan], [0, 1, 2]])
def test_bad_knots_are_refused(times):
    with pytest.raises(InputError, match="trajectory"):
        Trajectory(times, [[0, 0], [1, 1]])


def test_schedule_lookup_and_overlap():
    schedule = Schedule([1, 3], [2, 4], [0, 2], [10, 0.1])
    assert schedule.at([0.5, 1, 2, 3.5, 4])[0].tolist() == [IDLE, 0, IDLE, 2, IDLE]
    assert schedule.reversed(4).at([0.5, 2.5])[1].tolist() == [0.1, 10]
    with pytest.raises(InputError, match="entry 2"):
        Schedule([0, 1], [2, 3], [0, 1], [1, 1])


@pytest.mark.parametrize(("length", "seconds"), [(2, 2), (12.5, 5), (100, 22.5)])
def test_a_leg_takes_the_least_time(length, seconds):
    path = stop_and_go(Uav(max_speed_mps=5, max_accel_mps2=2), np.array([[0, 0], [length, 0]]))
    assert path.duration_s == pytest.approx(seconds)
    assert path.max_accel_mps2 == pytest.approx(2)


def test_the_way_out_of_a_concave_zone():
    ends = np.array([[3.0, 3], [7, 5]])
    space = Zones(Route(keep_out=(CUP,)), None, ends).region
    assert space.shortest_way(*ends).tolist() == [[3, 3], [4, 6], [6, 6], [7, 5]]
    assert space.distances_m(ends)[0, 1] == pytest.approx(10**0.5 + 2 + 2**0.5)
    assert space.nearest(np.array([[5.5, 3]])).tolist() == [[6, 3]]


def test_a_transfer_keeps_its_margin(field):
    scenario = with_values(field([(9, 9)]), {"route.keep_out": [CUP], "uav.max_accel_mps2": 2})
    path = transfer(scenario, (-3, 3), (9, 3), margin_m=0.5)
    points = path(np.linspace(0, path.duration_s, 500))
    assert Airspace(scenario, points).depth_m(points).min() == pytest.approx(0.5)
    assert not list(Airspace(scenario).trespasses(path))


def test_a_wall_across_the_fence_leaves_no_way(field):
    wall, fence = [[4, -9], [5, -9], [5, 19], [4, 19]], [[0, 0], [9, 0], [9, 9], [0, 9]]
    scenario = with_values(field([(1, 1)]), {"route.keep_out": [wall], "route.fence": fence})
    with pytest.raises(InfeasibleError, match="no way"):
        transfer(scenario, (1, 1), (8, 8))
