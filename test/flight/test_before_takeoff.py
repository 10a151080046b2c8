"""What the pilot checks, and waits for, on the ground."""

from dataclasses import replace

import pytest
from pymavlink.dialects.v20 import common as mavlink
from scripted_autopilot import PX4_DEFAULTS, SITL_UID

from uav_wpcn_planner.model.scenario import Origin, Route, Uav

REAL = {"uid": 0x3333511832393432}


def test_arms_only_when_told_to(bench):
    waiting = bench(start=False)
    waiting.run(10)
    assert waiting.pilot.is_ready
    assert (waiting.px4.requests, waiting.px4.setpoints) == ([], [])
    assert len(waiting.fixes) > 400  # it reports its position meanwhile
    waiting.pilot.start()
    assert waiting.until(lambda: waiting.px4.armed, 5).state == "arming"


def test_waits_for_a_plan_and_for_an_autopilot_in_any_order(bench, tour):
    late = bench(None)
    late.run(60, px4=False)
    assert late.state == "connecting"
    late.run(3)
    assert (late.message, late.px4.requests) == ("waiting for a plan", [])
    late.pilot.offer(1, tour())
    assert late.into_the_plan().state == "flying"


@pytest.mark.parametrize(
    ("script", "missing"),
    [
        ({"mutes": {"HEARTBEAT"}}, "an autopilot"),
        ({"deaf": True}, "PX4's parameters"),
        ({"mutes": {"ODOMETRY"}}, "PX4's position"),
        ({"reference": None}, "PX4's global position"),
    ],
)
def test_names_what_it_waited_for_in_vain(bench, tour, script, missing):
    alone = bench(tour(origin=Origin(47.4, 8.5)), {"connect_timeout_s": 5}, **script).to_the_end()
    assert alone.state == "refused"
    assert f"waited 5 s for {missing} at udpin:127.0.0.1:" in alone.message


@pytest.mark.parametrize(
    ("script", "simulated_only"),
    [
        ({}, True),
        ({"system": 3, "uid": SITL_UID + 2}, True),
        ({**REAL, "base_mode": mavlink.MAV_MODE_FLAG_HIL_ENABLED}, True),
        (REAL, False),
    ],
)
def test_arms_a_simulated_vehicle_or_a_real_one_if_allowed(bench, script, simulated_only):
    allowed = bench(orders={"simulated_only": simulated_only}, **script)
    assert allowed.until(lambda: allowed.px4.armed, 10).px4.mode == "offboard"


@pytest.mark.parametrize(
    ("changes", "script", "words"),
    [
        ({}, REAL, "does not report itself as simulated"),
        ({}, {"armed": True}, "armed already"),
        ({}, {"kind": mavlink.MAV_TYPE_FIXED_WING}, "no PX4 multicopter"),
        ({}, {"firmware": mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA}, "no PX4 multicopter"),
        ({"uav": {"max_accel_mps2": None}}, {}, "uav.max_accel_mps2 is not set"),
        ({"uav": {"max_speed_mps": 13}}, {}, "allows 12: lower it, or raise MPC_XY_VEL_MAX"),
        ({"uav": {"max_accel_mps2": 6}}, {}, "allows 5: lower it, or raise MPC_ACC_HOR_MAX"),
        ({}, {"parameters": PX4_DEFAULTS | {"MPC_TILTMAX_AIR": 10}}, "allows 1.729"),
        ({}, {"parameters": PX4_DEFAULTS | {"GF_MAX_VER_DIST": 1.5}}, "uav.altitude_m is 2"),
        ({}, {"parameters": PX4_DEFAULTS | {"GF_MAX_HOR_DIST": 9}}, "goes 11 m from"),
        ({"origin": Origin(47.497742, 8.545594)}, {}, "11.1 km from the vehicle"),
        ({"origin": Origin(-47.397742, -171.454406)}, {}, "km from the vehicle"),
        ({"corners": [(5e5, 5e6), (5e5 + 1, 5e6)]}, {}, "set the scenario's origin"),
        ({"route": Route(keep_out=(((-1, -1), (1, -1), (0, 1)),))}, {}, "take-off point (0.0, 0"),
        ({"route": Route(fence=((1, 0), (20, 0), (20, 9), (1, 9)))}, {}, "take-off point (0.0, 0"),
        ({"route": Route(keep_out=(((5, 0), (6, 0), (6, 3)),))}, {}, "enters keep-out zone 1"),
    ],
)
def test_refuses_without_touching_the_vehicle(bench, tour, changes, script, words):
    refused = bench(tour(**changes), {"simulated_only": True}, **script).to_the_end()
    assert refused.state == "refused"
    assert words in refused.message
    assert refused.stays_quiet(2)
    assert (refused.px4.requests, refused.px4.setpoints) == ([], [])


def test_refuses_a_plan_that_is_faster_than_it_says(bench, tour):
    plan = tour()
    timid = replace(plan.scenario, uav=Uav(max_speed_mps=1, max_accel_mps2=3))
    assert "speed reaches" in bench(replace(plan, scenario=timid)).to_the_end().message


def test_checks_afresh_a_vehicle_that_comes_back(bench):
    waiting = bench(orders={"simulated_only": True}, start=False)
    waiting.until(lambda: waiting.pilot.is_ready).run(4, px4=False)
    assert waiting.state == "connecting"
    waiting.px4.uid = REAL["uid"]
    waiting.pilot.start()
    assert waiting.to_the_end().state == "refused"
    assert waiting.px4.requests == []


@pytest.mark.parametrize("order", ["interrupt", "finish"])
@pytest.mark.parametrize("state", ["connecting", "waiting", "engaging", "arming"])
def test_told_to_stop_before_takeoff_it_stays_down_and_disarmed(bench, state, order):
    early = bench(start=state != "waiting", ready_s=0)
    getattr(early.until(lambda: early.state == state).pilot, order)()
    assert early.to_the_end().state == "stopped"
    assert early.stays_quiet(2)
    assert not early.px4.armed
    assert early.px4.enu_m[2] == 0
