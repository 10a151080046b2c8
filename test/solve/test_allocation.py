"""The fast allocation against the cvxpy statement, and its derivatives against differences."""

from dataclasses import replace

import numpy as np
import pytest

from uav_wpcn_planner import with_values
from uav_wpcn_planner.solve import barriers, convex
from uav_wpcn_planner.solve.allocation import allocate, first_dual
from uav_wpcn_planner.solve.dual import Dual
from uav_wpcn_planner.solve.field import Field
from uav_wpcn_planner.solve.mesh import Chain, Mesh, Vehicle
from uav_wpcn_planner.solve.sensitivity import sensitivity
from uav_wpcn_planner.solve.slots import Slots
from uav_wpcn_planner.solve.watch import Watch

REAL_PARTS = {
    "sensor.circuit_power_w": 1e-4,
    "sensor.max_power_w": 2e-4,
    "radio.max_rate_bps_hz": 7,
}


def random_blocks(random_field, seed, changes):
    draw = np.random.default_rng(seed)
    scenario = with_values(random_field(seed, int(draw.integers(2, 8))), changes)
    users = [
        replace(u, weight=draw.uniform(0.1, 3), gain=draw.uniform(0.5, 2)) for u in scenario.users
    ]
    field = Field(replace(scenario, users=users))
    flight = Slots.along(field, field.closeness(draw.uniform(-2, 2, (12, 2))), np.full(12, 0.05))
    hover = Slots.hovering(field, draw.uniform(-2, 2, (3, 2)), np.ones(field.count), 0.4)
    return [flight, hover][: 1 + seed % 2]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "changes",
    [
        *({"radio.noise_dbm": noise} for noise in (-30, -50, -80, -110, -130)),
        REAL_PARTS,
        {"sensor.circuit_power_w": 0.017, "radio.max_rate_bps_hz": 1, "sensor.initial_j": 1e-4},
    ],
)
def test_the_dual_matches_cvxpy(random_field, seed, changes):
    blocks = random_blocks(random_field, seed, changes)
    oracle = convex.allocate(blocks, Watch()).throughput
    assert allocate(blocks, Watch()).throughput == pytest.approx(oracle, rel=5e-4)


def test_a_user_of_tiny_weight_is_not_starved(nine):
    users = [replace(user, weight=0.02 if k == 3 else 1) for k, user in enumerate(nine.users)]
    field = Field(replace(nine, users=users))
    blocks = [Slots.hovering(field, field.users, np.ones(9), 1.0)]
    oracle = convex.allocate(blocks, Watch()).throughput
    assert allocate(blocks, Watch()).throughput == pytest.approx(oracle, rel=5e-4)


@pytest.fixture(params=[False, True], ids=["open", "loop"])
def mesh_case(request, random_field):
    changes = {**REAL_PARTS, "uav.max_accel_mps2": 50, "route.closed": request.param}
    field, draw = Field(with_values(random_field(1, 4), changes)), np.random.default_rng(2)
    chain = Chain(Vehicle(field), 7)
    durations = draw.uniform(0.1, 0.2, len(chain.head))
    mesh = Mesh(chain, draw.uniform(-1, 1, (7, 2)), durations, np.full(len(durations), 9.0))
    move = 1e-7 * draw.normal(size=(7, 3))
    moved = replace(
        mesh, points=mesh.points + move[:, :2], durations=durations + move[: len(durations), 2]
    )
    return field, mesh, move, moved


def test_the_joint_derivatives_match_differences(mesh_case):
    field, mesh, move, moved = mesh_case
    closeness = field.closeness(mesh.points)
    dual = first_dual([Slots.along(field, closeness, mesh.node_times)], Watch())
    slots = Slots.along(field, field.closeness(moved.points), moved.node_times)
    after = Dual([slots], dual.prices, dual.smoothing)
    local = sensitivity(field, mesh, closeness, None, dual.parts[0])
    assert (local.gradient * move).sum() == pytest.approx(after.value - dual.value, rel=1e-4)
    predicted = np.einsum("pc,pcy->y", move, local.coupling)
    assert predicted == pytest.approx(after.totals - dual.totals, rel=1e-3)


def test_the_limits_derivatives_match_differences(mesh_case):
    _, mesh, move, moved = mesh_case
    step = np.empty(move.size)
    step[mesh.chain.place] = move
    predicted = np.concatenate([limit.change(step) for limit in barriers.limits(mesh)])
    assert predicted == pytest.approx(barriers.slacks(moved) - barriers.slacks(mesh), rel=1e-3)
