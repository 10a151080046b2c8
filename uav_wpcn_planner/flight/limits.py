"""Whether a vehicle can fly a plan. Each refusal is an InputError that says how to mend it."""

from collections.abc import Mapping

import numpy as np

from ..execution.itinerary import Itinerary
from ..model.errors import InputError
from ..model.limits import flight_faults
from ..model.plan import Plan
from ..model.scenario import Scenario
from ..model.units import Floats

GRAVITY_MPS2 = 9.80665
PARAMETERS = (
    "MPC_XY_VEL_MAX",
    "MPC_ACC_HOR_MAX",
    "MPC_TILTMAX_AIR",
    "MPC_XY_VEL_D_ACC",
    "MC_PITCH_P",
    "GF_MAX_HOR_DIST",
    "GF_MAX_VER_DIST",
    "COM_OF_LOSS_T",
)
_FARTHEST_M = 1000.0


def check_flyable(scenario: Scenario) -> None:
    """Refuse a scenario whose plans no multicopter can follow."""
    if scenario.uav.max_accel_mps2 is None:
        raise InputError(
            "uav.max_accel_mps2 is not set, and no real vehicle starts and stops at once: "
            "set it, such as to 2, or use the scenario nine_users_flyable"
        )


def top_accel_mps2(parameters: Mapping[str, float]) -> tuple[float, str]:
    """Return the vehicle's horizontal acceleration limit, and the parameter that sets it."""
    tilted = GRAVITY_MPS2 * float(np.tan(np.radians(parameters["MPC_TILTMAX_AIR"])))
    return min((parameters["MPC_ACC_HOR_MAX"], "MPC_ACC_HOR_MAX"), (tilted, "MPC_TILTMAX_AIR"))


def check_plan(plan: Plan) -> None:
    """Refuse a plan that no multicopter can follow, or that breaks its own limits."""
    check_flyable(plan.scenario)
    for fault in flight_faults(plan.scenario, plan.trajectory):
        raise InputError(f"the plan breaks its own limits ({fault}): plan again")


def check_vehicle(plan: Plan, parameters: Mapping[str, float], pad_m: Floats) -> None:
    """Refuse a plan beyond the limits of a vehicle that takes off from `pad_m`."""
    uav, ceiling = plan.scenario.uav, parameters["GF_MAX_VER_DIST"] or np.inf
    for key, value, limit, name in (
        ("max_speed_mps", uav.max_speed_mps, parameters["MPC_XY_VEL_MAX"], "MPC_XY_VEL_MAX"),
        ("max_accel_mps2", uav.max_accel_mps2 or 0.0, *top_accel_mps2(parameters)),
        ("altitude_m", uav.altitude_m, ceiling, "GF_MAX_VER_DIST"),
    ):
        if value > limit * (1 + 1e-6):  # PX4 keeps its parameters in single precision
            raise InputError(
                f"uav.{key} is {value:g}, and the vehicle allows {limit:.4g}: "
                f"lower it, or raise {name} in PX4"
            )
    away = np.linalg.norm(plan.trajectory.xy_m - pad_m[:2], axis=1)
    if away.min() > _FARTHEST_M:
        raise InputError(
            f"the route lies {away.min() / 1000:.1f} km from the vehicle: set the scenario's "
            f"origin or crs, or bring the vehicle within {_FARTHEST_M / 1000:g} km "
            "(in SITL, with PX4_HOME_LAT and PX4_HOME_LON)"
        )
    if 0 < parameters["GF_MAX_HOR_DIST"] < away.max():
        raise InputError(
            f"the route goes {away.max():.0f} m from the take-off point, and the vehicle allows "
            f"{parameters['GF_MAX_HOR_DIST']:g}: take off nearer, or raise GF_MAX_HOR_DIST in PX4"
        )


def check_takeoff(plan: Plan, pad_m: Floats) -> None:
    """Refuse a take-off point from which no allowed way leads into the plan."""
    rehearsal = Itinerary(pad_m)
    rehearsal.offer(0, plan)
    rehearsal.advance(0.0)
    if rehearsal.problem:
        raise InputError(
            f"from the take-off point ({pad_m[0]:.1f}, {pad_m[1]:.1f}) the vehicle "
            f"{rehearsal.problem}"
        )
