"""Zones that touch, clearance, voids, heights, and flights over the ground."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

from uav_wpcn_planner import InfeasibleError, InputError, with_values
from uav_wpcn_planner.model.airspace import Airspace
from uav_wpcn_planner.model.limits import flight_faults
from uav_wpcn_planner.model.trajectory import Trajectory
from uav_wpcn_planner.model.transfer import leg_times_s, transfer


def box(x0, y0, x1, y1):
    return [[x0, y0], [x1, y0], [x1, y1], [x0, y1]]


def grid(z_m, step_m=10):
    return {"x0_m": 0, "y0_m": 0, "step_m": step_m, "z_m": np.asarray(z_m).tolist()}


def faults(scenario, *points):
    path = Trajectory.through(np.arange(len(points)) * 100.0, np.array(points, float))
    return " ".join(Airspace(scenario).trespasses(path))


@pytest.mark.parametrize(
    "route",
    [
        {"route.keep_out": [box(0, -5, 9, 0), box(0, 0, 9, 5)]},
        {"route.keep_out": [box(0, -5, 9, -0.001), box(0, 0.001, 9, 5)]},
        {"route.keep_out": [box(0, -5, 4, 0), box(4, 0, 9, 5)]},
        {"route.keep_out": [box(0, 0, 9, 5)], "route.fence": box(-9, 0, 19, 9)},
    ],
    ids=["seam", "crack", "corners", "zone on the fence"],
)
def test_zones_that_touch_leave_no_way_between_them(field, route):
    scenario = with_values(field([(0, 0)]), route)
    assert "zones that touch" in faults(scenario, (-1, 0), (10, 0))
    assert np.abs(Airspace(scenario).shortest_way((-1, 0), (10, 0))[:, 1]).max() == 5


def test_the_outer_edge_of_adjoining_zones_may_be_flown(field):
    zones = {"route.keep_out": [box(0, -5, 9, 0), box(0, 0, 9, 5)]}
    assert not faults(with_values(field([(0, 0)]), zones), (9, -6), (9, 6))


def test_clearance_is_a_true_distance(field):
    changes = {"route.keep_out": [box(0, 0, 9, 5)], "route.clearance_m": 1.5}
    scenario, off = with_values(field([(0, 0)]), changes), 1.5 * 2**0.5
    assert not faults(scenario, (-off, 0), (0, -off))
    assert "within 1.49 m" in faults(scenario, (-off + 0.015, 0), (0, -off + 0.015))
    assert not faults(scenario, *Airspace(scenario).shortest_way((-3, 2), (12, 2)))


def test_a_void_is_flown_round(field):
    heights = np.zeros((6, 6))
    heights[2, 2] = np.nan
    scenario = with_values(field([(5, 20)]), {"terrain": grid(heights)})
    assert "void" in faults(scenario, (5, 20, 5), (45, 20, 5))
    assert transfer(scenario, (5, 20), (45, 20)).length_m == pytest.approx(125**0.5 + 20 + 325**0.5)


def test_a_ridge_between_two_knots_is_seen(field):
    scenario = with_values(field([(1, 1)]), {"terrain": grid([[0, 2, 0]] * 2)})
    assert not faults(scenario, (1, 1, 7), (19, 1, 7))
    assert "comes down to 4.99" in faults(scenario, (1, 1, 6.995), (19, 1, 6.995))
    low = with_values(scenario, {"route.ceiling_m": 6})
    assert "rises to 6.800" in faults(low, (1, 1, 7), (19, 1, 7))


def test_flat_ground_keeps_one_height_and_a_mast_is_an_obstacle(field):
    flat = field([(0, 0)])
    assert "leaves uav.altitude_m" in faults(flat, (-9, 0, 6), (9, 0, 6))
    mast = with_values(flat, {"users.z": 8})
    assert "where the limit is 9.000" in faults(mast, (-9, 0, 6), (9, 0, 6))
    assert not faults(mast, (-9, 3, 6), (9, 3, 6))


@pytest.mark.parametrize("seed", range(6))
def test_a_transfer_keeps_every_limit_over_rough_ground(field, seed):
    draw = np.random.default_rng(seed)
    heights = 800 + draw.normal(0, 3, (9, 9))
    changes = {"terrain": grid(heights), "uav.cruise_altitude_m": 9, "route.ceiling_m": 14}
    changes["uav.max_accel_mps2"] = 2 if seed % 2 else None
    scenario = with_values(field([(10, 10), (70, 60)]), changes)
    ground = RegularGridInterpolator([np.arange(9) * 10] * 2, heights.T)
    first = (10, 10, ground([10, 10])[0] + 12)
    path = transfer(scenario, first, (70, 60))
    assert not list(flight_faults(replace(scenario, period_s=path.duration_s), path))
    points = path.xyz(np.linspace(0, path.duration_s, 5000), 0)
    away = np.linalg.norm(points[:, None, :2] - scenario.positions_m, axis=-1).min(1) > 15
    assert (points[:, 2] - ground(points[:, :2]) >= np.where(away, 9, 5)).all()
    assert points[0] == pytest.approx(first)


@pytest.mark.parametrize("accel_mps2", [None, 2])
@pytest.mark.parametrize("ends_m", [(10, 50), (50, 10), (10, 12), (12, 10), (10, 10.01)])
def test_a_hop_climbs_and_descends_on_its_way(field, accel_mps2, ends_m):
    changes = {"terrain": grid([0.25 * np.arange(0, 70, 10)] * 3), "uav.max_accel_mps2": accel_mps2}
    changes |= {"uav.cruise_altitude_m": 7, "uav.approach_m": 15, "uav.max_speed_mps": 5}
    scenario = with_values(field([(10, 10), (50, 10)]), changes)
    ends = np.array([(x, 10, 5 + 0.25 * x) for x in ends_m])
    path = transfer(scenario, *ends)
    assert not list(flight_faults(replace(scenario, period_s=path.duration_s), path))
    assert path.xyz(path.t_s[[0, -1]], 0) == pytest.approx(ends, abs=1e-6)
    level_s = leg_times_s(scenario.uav, np.ptp(ends_m))
    assert path.duration_s < level_s + 1.5


def test_a_cliff_under_a_low_ceiling_is_refused(field):
    changes = {"terrain": grid([[0, 0, 90, 90]] * 2, 1), "route.ceiling_m": 5.5}
    with pytest.raises(InfeasibleError, match="too steep"):
        transfer(with_values(field([(0, 0)]), changes), (0.5, 0.5), (2.5, 0.5))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"terrain": grid([[0, 0], [0, 0]], 1)}, "off the terrain"),
        ({"terrain": grid([[9, 9], [9, 9]]), "users.z": 3}, "6.0 m under the ground"),
        ({"users.z": 800}, "same datum"),
        ({"route.ceiling_m": 4}, "no room for uav.altitude_m"),
        ({"terrain": grid([[0, 0]])}, "at least 2 rows"),
    ],
)
def test_bad_heights_are_refused(field, changes, message):
    with pytest.raises(InputError, match=message):
        with_values(field([(5, 5)]), changes)
