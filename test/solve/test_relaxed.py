"""Problem (P2) against the paper's closed forms, and its bound against a fine grid."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from uav_wpcn_planner import load_scenario, plan, relaxed_optimum, with_values
from uav_wpcn_planner.solve.allocation import oracle
from uav_wpcn_planner.solve.allocation.slots import Slots
from uav_wpcn_planner.solve.bound.landscape import Landscape
from uav_wpcn_planner.solve.bound.travel import held_karp
from uav_wpcn_planner.solve.deadline import Deadline
from uav_wpcn_planner.solve.feasibility import usable_airspace
from uav_wpcn_planner.solve.field import Field, bps_hz
from uav_wpcn_planner.solve.links import Links


def grid(low, high, count):
    return np.stack(np.meshgrid(*np.linspace(low, high, count).T), axis=-1).reshape(-1, 2)


def test_two_users_ten_metres_apart_have_two_charging_points(field):
    found = relaxed_optimum(field([(-5, 0), (5, 0)]))
    offset = np.sqrt(-(25 + 25) + np.sqrt(1e4 / 4 + 25 * 100))  # Remark 3.2
    assert offset == pytest.approx(4.551, abs=5e-4)
    assert np.sort(found.charge_points_m[:, 0]) == pytest.approx([-offset, offset], abs=1e-3)
    assert found.charge_points_m[:, 1] == pytest.approx([0, 0], abs=1e-3)
    assert found.charge_times_s[0] == pytest.approx(found.charge_times_s[1], rel=1e-3)


def test_two_users_five_metres_apart_have_one_central_point(field):
    found = relaxed_optimum(field([(-2.5, 0), (2.5, 0)]))
    assert found.charge_points_m == pytest.approx(np.zeros((1, 2)), abs=1e-3)


def test_one_user_matches_harvest_then_transmit(field):
    best = minimize_scalar(lambda t: -t * np.log2(1 + 800 * (1 - t) / t), bounds=(0.01, 0.99))
    found = relaxed_optimum(field([(3, 4)], period_s=10))
    assert found.throughput_bps_hz <= -best.fun <= found.upper_bound_bps_hz <= -best.fun * 1.0002
    assert found.uplink_times_s == pytest.approx([10 * best.x], rel=1e-3)


@pytest.mark.parametrize(
    ("seed", "channel", "slack"),
    [
        (0, {}, 0.002),
        (1, {"radio.path_loss_exponent": 2.4}, 0.003),
        (2, {"radio.pattern_db": "patch"}, 0.01),
        (3, {"radio.pattern_db": "dipoles"}, 0.01),
    ],
)
def test_the_bound_is_tight_and_above_a_grid_of_hovers(random_field, seed, channel, slack):
    scenario = with_values(random_field(seed, 4, side_m=12), channel)
    found, field = relaxed_optimum(scenario), Field(scenario)
    margin = 1.5 * (field.channel.pattern is not None)
    points = grid(field.users.min(0) - margin, field.users.max(0) + margin, 45)
    heard = Links(field.gain(points, Links.every(45**2, 4)).argmax(0), np.arange(4), (45**2, 4))
    slots = replace(Slots.at(field, points, np.full(45**2, 45**-2), heard), pooled=45**2)
    on_grid = bps_hz(oracle.allocate(slots, Deadline()).throughput)
    assert on_grid <= found.upper_bound_bps_hz <= on_grid * (1 + slack)
    assert found.upper_bound_bps_hz <= found.throughput_bps_hz * (1 + slack / 5)
    assert found.charge_times_s.sum() + found.uplink_times_s.sum() == pytest.approx(12)


@pytest.mark.parametrize("curve", [0.5, [[-14, 0], [-9, 0.6], [-5, 0]]], ids=["linear", "falling"])
@pytest.mark.parametrize("zones", [True, False])
def test_no_place_is_worth_more_than_the_ceiling(curve, zones):
    changes = {"sensor.efficiency": curve} | (
        {} if zones else {"route.keep_out": None, "route.fence": None}
    )
    scenario = with_values(load_scenario("orchard"), changes)
    field, space = Field(scenario), usable_airspace(scenario)
    price = np.where(np.array(scenario.ids) == "barn", 3.0, 1.0)
    land, places = Landscape(field, space, price), grid([-4, -4], [42, 28], 400)
    highest = land.worth(field.from_metres(places[space.allows(places)] if zones else places)).max()
    assert highest <= land.ceiling(0.0, 1e-3, Deadline())[0] <= highest * 1.03


@pytest.mark.parametrize("seed", range(5))
def test_held_and_karp_bound_the_shortest_path_closely(seed):
    draw = np.random.default_rng(seed)
    points = draw.uniform(size=(9, 2))
    distance = np.linalg.norm(points[:, None] - points, axis=-1)
    between, entries = distance[2:, 2:], distance[:2, 2:] * [[1], [seed % 2]]
    orders = np.array(list(permutations(range(7))))
    lengths = between[orders[:, :-1], orders[:, 1:]].sum(1)
    shortest = (entries[0, orders[:, 0]] + lengths + entries[1, orders[:, -1]]).min()
    assert 0.97 * shortest <= held_karp(between, entries, 150) <= shortest + 1e-12


def test_the_bound_counts_the_flight_between_harvesters_ranges(field):
    """Two sensors 215 m apart each harvest within 7.6 m, so 40 s at 5 m/s charge nobody."""
    scenario = with_values(field([(0, 0), (215.2, 0)], period_s=100), {"preset": "p2110b"})
    bound = plan(scenario).upper_bound_bps_hz
    assert bound == pytest.approx(0.6 * relaxed_optimum(scenario).upper_bound_bps_hz, rel=0.015)
