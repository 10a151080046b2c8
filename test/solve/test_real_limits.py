"""Vehicle and sensor limits inside the optimiser, alone and in random combinations."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
import shapely

from uav_wpcn_planner import (
    InfeasibleError,
    InputError,
    InputNote,
    evaluate,
    load_scenario,
    plan,
    shortest_mission,
    with_values,
)

P2110B = [[-14, 0], [-12, 0.08], [-10, 0.35], [-6, 0.55], [0, 0.59], [3, 0.63], [9, 0.51]]


def random_limits(random_field, seed):
    draw = np.random.default_rng(seed)
    side = draw.uniform(5, 40)

    def between(low, high):
        return float(np.exp(draw.uniform(np.log(low), np.log(high))))

    def star(centre, radius, least):
        angle = (np.arange(7) + draw.uniform(0, 0.8, 7)) * 2 * np.pi / 7
        reach = radius * draw.uniform(least, 1, (7, 1))
        return (centre + reach * np.c_[np.cos(angle), np.sin(angle)]).tolist()

    options = {
        "uav.max_accel_mps2": between(0.5, 6),
        "uav.altitude_m": between(2, 9),
        "radio.max_rate_bps_hz": between(0.3, 6),
        "sensor.efficiency": P2110B,
        "sensor.circuit_power_w": between(1e-6, 0.02),
        "sensor.max_power_w": between(1e-5, 1e-2),
        "sensor.capacity_j": between(1e-4, 1e-2),
        "sensor.initial_j": float(draw.choice([0, 0, 5e-5])),
        "sensor.energy_reserve": 0.2,
        "route.start": draw.uniform(0, side, 2).tolist(),
        **(
            {"route.closed": True} if seed % 2 else {"route.end": draw.uniform(0, side, 2).tolist()}
        ),
        "route.keep_out": [star(draw.uniform(0, side, 2), side / 3, 0.3) for _ in range(2)],
        "route.fence": star(np.full(2, side / 2), 0.9 * side, 0.55),
    }
    scenario = random_field(seed, int(draw.integers(1, 6)), side, period_s=between(3, 300))
    users = [replace(u, weight=between(0.3, 3), gain=between(0.4, 1.5)) for u in scenario.users]
    chosen = {key: value for key, value in options.items() if draw.random() < 0.45}
    return with_values(replace(scenario, users=users), chosen)


def allowed_region(route):
    outline = shapely.Polygon(route.fence) if route.fence else shapely.box(-999, -999, 999, 999)
    return outline.difference(shapely.union_all([shapely.Polygon(zone) for zone in route.keep_out]))


def check_refusal(scenario, error):
    """Confirm the stated reason from the geometry, or that the stated mend works."""
    text, route, region = str(error), scenario.route, allowed_region(scenario.route)
    if found := re.match(r"route\.(start|end) is outside", text):
        assert not region.contains(shapely.Point(getattr(route, found[1])))
    elif "harvester needs" in text:
        for user in (u for u in scenario.users if u.id in error.user_ids):
            range2 = (
                region.distance(shapely.Point(user.x_m, user.y_m)) ** 2 + scenario.uav.altitude_m**2
            )
            assert 40 - 30 + 10 * math.log10(user.gain / range2) <= -14
    elif "takes at least" in text:
        assert plan(replace(scenario, period_s=1000, sensor=type(scenario.sensor)()))
        assert float(re.search(r"at least (\S+) s", text)[1]) > scenario.period_s
    else:
        longer = float(re.search(r"raise period_s to (\d+)", text)[1])
        assert evaluate(plan(replace(scenario, period_s=longer))).valid


@pytest.mark.parametrize("seed", range(40))
def test_any_combination_is_valid_or_refused_for_a_true_reason(random_field, recheck, seed):
    scenario = random_limits(random_field, seed)
    try:
        made = plan(scenario)
    except InfeasibleError as error:
        check_refusal(scenario, error)
    else:
        recheck(made)


def test_a_real_sensor_matches_its_energy_budget(field, recheck):
    """Under the vehicle it harvests e, and so sends at the top rate for e / (e + circuit)."""
    scenario = replace(load_scenario("orchard"), users=field([(0, 0)]).users)
    input_dbm = 36 - 31.7 - 20 * math.log10(3)
    harvest_w = 10 ** (input_dbm / 10 - 3) * np.interp(input_dbm, *np.array(P2110B).T)
    made = plan(scenario)
    recheck(made)
    assert made.common_throughput_bps_hz == pytest.approx(harvest_w / (harvest_w + 0.017), rel=2e-3)
    result = evaluate(made)
    assert result.initial_needed_j[0] < 1e-9
    assert result.storage_needed_j[0] <= 0.002 * 1.0001


def test_sensors_out_of_range_live_on_their_initial_charge(random_field, recheck):
    parts = {"preset": "p2110b", "uav.altitude_m": 50, "sensor.initial_j": 1e-3}
    made = plan(with_values(random_field(0, 3), parts))
    recheck(made)
    assert made.common_throughput_bps_hz == pytest.approx(1e-3 / 0.017 / 12, rel=2e-3)


def test_a_tiny_store_is_filled_as_often_as_it_takes(field, recheck):
    parts = {"sensor.circuit_power_w": 0.01, "sensor.capacity_j": 4e-5, "radio.max_rate_bps_hz": 1}
    made = plan(with_values(field([(0, 0)], period_s=100), parts))
    recheck(made)
    assert made.common_throughput_bps_hz == pytest.approx(2e-4 / (2e-4 + 0.01), rel=3e-3)


def test_a_store_that_fills_faster_than_a_radio_can_switch_gets_a_note(field):
    parts = {"sensor.circuit_power_w": 0.01, "sensor.capacity_j": 1e-8, "radio.max_rate_bps_hz": 1}
    with pytest.warns(InputNote, match="capacity_j holds this plan back"):
        plan(with_values(field([(0, 0)], period_s=0.1), parts))


def test_a_floor_is_filled_first_and_a_users_own_charge_counts(field, recheck):
    """Under the vehicle a sensor harvests 0.2 mW, and it sends for 10 mW."""
    parts = {"sensor.circuit_power_w": 0.01, "radio.max_rate_bps_hz": 1, "sensor.initial_j": 0}
    scenario = with_values(field([(0, 0)], period_s=10), parts | {"sensor.floor_j": 5e-4})
    for initial_j in (None, 2e-4, 9e-4):
        made = plan(replace(scenario, users=[replace(scenario.users[0], initial_j=initial_j)]))
        recheck(made)
        airtime_s = (2e-3 + (initial_j or 0) - 5e-4) / (0.01 + 2e-4)
        assert made.common_throughput_bps_hz == pytest.approx(airtime_s / 10, rel=2e-3)
    with pytest.raises(InfeasibleError, match=r"sensor.floor_j.*raise period_s to 3"):
        plan(replace(scenario, period_s=2))


@pytest.mark.parametrize("seed", range(3))
def test_a_slow_radio_needs_a_moments_charge_and_does_not_chatter(random_field, recheck, seed):
    parts = {"radio.max_rate_bps_hz": 0.4, "radio.noise_dbm": -90, "sensor.efficiency": P2110B[2:]}
    made = plan(with_values(random_field(seed, 3, side_m=30, period_s=4), parts))
    recheck(made)
    assert made.common_throughput_bps_hz > 0.98 * 0.4 / 3
    assert len(made.schedule) < 36


def test_a_plan_keeps_clear_of_a_harvesters_step(field, recheck):
    """Both users are just in range at the middle, so hovering on the step is tempting."""
    parts = {"sensor.efficiency": [[-10, 0.5], [10, 0.5]], "uav.max_accel_mps2": 0.1}
    made = plan(with_values(field([(-8.5, 0), (8.5, 0)], period_s=5), parts))
    recheck(made)


def test_a_sensor_under_a_zone_is_served_from_its_edge(field, recheck):
    zone = [[-1, -9], [9, -9], [9, 9], [-1, 9]]
    made = plan(with_values(field([(0, 0)]), {"route.keep_out": [zone]}))
    recheck(made)
    assert made.trajectory(6) == pytest.approx([-1, 0], abs=0.05)
    assert made.gap < 2e-3


def test_a_loop_need_not_stop(nine, recheck):
    made = plan(with_values(nine, {"route.closed": True, "uav.max_accel_mps2": 3}))
    recheck(made)
    assert np.linalg.norm(made.trajectory(0, 1)) > 1


def test_a_period_that_just_allows_the_crossing(field, recheck):
    ends = {"route.start": [0, 0], "route.end": [20, 0]}
    recheck(plan(with_values(field([(5, 5), (15, -5)], period_s=2), ends)))
    with pytest.raises(InfeasibleError, match="at least 2 s"):
        plan(with_values(field([(5, 5)], period_s=1.9), ends))


def test_an_unreachable_sensor_is_named_with_a_mend_that_works():
    orchard = load_scenario("orchard")
    users = [replace(u, gain=0.1) if u.id == "pear2" else u for u in orchard.users]
    shaded = replace(orchard, users=users)
    with pytest.raises(InfeasibleError) as caught:
        plan(shaded)
    assert caught.value.user_ids == ("pear2",)
    assert "pear2 receives -15.2 dBm at best and its harvester needs -14: fly below 2.6 m" in str(
        caught.value
    )
    assert evaluate(plan(with_values(shaded, {"uav.altitude_m": 2.5}))).valid


def test_too_short_a_period_is_refused_with_one_that_works():
    rushed = replace(load_scenario("orchard"), period_s=10)
    with pytest.raises(InfeasibleError, match="hardest to reach") as caught:
        plan(rushed)
    check_refusal(rushed, caught.value)


def test_notes_on_transmit_power_and_battery(nine):
    with pytest.warns(InputNote, match="over the 36 dBm EIRP"):
        plan(nine, "static")
    with pytest.warns(InputNote, match="the battery cannot fly this plan: it needs 20") as notes:
        plan(with_values(nine, {"uav.battery_j": 1000, "uav.tx_power_dbm": 36}), "static")
    assert len(notes) == 1


def test_the_shortest_mission_collects_the_bytes_and_a_shorter_one_does_not(recheck):
    orchard = load_scenario("orchard")
    made = shortest_mission(orchard)
    recheck(made)
    held = np.array([user.data_bytes for user in orchard.users])

    def collected(made):
        return evaluate(made).rates_bps_hz * made.scenario.period_s * 1e6 / 8

    assert (collected(made) >= held).all()
    assert (
        collected(plan(replace(made.scenario, period_s=0.97 * made.scenario.period_s))) < held
    ).any()


def test_the_shortest_hover_matches_the_closed_form(field):
    scenario = with_values(field([(0, 0)]), {"radio.bandwidth_hz": 1e3, "users.data_bytes": 1e5})
    least_s = 8e5 / 1e3 / plan(scenario).upper_bound_bps_hz
    assert least_s <= shortest_mission(scenario).scenario.period_s <= 1.006 * least_s


def test_a_mission_that_cannot_be_asked_or_flown_says_why(field):
    scenario = field([(0, 0)])
    with pytest.raises(InputError, match="bandwidth_hz"):
        shortest_mission(scenario)
    scenario = with_values(scenario, {"radio.bandwidth_hz": 1e3})
    with pytest.raises(InputError, match=r"data_bytes.*s1"):
        shortest_mission(scenario)
    with pytest.raises(InfeasibleError, match="no mission found"):
        shortest_mission(with_values(scenario, {"users.data_bytes": 1e12}))
