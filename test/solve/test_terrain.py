"""Plans in three dimensions and on other channels, alone and in random combinations."""

from dataclasses import replace

import numpy as np
import pytest

from uav_wpcn_planner import (
    InfeasibleError,
    evaluate,
    load_scenario,
    plan,
    shortest_mission,
    with_values,
)


def grid(z_m, step_m=10, corner_m=-20):
    return {"x0_m": corner_m, "y0_m": corner_m, "step_m": step_m, "z_m": np.asarray(z_m).tolist()}


def random_hills(random_field, seed):
    draw = np.random.default_rng(seed)
    heights = 700 + draw.normal(0, draw.uniform(0.2, 1.5), (11, 11)).cumsum(0)
    heights[0, draw.integers(11)] = np.nan
    options = {
        "preset": "p2110b",
        "uav.max_accel_mps2": draw.uniform(1, 4),
        "uav.cruise_altitude_m": draw.uniform(6, 12),
        "uav.approach_m": draw.uniform(6, 20),
        "uav.max_climb_mps": draw.uniform(0.5, 3),
        "uav.max_descent_mps": draw.uniform(0.5, 3),
        "radio.path_loss_exponent": draw.uniform(2, 2.3),
        "radio.pattern_db": str(draw.choice(["patch", "urban"])),
        "sensor.capacity_j": 2e-3,
        "sensor.initial_j": 0,
        "sensor.floor_j": 2e-4,
        "route.ceiling_m": 20,
        "route.start": [0, -5],
        "route.closed": True,
        "route.keep_out": [[[20, 20], [24, 20], [22, 40]]],
        "route.clearance_m": 0.5,
    }
    chosen = {key: value for key, value in options.items() if draw.random() < 0.5}
    scenario = random_field(seed, int(draw.integers(1, 5)), 60, period_s=draw.uniform(90, 300))
    scenario = with_values(scenario, chosen | {"terrain": grid(heights)})
    mast = replace(scenario.users[0], z_m=scenario.antennas_m[0, 2] + 6 * draw.random())
    return replace(scenario, users=(mast, *scenario.users[1:])) if seed % 3 == 0 else scenario


@pytest.mark.parametrize("seed", range(12))
def test_any_combination_over_terrain_is_valid(random_field, recheck, seed):
    recheck(plan(random_hills(random_field, seed)))


def test_flat_ground_at_any_height_gives_the_level_plan(nine):
    level = plan(nine)
    raised = plan(with_values(nine, {"terrain": grid(np.full((7, 7), 812.5))}))
    assert raised.common_throughput_bps_hz == pytest.approx(
        level.common_throughput_bps_hz, rel=2e-3
    )
    assert raised.upper_bound_bps_hz == pytest.approx(level.upper_bound_bps_hz, rel=2e-3)


def test_on_a_slope_the_vehicle_hovers_where_its_floor_is_nearest(field, recheck):
    """A plane of slope s, raised by H, passes H/√(1 + s²) from the sensor, on the downhill side."""
    made = plan(with_values(field([(0, 0)]), {"terrain": grid([[-10, 10]] * 2, 40)}))
    recheck(made)
    assert made.xyz(6) == pytest.approx([-2, 0, 4], abs=0.1)
    assert made.gap < 0.02


def test_a_sensor_on_a_mast_is_served_from_a_metre_away(field, recheck):
    made = plan(with_values(field([(0, 0)]), {"users.z": 10}))
    recheck(made)
    assert np.linalg.norm(made.xyz(6) - [0, 0, 10]) == pytest.approx(1, abs=0.02)


def test_with_a_null_overhead_the_vehicle_stands_aside(field, recheck):
    """The gain of 20 dB × θ/90° over d² peaks where tan θ = 4/π × ln 10 / 2."""
    made = plan(with_values(field([(0, 0)]), {"radio.pattern_db": [[0, -20], [90, 0]]}))
    recheck(made)
    assert np.hypot(*made.trajectory(6)) == pytest.approx(5 * 2 / np.pi * np.log(10), rel=0.02)
    assert made.gap < 0.005


def test_a_slope_that_cannot_be_climbed_in_time_is_refused(field):
    ends = {"route.start": [-20, 0], "route.end": [20, 0], "route.ceiling_m": 10}
    with pytest.raises(InfeasibleError, match="at least 25 s on that slope"):
        plan(with_values(field([(0, 0)]), ends | {"terrain": grid([[0, 80]] * 2, 40)}))


def test_the_bundled_hillside_plans(recheck):
    made = plan(load_scenario("hillside"))
    recheck(made)
    assert made.gap < 0.3


def test_a_sensor_with_little_data_is_still_descended_to(field, recheck):
    parts = {"preset": "p2110b", "uav.cruise_altitude_m": 12, "uav.approach_m": 8}
    scenario = with_values(field([(0, 0), (40, 0), (80, 0)]), parts | {"users.data_bytes": 8000})
    first, small, last = scenario.users
    made = shortest_mission(replace(scenario, users=(first, replace(small, data_bytes=100), last)))
    recheck(made)


def test_between_sensors_the_vehicle_stays_near_its_floor(field):
    parts = {"preset": "p2110b", "terrain": grid(np.zeros((2, 2)), 200)}
    made = plan(with_values(field([(0, 0), (150, 0)], period_s=80), parts))
    assert made.trajectory.z_m.max() < 2 * 3


@pytest.mark.parametrize(
    "held", [(60_000, 2000, 200), (200, 20, 20_000), (200, 200, 200)], ids=lambda held: str(held)
)
def test_a_mission_under_a_cruise_height_serves_sensors_with_little_data(held):
    places = (120, 30), (60, 140), (10, 90)
    users = [
        {"x": x, "y": y, "data_bytes": size} for (x, y), size in zip(places, held, strict=True)
    ]
    changes = {"users": users, "uav.cruise_altitude_m": 10, "sensor.floor_j": 0.0005}
    changes |= {"terrain": None, "sensor.initial_j": 0, "route": {"start": [0, 0], "end": [0, 0]}}
    made = shortest_mission(load_scenario("hillside", changes))
    check, period_s = evaluate(made), made.scenario.period_s
    assert check.valid
    assert (check.rates_bps_hz * 1e6 * period_s / 8 >= held).all()
    # A full stop at each: the legs, a second up to speed and down, and the charge at 3 m.
    legs_s = np.hypot(*np.diff([(0, 0), *places, (0, 0)], axis=0).T).sum() / 5 + 4 * 2.5
    charge_s = (sum(held) * 8e-6 * 0.017 + 3 * 0.0005) / 170e-6
    assert period_s < legs_s + charge_s + 3 * 7 / 1.5 / 2
