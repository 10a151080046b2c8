"""The itinerary, judged by differencing the positions that it hands out."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from uav_wpcn_planner.execution.itinerary import Itinerary
from uav_wpcn_planner.model.plan import Plan
from uav_wpcn_planner.model.scenario import Route, Scenario, Sensor, Uav, User
from uav_wpcn_planner.model.schedule import Schedule
from uav_wpcn_planner.model.trajectory import Trajectory
from uav_wpcn_planner.model.transfer import stop_and_go

STEP_S = 0.02
UAV = Uav(max_speed_mps=5, max_accel_mps2=2)
SHED = ((4, -3), (6, -3), (6, 3), (4, 3))


def plan_along(path, uav=UAV, **changes):
    scenario = Scenario([User("a", 0, 0)], period_s=path.duration_s, uav=uav, **changes)
    return Plan(scenario, "joint", path, Schedule([0], [path.duration_s], [0], [10]), 1, 1)


def line(*corners, uav=UAV, **changes):
    return plan_along(stop_and_go(uav, np.array(corners, float)), uav, **changes)


def circle(radius_m=8, speed_mps=3.99):
    """A loop whose bend takes nearly all the acceleration there is."""
    angle = np.linspace(0, 2 * np.pi, 200)
    ring = np.c_[np.cos(angle), np.sin(angle)]
    times = angle * radius_m / speed_mps
    return plan_along(Trajectory(times, radius_m * ring, speed_mps * ring[:, ::-1] * [-1, 1]))


def fly(itinerary, until=lambda setpoint: False):
    setpoints = [itinerary.advance(0)]
    while not itinerary.finished and not until(setpoints[-1]):
        setpoints.append(itinerary.advance(STEP_S))
        assert len(setpoints) < 20_000
    return setpoints


def assert_flyable(setpoints):
    places = np.array([s.position_m for s in setpoints])
    velocity = np.diff(places, axis=0) / STEP_S
    assert np.linalg.norm(velocity, axis=1).max() <= 5.001
    from_rest = np.diff(np.vstack([np.zeros(3), velocity, np.zeros(3)]), axis=0) / STEP_S
    assert np.linalg.norm(from_rest, axis=1).max() <= 2.01
    stated = np.array([s.velocity_mps for s in setpoints])
    assert np.abs((stated[1:] + stated[:-1]) / 2 - velocity).max() < 0.03
    return places


def periods_of(setpoints):
    clocks = (s.clock for s in setpoints if s.clock.radio_on)
    return list(dict.fromkeys((c.plan_id, c.period, c.reverse) for c in clocks))


def test_an_open_route_is_flown_back_and_forth():
    plan, itinerary = line((0, 0), (20, 0)), Itinerary((-5, 3, 2), periods=3)
    itinerary.offer(7, plan)
    setpoints = fly(itinerary)
    assert_flyable(setpoints)
    assert periods_of(setpoints) == [(7, 0, False), (7, 1, True), (7, 2, False)]
    for s in setpoints:
        if s.clock.radio_on:
            assert s.position_m == pytest.approx([*plan.trajectory(s.clock.plan_time_s), 5])


@pytest.mark.parametrize("sensor", [Sensor(capacity_j=1), Sensor(initial_j=0)])
def test_a_store_that_forbids_mirroring_means_flying_back_with_the_radio_off(sensor):
    itinerary = Itinerary((0, 0, 5), periods=2)
    itinerary.offer(1, line((0, 0), (20, 0), sensor=sensor))
    setpoints = fly(itinerary)
    assert_flyable(setpoints)
    assert periods_of(setpoints) == [(1, 0, False), (1, 1, False)]
    assert not any(s.clock.radio_on for s in setpoints if s.velocity_mps[0] < -0.01)


def test_a_loop_is_entered_at_speed_and_left_at_rest_without_leaving_it():
    itinerary = Itinerary((0, 0, 5), periods=2)
    itinerary.offer(1, circle())
    setpoints = fly(itinerary)
    places = assert_flyable(setpoints)
    assert periods_of(setpoints) == [(1, 0, False), (1, 1, False)]
    radius = np.linalg.norm(places[:, :2], axis=1)
    assert radius[np.argmax(radius > 7.9999) :] == pytest.approx(8, abs=1e-3)


def test_the_newest_plan_is_taken_up_between_periods_and_round_the_zones():
    route, itinerary = Route(keep_out=(SHED,)), Itinerary((0, 0, 5), periods=2, home_m=(0, 0))
    itinerary.offer(1, line((0, 0), (0, 1), route=route))
    setpoints = fly(itinerary, lambda s: s.clock.plan_time_s > 0.5)
    itinerary.offer(2, circle())
    itinerary.offer(3, line((20, 0), (10, 0), uav=replace(UAV, altitude_m=7), route=route))
    setpoints += fly(itinerary)[1:]
    places = assert_flyable(setpoints)
    assert periods_of(setpoints) == [(1, 0, False), (3, 1, True)]
    assert not shapely.LineString(places[:, :2]).intersects(shapely.Polygon(SHED).buffer(-0.01))
    assert places[-1] == pytest.approx([0, 0, 7])


def test_a_plan_that_cannot_be_reached_is_turned_down_and_the_old_one_goes_on():
    itinerary = Itinerary((5, 0, 5), periods=2)
    itinerary.offer(1, line((5, 0), (5, 1)))
    itinerary.advance(0.1)
    itinerary.offer(2, line((10, 0), (20, 0), route=Route(keep_out=(SHED,))))
    assert periods_of(fly(itinerary)) == [(1, 0, False), (1, 1, True)]
    assert "no way from (5, 1)" in itinerary.problem


def test_it_waits_for_a_plan_and_finishes_its_period_when_told_to():
    itinerary = Itinerary((0, 0, 5))
    assert not itinerary.advance(3).clock.radio_on
    itinerary.offer(1, circle())
    setpoints = fly(itinerary, lambda s: s.clock.plan_time_s > 1)
    itinerary.finish()
    setpoints += fly(itinerary)[1:]
    assert_flyable(setpoints)
    assert setpoints[-1].clock.period == 1


def test_aborted_in_a_period_it_flies_home_round_the_zones_with_the_radio_off():
    itinerary = Itinerary([0, 0, 0], home_m=[0, 0])
    itinerary.offer(1, line((8, 0), (20, 0), route=Route(keep_out=(SHED,))))
    there = fly(itinerary, lambda setpoint: setpoint.clock.plan_time_s > 2)[-1].position_m
    itinerary.abort()
    setpoints = fly(itinerary)
    places = assert_flyable(setpoints)
    assert places[[0, -1]] == pytest.approx(np.array([there, [0, 0, 5]]))
    assert not shapely.LineString(places[:, :2]).intersects(shapely.Polygon(SHED).buffer(-1e-3))
    assert periods_of(setpoints) == []
