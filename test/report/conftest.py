"""Plans and flights built by hand, so that what a picture should show is known."""

import numpy as np
import pytest

from uav_wpcn_planner.model.campaign import Campaign, Sortie, sortie_scenario
from uav_wpcn_planner.model.evaluation import measure
from uav_wpcn_planner.model.fleet import Fleet
from uav_wpcn_planner.model.flight_log import FlightLog
from uav_wpcn_planner.model.plan import Plan
from uav_wpcn_planner.model.scenario import Radio, Route, Scenario, User
from uav_wpcn_planner.model.schedule import Schedule
from uav_wpcn_planner.model.terrain import Terrain
from uav_wpcn_planner.model.trajectory import Trajectory


@pytest.fixture(scope="session")
def line_plan():
    """Return a maker of plans over users 10 m apart on a line, 4 s a user.

    Over each user the vehicle charges for 2 s and hears it for `uplink_s` at 0.1 mW. In the last
    second it flies, idle, to the next. Straight below, a user harvests 0.2 mW.
    """

    def make(ids=("a", "b"), uplink_s=1.0, corner=(0.0, 0.0), **changes):
        count = len(ids)
        places = np.c_[10.0 * np.arange(count), np.zeros(count)] + corner
        users = [User(name, *place) for name, place in zip(ids, places.tolist(), strict=True)]
        scenario = Scenario(users, period_s=4.0 * count - 1, **changes)
        arrive = 4.0 * np.arange(count)
        path = Trajectory(np.c_[arrive, arrive + 3].ravel(), np.repeat(places, 2, axis=0))
        schedule = Schedule(
            np.c_[arrive, arrive + 2].ravel(),
            np.c_[arrive + 2, arrive + 2 + uplink_s].ravel(),
            np.c_[np.zeros(count, int), np.arange(count) + 1].ravel(),
            np.tile([10, 1e-4], count),
        )
        throughput = measure(scenario, path, schedule).common_throughput_bps_hz
        return Plan(scenario, "by hand", path, schedule, throughput, 2 * throughput)

    return make


@pytest.fixture(scope="session")
def hill_plan():
    """Return a plan up a slope z = 100 + x / 5, from x = 0 to a user on a 1 m mast at x = 40.

    It flies from 2 to 12 s with the charger off, and rises from 5 to 7 m above the ground.
    North of it lie a void and a keep-out zone.
    """
    heights = np.tile(100 + np.arange(-80, 121, 5) / 5, (41, 1))
    heights[22, 18] = np.nan  # at (10, 10)
    zone = [(25, 5), (31, 5), (31, 9), (25, 9)]
    scenario = Scenario(
        [User("low", 0, 0), User("high", 40, 0, z_m=109)],
        period_s=14,
        route=Route(keep_out=[zone], clearance_m=2, ceiling_m=12),
        terrain=Terrain(-80, -100, 5, heights),
    )
    places = np.repeat([[0, 0, 105], [40, 0, 115]], 2, axis=0)
    path = Trajectory.through([0, 2, 12, 14], places)
    schedule = Schedule([0, 1, 12, 13], [1, 2, 13, 14], [0, 1, 0, 2], [10, 1e-5] * 2)
    throughput = measure(scenario, path, schedule).common_throughput_bps_hz
    return Plan(scenario, "by hand", path, schedule, throughput, 2 * throughput)


@pytest.fixture(scope="session")
def crossing():
    """Return a campaign of two vehicles that fly 5 m/s east and back, 6 m apart sideways.

    The first serves `a` from 0 s and `c` from 30 s. The second serves `b` from 10 s, and meets
    the first at 15.5 s. A sortie lasts 21 s; its uplink, which ends 11 s in, has room for 1,250 B.
    """
    places = {"a": (50, 0), "b": (50, 6), "c": (-50, 0)}
    field = Scenario(
        [User(name, *place, data_bytes=1000) for name, place in places.items()],
        radio=Radio(bandwidth_hz=1e5, max_rate_bps_hz=1),
        fleet=Fleet(2, [(0, 0), (0, 6)], swap_s=8, separation_m=4),
    )
    sorties = []
    for user, vehicle, start_s in zip(field.users, (0, 1, 0), (0, 10, 30), strict=True):
        home, place = field.fleet.home(vehicle), places[user.id]
        scenario = sortie_scenario(field, home, [user], 21)
        path = Trajectory([0, 10, 11, 21], [home, place, place, home])
        schedule = Schedule([10, 10.9], [10.9, 11], [0, 1], [10, 1e-4])
        rate = measure(scenario, path, schedule).common_throughput_bps_hz
        sorties.append(Sortie(vehicle, start_s, Plan(scenario, "joint", path, schedule, rate, 1)))
    return Campaign(field, sorties, 51, 40)


@pytest.fixture(scope="session")
def flight():
    """Return a maker of flights 0.5 m north of a plan, whose stores hold 10 µJ a second flown."""

    def make(plan, backwards=False):
        flown_s = np.linspace(0, plan.scenario.period_s, 141)
        t_s = flown_s[::-1] if backwards else flown_s
        count = len(plan.scenario.users)
        rates = np.full(count, 0.9 * plan.common_throughput_bps_hz)
        xy_m = plan.trajectory(t_s) + np.array([0, 0.5])
        return FlightLog(t_s, xy_m, np.outer(flown_s, np.full(count, 1e-5)), rates)

    return make
