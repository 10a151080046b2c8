"""The paper's three methods, and the inputs that every method must get right."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest

from uav_wpcn_planner import METHODS, InputError, evaluate, plan, relaxed_optimum, with_values
from uav_wpcn_planner.formats.plan import plan_to_dict
from uav_wpcn_planner.solve.allocation import oracle
from uav_wpcn_planner.solve.allocation.slots import Slots
from uav_wpcn_planner.solve.allocation.solver import allocate
from uav_wpcn_planner.solve.deadline import Deadline
from uav_wpcn_planner.solve.field import Field, bps_hz
from uav_wpcn_planner.solve.paper.trajectory_step import trajectory_step

SPREAD = [(0, 0), (14, 3), (6, 17), (19, 12)]


@pytest.mark.parametrize("noise_dbm", [-40, -80, -120])
def test_static_is_the_best_hover_by_cvxpy(field, noise_dbm):
    scenario = with_values(field(SPREAD), {"radio.noise_dbm": noise_dbm})
    made, units = plan(scenario, "static"), Field(scenario)
    places = made.trajectory.xy_m[0] + [[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1]]
    hovers = (Slots.at(units, point[None], np.ones(1)) for point in units.from_metres(places))
    rates = [bps_hz(oracle.allocate(slots, Deadline()).throughput) for slots in hovers]
    assert made.common_throughput_bps_hz == pytest.approx(rates[0], rel=2e-4)
    assert np.argmax(rates) == 0


@pytest.mark.parametrize("period_s", [2, 12])
def test_hover_fly_matches_problem_p3_on_cvxpy(field, period_s):
    made = plan(field(SPREAD, period_s=period_s), "hover_fly")
    assert made.common_throughput_bps_hz == pytest.approx(problem_p3(made), rel=1e-3)


def problem_p3(made):
    """Return the optimum of (P3) on a plan's route, from the paper's equations and SI figures."""
    scenario, corners = made.scenario, made.trajectory.xy_m
    users, flown = scenario.positions_m, np.r_[0, np.cumsum(np.hypot(*np.diff(corners, axis=0).T))]
    along, flight_s = (np.arange(100) + 0.5) * flown[-1] / 100, flown[-1] / 10
    spare_s = max(scenario.period_s - flight_s, 0)
    places = np.column_stack([np.interp(along, flown, axis) for axis in corners.T])
    places = np.vstack([places, relaxed_optimum(scenario).charge_points_m, users])
    gain = 1e-3 / (((places[:, None] - users) ** 2).sum(-1) + 5**2)
    charge_s, common = cp.Variable(len(places), nonneg=True), cp.Variable()
    uplink_s, energy_mj = cp.Variable(gain.shape, nonneg=True), cp.Variable(gain.shape, nonneg=True)
    received = (uplink_s + cp.multiply(gain * 1e-3 / 1e-11, energy_mj)) / 1e3
    bits = (np.log(1e3) * uplink_s - cp.rel_entr(uplink_s, received)) / np.log(2)
    busy_s = charge_s + cp.sum(uplink_s, axis=1)
    limits = [
        cp.sum(bits, axis=0) >= common * scenario.period_s,
        cp.sum(energy_mj, axis=0) <= 0.5 * 10 * 1e3 * charge_s @ gain,
        busy_s[:100] <= flight_s / 100,
        cp.sum(busy_s[100:]) <= spare_s,
    ]
    return cp.Problem(cp.Maximize(common), limits).solve(cp.CLARABEL)


def test_hover_fly_visits_every_hovering_place_or_shrinks_the_route(nine):
    route = plan(nine, "hover_fly").trajectory
    for place in np.vstack([nine.positions_m, relaxed_optimum(nine).charge_points_m]):
        assert np.linalg.norm(route.xy_m - place, axis=1).min() < 1e-3
    short = replace(nine, period_s=2)
    shrunken, centre = plan(short, "hover_fly").trajectory, plan(short, "static").trajectory.xy_m[0]
    assert shrunken.length_m == pytest.approx(20, rel=1e-5)
    expected = centre + (route.xy_m[[0, -1]] - centre) * 20 / route.length_m
    assert shrunken.xy_m[[0, -1]] == pytest.approx(expected, abs=1e-3)


def test_hover_fly_reaches_the_bound_as_the_period_grows(nine):
    assert plan(replace(nine, period_s=3600), "hover_fly").gap < 3e-4


def test_scp_rises_from_hover_fly(nine):
    scenario = replace(nine, period_s=2)
    start, made = plan(scenario, "hover_fly"), plan(scenario, "scp")
    assert made.common_throughput_bps_hz > start.common_throughput_bps_hz * 1.003
    assert len(made.history) > 2
    # The rounds start from hover_fly, and end by section V's rule, not at a step that lost.
    assert made.history[0] == pytest.approx(start.common_throughput_bps_hz, rel=3e-3)
    gains = np.diff(made.history) / made.history[:-1]
    assert gains[-1] < 1e-4 <= gains[:-1].min()
    assert made.history[-1] == pytest.approx(made.common_throughput_bps_hz, rel=3e-3)


def test_a_trajectory_step_loses_nothing_with_the_allocation_frozen(nine):
    """This holds only for true lower bounds, which equation (48) as printed is not."""
    units, time = Field(nine), np.full(20, 0.05)
    points = np.linspace([-1, -1], [1, 1], 20)
    first = Slots.at(units, points, time)
    found, user = allocate(first, Deadline()), first.uplinks.user

    def outcome(points):
        slots = Slots.at(units, points, time)
        spare = found.charge @ slots.harvest - np.bincount(user, found.uplink * found.power)
        return np.bincount(
            user, found.uplink * np.log1p(slots.snr * found.power)
        ).min(), spare.min()

    rate, spare = outcome(trajectory_step(first, points, np.full(19, 0.2), found))
    assert rate > outcome(points)[0] * 1.001
    assert spare > -1e-6


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("positions", "period_s"),
    [
        ([(3, 4)], 5),
        ([(3, 4)] * 3, 5),
        ([(0, 0), (0, 0), (7, 0), (20, 0)], 3),
        (SPREAD, 0.01),
        (SPREAD, 3600),
        (np.array(SPREAD) + np.array([493_828, 5_181_021]), 0.01),
    ],
    ids=["one", "coincident", "collinear", "instant", "hour", "utm"],
)
def test_odd_fields_plan_validly(field, recheck, method, positions, period_s):
    made = plan(field(positions, period_s=period_s), method)
    recheck(made)
    assert evaluate(made).valid
    assert made.trajectory.reversed().duration_s == period_s


@pytest.mark.parametrize("method", METHODS)
def test_the_same_input_gives_the_same_plan_wherever_it_lies(field, method):
    here, utm = field(SPREAD, period_s=3), field(np.add(SPREAD, [493_828, 5_181_021]), period_s=3)
    made = plan(here, method)
    assert plan_to_dict(plan(here, method)) == plan_to_dict(made)
    assert plan(utm, method).common_throughput_bps_hz == pytest.approx(
        made.common_throughput_bps_hz, rel=1e-3
    )


@pytest.mark.parametrize("method", ["static", "hover_fly", "scp"])
@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("radio.max_rate_bps_hz", 1),
        ("sensor.efficiency", [[-30, 0.1], [0, 0.5]]),
        ("sensor.circuit_power_w", 0.01),
        ("sensor.max_power_w", 0.01),
        ("sensor.capacity_j", 0.01),
        ("sensor.initial_j", 0),
        ("radio.path_loss_exponent", 2.4),
        ("radio.pattern_db", "patch"),
        ("route.start", [0, 0]),
        ("route.end", [0, 0]),
        ("route.keep_out", [[[0, 0], [1, 0], [0, 1]]]),
        ("route.fence", [[0, 0], [99, 0], [0, 99]]),
    ],
)
def test_a_limit_is_never_ignored(nine, method, key, value):
    with pytest.raises(InputError, match=f"{method} cannot honour {key}.*joint"):
        plan(with_values(nine, {key: value}), method)


@pytest.mark.parametrize("changes", [{"uav.max_accel_mps2": 2}, {"route.closed": True}])
def test_only_a_hover_keeps_limits_on_motion(nine, recheck, changes):
    recheck(plan(with_values(nine, changes), "static"))
    with pytest.raises(InputError, match="joint"):
        plan(with_values(nine, changes), "hover_fly")
