"""Problem (P2) against the paper's closed forms, and its bound against a fine grid."""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from uav_wpcn_planner import load_scenario, relaxed_optimum, with_values
from uav_wpcn_planner.solve import convex
from uav_wpcn_planner.solve.feasibility import usable_airspace
from uav_wpcn_planner.solve.field import Field, bps_hz
from uav_wpcn_planner.solve.peaks import Landscape
from uav_wpcn_planner.solve.slots import Slots
from uav_wpcn_planner.solve.watch import Watch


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


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_is_tight_and_above_a_grid_of_charging_points(random_field, seed):
    scenario = random_field(seed, 5)
    found, field = relaxed_optimum(scenario), Field(scenario)
    slots = Slots.hovering(field, grid(field.users.min(0), field.users.max(0), 25), np.ones(5), 1.0)
    on_grid = bps_hz(convex.allocate([slots], Watch()).throughput)
    assert (
        on_grid
        <= found.upper_bound_bps_hz
        <= min(on_grid * 1.002, found.throughput_bps_hz * 1.0002)
    )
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
    land, places = Landscape(field, price, space), grid([-4, -4], [42, 28], 400)
    highest = land.worth(field.from_metres(places[space.allows(places)] if zones else places)).max()
    assert highest <= land.ceiling(0.0, 1e-3, Watch())[0] <= highest * 1.03
