"""Small fields of real parts, and campaigns over them that are built by hand."""

from dataclasses import replace

import numpy as np
import pytest

from uav_wpcn_planner import Campaign, Plan, Sortie, load_scenario
from uav_wpcn_planner.model.campaign import sortie_scenario
from uav_wpcn_planner.model.evaluation import measure
from uav_wpcn_planner.model.schedule import CHARGE, Schedule
from uav_wpcn_planner.model.transfer import leg_times_s, stop_and_go


@pytest.fixture(scope="session")
def farm():
    """Return a maker of scenarios: `farm(places, homes, {"uav.endurance_s": 60})`."""

    def make(places, homes=((0, 0),), changes=(), data_bytes=2000):
        users = [
            {"id": f"s{k}", "x": float(x), "y": float(y), "data_bytes": data_bytes}
            for k, (x, y) in enumerate(places, 1)
        ]
        given = {"preset": "p2110b", "period_s": 60, "users": users, "fleet.homes": list(homes)}
        return load_scenario(None, given | dict(changes))

    return make


@pytest.fixture(scope="session")
def by_hand():
    """Return a maker of campaigns from (vehicle, start, user): charge for 3 s, send for 20 ms."""

    def sortie(field, vehicle, start_s, k):
        home, place = field.fleet.home(vehicle), field.positions_m[k]
        path = stop_and_go(field.uav, np.array([home, place, home]), [0, 3.02, 0])
        scenario = sortie_scenario(field, home, [field.users[k]], path.duration_s)
        edges = leg_times_s(field.uav, np.linalg.norm(place - home)) + np.array([0, 3, 3.02])
        schedule = Schedule(edges[:2], edges[1:], [CHARGE, 1], [field.uav.tx_power_w, 1e-3])
        rate = measure(scenario, path, schedule).common_throughput_bps_hz
        return Sortie(vehicle, start_s, Plan(scenario, "joint", path, schedule, rate, np.inf))

    def make(field, *flights, **changes):
        sorties = [sortie(field, *flight) for flight in flights]
        return replace(Campaign(field, sorties, max(s.end_s for s in sorties)), **changes)

    return make
