"""The evaluator against closed forms, and against plans that break one limit each."""

import math
from dataclasses import replace

import numpy as np
import pytest

from uav_wpcn_planner import InputError, Plan, evaluate, with_values
from uav_wpcn_planner.model.evaluation import energy_history, measure
from uav_wpcn_planner.model.schedule import Schedule
from uav_wpcn_planner.model.trajectory import Trajectory

OVERHEAD_W = 0.5 * 10 * 1e-3 / 25
HOVER = Trajectory([0, 4], [[0, 0], [0, 0]])
PASS = Trajectory([0, 4], [[-10, 0], [10, 0]])
CHARGE_THEN_SEND = Schedule([0, 2], [2, 4], [0, 1], [10, 1e-4])
SEND_THEN_CHARGE = Schedule([0, 2], [2, 4], [1, 0], [1e-4, 10])


@pytest.fixture
def one(field):
    return field([(0, 0)], period_s=4)


def test_a_hover_matches_shannon(one):
    result = measure(one, HOVER, CHARGE_THEN_SEND)
    assert result.valid
    assert result.common_throughput_bps_hz == pytest.approx(math.log2(1 + 1e-4 * 4e-5 / 1e-11) / 2)
    assert result.harvested_j == pytest.approx([2 * OVERHEAD_W])
    assert result.charging_j == pytest.approx(20)


def test_a_straight_pass_matches_the_integrals(one):
    result = measure(one, PASS, CHARGE_THEN_SEND)
    assert result.harvested_j == pytest.approx([OVERHEAD_W * math.atan(2)], rel=1e-7)

    def primitive(a2):  # of ln(x² + a²) from 0 to 10
        return 10 * math.log(100 + a2) - 20 + 2 * a2**0.5 * math.atan(10 / a2**0.5)

    nats = (primitive(25 + 1e4) - primitive(25)) / 5
    assert result.rates_bps_hz == pytest.approx([nats / math.log(2) / 4], rel=1e-7)


def test_weight_cap_and_circuit(one):
    changes = {"users.weight": 2, "radio.max_rate_bps_hz": 3, "sensor.circuit_power_w": 5e-5}
    result = measure(with_values(one, changes), HOVER, CHARGE_THEN_SEND)
    assert result.common_throughput_bps_hz == pytest.approx(3 / 2 / 2)
    assert result.spent_j == pytest.approx([3e-4])


def test_storage_needs_depend_on_the_order(one):
    late, early = measure(one, HOVER, CHARGE_THEN_SEND), measure(one, HOVER, SEND_THEN_CHARGE)
    assert late.initial_needed_j == [0]
    assert early.initial_needed_j == pytest.approx([2e-4])
    assert late.storage_needed_j == early.storage_needed_j == pytest.approx([2e-4])


def test_a_fall_across_the_seam_counts_in_steady_state_only(one):
    both_ends = Schedule([0, 1, 3], [1, 3, 4], [1, 0, 1], [1e-4, 10, 1e-4])
    assert measure(one, HOVER, both_ends).storage_needed_j == pytest.approx([2e-4])
    mission = with_values(one, {"sensor.initial_j": 1e-4})
    assert measure(mission, HOVER, both_ends).storage_needed_j == pytest.approx([1e-4])


@pytest.mark.parametrize(
    ("changes", "path", "schedule", "fault"),
    [
        ({"uav.max_speed_mps": 4}, PASS, CHARGE_THEN_SEND, "speed reaches 5"),
        ({"uav.max_accel_mps2": 9}, PASS, CHARGE_THEN_SEND, "needs a trajectory with velocities"),
        ({"route.start": [0, 0]}, PASS, CHARGE_THEN_SEND, "misses its start by 10"),
        ({"route.end": [10, 1]}, PASS, CHARGE_THEN_SEND, "misses its end by 1"),
        ({"route.closed": True}, PASS, CHARGE_THEN_SEND, "not closed"),
        ({"route.keep_out": [[[3, -1], [3.01, -1], [3, 1]]]}, PASS, CHARGE_THEN_SEND, "zone 1"),
        ({"route.fence": [[-11, -9], [9, -9], [9, 9], [-11, 9]]}, PASS, CHARGE_THEN_SEND, "fence"),
        ({"period_s": 5}, HOVER, CHARGE_THEN_SEND, "does not span"),
        ({"uav.tx_power_dbm": 41}, HOVER, CHARGE_THEN_SEND, "not at the transmit power"),
        ({"sensor.max_power_w": 9e-5}, HOVER, CHARGE_THEN_SEND, "an uplink uses"),
        ({"sensor.efficiency": 0.2}, HOVER, CHARGE_THEN_SEND, "runs out of energy by 4e-05"),
        ({"sensor.energy_reserve": 0.6}, HOVER, CHARGE_THEN_SEND, "runs out of energy by 4e-05"),
        ({"sensor.capacity_j": 1.5e-4}, HOVER, CHARGE_THEN_SEND, "runs out of energy by 5e-05"),
        ({"sensor.initial_j": 0}, HOVER, SEND_THEN_CHARGE, "runs out of energy by 0.0002"),
    ],
)
def test_each_broken_limit_is_named(one, changes, path, schedule, fault):
    assert measure(one, path, schedule).valid
    (found,) = measure(with_values(one, changes), path, schedule).faults
    assert fault in found


def test_acceleration_and_rest_at_the_ends(one):
    smooth = Trajectory([0, 2, 4], [[-4, 0], [0, 0], [4, 0]], [[0, 0], [4, 0], [0, 0]])
    cruise = Trajectory([0, 4], [[-4, 0], [4, 0]], [[2, 0], [2, 0]])

    def faults(limit, path):
        return measure(
            with_values(one, {"uav.max_accel_mps2": limit}), path, CHARGE_THEN_SEND
        ).faults

    assert not faults(2, smooth)
    assert "acceleration reaches 2" in faults(1.9, smooth)[0]
    assert "velocity jumps" in faults(2, cruise)[0]


def test_a_false_claim_is_a_fault(one, field):
    rate = measure(one, HOVER, CHARGE_THEN_SEND).common_throughput_bps_hz
    honest = Plan(one, "static", HOVER, CHARGE_THEN_SEND, rate, 2 * rate)
    assert evaluate(honest).valid
    assert "states" in evaluate(replace(honest, common_throughput_bps_hz=1.001 * rate)).faults[0]
    assert "upper bound" in evaluate(replace(honest, upper_bound_bps_hz=0.99 * rate)).faults[0]
    with pytest.raises(InputError, match="not the plan's"):
        evaluate(honest, field([(0, 0), (1, 1)]))


def test_the_store_overflows(one):
    small = with_values(one, {"sensor.capacity_j": 3e-4, "sensor.initial_j": 0})
    times, stored = energy_history(Plan(small, "joint", HOVER, CHARGE_THEN_SEND, 1, 1))
    assert times.tolist() == [0, 2, 4]
    assert stored[:, 0] == pytest.approx([0, 3e-4, 1e-4])


def test_propulsion_energy(one):
    assert measure(one, HOVER, CHARGE_THEN_SEND).propulsion_j == pytest.approx(4 * (79.86 + 88.63))
    induced = 88.63 * np.sqrt(np.sqrt(1 + 5**4 / (4 * 4.03**4)) - 5**2 / (2 * 4.03**2))
    power = 79.86 * (1 + 3 * 25 / 120**2) + induced + 0.5 * 0.6 * 1.225 * 0.05 * 0.503 * 125
    assert measure(one, PASS, CHARGE_THEN_SEND).propulsion_j == pytest.approx(4 * power)
