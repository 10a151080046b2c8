"""Plans and flights built by hand, so that what a picture should show is known."""

import numpy as np
import pytest

from uav_wpcn_planner.model.evaluation import measure
from uav_wpcn_planner.model.flight_log import FlightLog
from uav_wpcn_planner.model.plan import Plan
from uav_wpcn_planner.model.scenario import Scenario, User
from uav_wpcn_planner.model.schedule import Schedule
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
