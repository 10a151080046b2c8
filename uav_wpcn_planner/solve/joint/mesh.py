"""The joint method's flight: a chain of nodes, with a free duration for each segment."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from ...model.trajectory import Trajectory
from ...model.units import Bools, Floats, Ints
from ..field import Field
from ..links import Table, is_dense
from ..sampling import FEWEST_CUTS

LONGEST_MOVE = 1.0  # of a node in one step, in ranges


class Motion:
    """The vehicle's limits in the solvers' units, with room left for rounding in metres."""

    def __init__(self, field: Field) -> None:
        scenario, uav, period = field.scenario, field.scenario.uav, field.scenario.period_s
        self.start, self.end = scenario.route.fixed_ends
        self.loops, self.dimensions = scenario.route.is_loop, field.dimensions
        # A mesh is refined at most twice, and each time this halves.
        self.least_duration = min(0.02 / period, 0.02 / (field.count + FEWEST_CUTS))
        far_m = np.abs(scenario.antennas_m).max() + uav.altitude_m * 1e3
        rounding_m = np.spacing(far_m) + uav.max_speed_mps * np.spacing(period)
        self.speed, self.climb, self.descent = (
            speed * period / field.range_m * (1 - 1e-5)
            for speed in (uav.max_speed_mps, uav.max_climb_mps, uav.max_descent_mps)
        )
        self.accel, self.least_piece = None, 0.0
        if uav.max_accel_mps2 is not None:
            # Rounding would show as acceleration in a shorter piece of the spline than this.
            self.least_piece = float(np.sqrt(20 * rounding_m / uav.max_accel_mps2)) / period
            self.least_duration = max(self.least_duration, 120 * self.least_piece)
            room = 1e-5 + 12 * self.least_piece / self.least_duration
            self.accel = uav.max_accel_mps2 * period**2 / field.range_m * (1 - room)


@dataclass(frozen=True, eq=False)
class Chain:
    """How P nodes and their segments join up. Segment n runs from node n to node `head[n]`.

    A loop has P segments, and an open chain P − 1. At an open end, `before` or `after` names the
    node's only segment twice: under an acceleration limit half as long again is spent at rest.
    """

    motion: Motion
    size: int
    least_duration: float

    @cached_property
    def head(self) -> Ints:
        """The node at which each segment ends."""
        return (np.arange(self.size - (not self.motion.loops)) + 1) % self.size

    @cached_property
    def sides(self) -> Ints:
        """The segments before and after each node, shape (2, P)."""
        sides = np.arange(self.size) + np.array([[-1], [0]])
        return sides % self.size if self.motion.loops else sides.clip(0, self.size - 2)

    @cached_property
    def real(self) -> Floats:
        """1 for each of `sides` that is a segment, and 0 beyond an open end."""
        real = np.ones((2, self.size))
        real[0, 0] = real[1, -1] = self.motion.loops
        return real

    @cached_property
    def halves(self) -> Floats:
        """The share of each of `sides`' duration that counts as spent at the node."""
        return self.real / 2 if self.motion.accel is None else np.full((2, self.size), 0.5)

    def per_segment(self, values: Table) -> Table:
        """Return the derivative in each duration of Σ node time × value, for values (P, ...)."""
        total = (values[: len(self.head)] + values[self.head]) / 2
        if self.motion.accel is None or self.motion.loops:
            return total
        if is_dense(values):
            total[0] += values[0] / 2
            total[-1] += values[-1] / 2
            return total
        ends = [0, len(self.head) - 1], [0, self.size - 1]
        return total + csr_array(([0.5, 0.5], ends), (len(self.head), self.size)) @ values

    @cached_property
    def place(self) -> Ints:
        """Where each node's D coordinates and then its duration stand among the unknowns.

        A loop is folded in half, so that its two ends are neighbours and the matrix stays banded.
        """
        rank = np.arange(self.size)
        if self.motion.loops:
            rank = np.minimum(2 * rank, 2 * (self.size - rank) - 1)
        width = self.motion.dimensions + 1
        return width * rank[:, None] + np.arange(width)

    def ordered(self, values: Floats | Bools) -> Floats:
        """Return values (P, D + 1) in the order of the unknowns."""
        ordered = np.empty(values.size)
        ordered[self.place] = values
        return ordered

    @cached_property
    def clock(self) -> Floats:
        """The derivative of the flight's time in each of `place`."""
        clock = np.zeros(self.place.shape)
        clock[: len(self.head), -1] = self.per_segment(np.ones(self.size))
        return clock

    @cached_property
    def neighbours(self) -> Ints:
        """The node before each node, itself and the one after, (P, 3). An open end repeats."""
        return np.column_stack([self.sides[0], np.arange(self.size), self.head[self.sides[1]]])

    @cached_property
    def free(self) -> Bools:
        """Whether each of `place` may change: fixed ends may not, nor a duration that is none."""
        free = np.ones(self.place.shape, bool)
        free[0, :-1], free[-1, :-1] = self.motion.start is None, self.motion.end is None
        free[len(self.head) :, -1] = False
        return free


@dataclass(frozen=True, eq=False)
class Mesh:
    """Nodes (P, D) and segment durations. `longest` caps each segment's length.

    The cap keeps the trapezoid rule honest, so the node count follows the path and not the period.
    """

    chain: Chain
    points: Floats
    durations: Floats
    longest: Floats

    @cached_property
    def node_times(self) -> Floats:
        """The time that counts as spent at each node."""
        return (self.durations[self.chain.sides] * self.chain.halves).sum(0)

    @cached_property
    def steps(self) -> Floats:
        """Each segment as a vector."""
        return self.points[self.chain.head] - self.points[: len(self.durations)]

    @cached_property
    def side_velocities(self) -> Floats:
        """The velocity into and out of each node, shape (2, P, D)."""
        velocity = self.steps / self.durations[:, None]
        return velocity[self.chain.sides] * self.chain.real[..., None]

    @cached_property
    def duration(self) -> float:
        """The flight's time, in periods."""
        return float(self.node_times.sum())

    def moved(self, change: Floats) -> "Mesh":
        """Return the mesh after a change (P, D + 1) of each node's coordinates and duration."""
        durations = self.durations + change[: len(self.durations), -1]
        return Mesh(self.chain, self.points + change[:, :-1], durations, self.longest)

    def slowed(self, room: float) -> "Mesh":
        """Return the mesh with durations stretched until it leaves `room` in each limit."""
        motion, sides = self.chain.motion, self.chain.sides
        rise = self.steps[:, 2:].sum(1)
        least = np.hypot(*self.steps.T[:2]) / motion.speed
        least = np.max([least, rise / motion.climb, -rise / motion.descent], axis=0) / (1 - room)
        mesh = replace(
            self, durations=np.maximum(self.durations, least).clip(self.chain.least_duration * 1.2)
        )
        while motion.accel is not None:
            into, out = mesh.side_velocities
            shorter = mesh.durations[sides].min(0)
            change = np.maximum(np.hypot(*(out - into).T[:2]), np.abs(out - into)[:, 2:].sum(1))
            use = change / (shorter * motion.accel * (1 - room))
            if use.max() <= 1:
                break
            durations = mesh.durations.copy()
            needed = np.where(use > 1, shorter * np.minimum(use**0.4 * 1.002, 1.3), 0)
            np.maximum.at(durations, sides.ravel(), np.tile(needed, 2))
            mesh = replace(mesh, durations=durations)
        return mesh

    def rolled(self) -> "Mesh":
        """Return a loop renumbered to begin at its slowest node, where it is easiest to join."""
        if not self.chain.motion.loops:
            return self
        first = np.linalg.norm(self.side_velocities[0], axis=1).argmin()
        arrays = (self.points, self.durations, self.longest)
        return Mesh(self.chain, *(np.roll(values, -first, axis=0) for values in arrays))

    def trajectory(self, field: Field) -> Trajectory:
        """Return the flight in metres and seconds. Node n has the n-th of `node_times` about it.

        Under an acceleration limit each corner becomes a parabola that takes the shorter of its
        two durations. With equal durations this is the quadratic B-spline.
        """
        chain, scenario = self.chain, field.scenario
        lead = self.durations[chain.sides[0]] * chain.halves[0]
        edges = np.r_[0, np.cumsum(self.node_times)]
        at_node, (into, out) = edges[:-1] + lead, self.side_velocities
        ends = self.points[[0, 0 if chain.motion.loops else -1]] - lead[0] * into[0]
        if chain.motion.accel is None:
            times, points, velocity = at_node, self.points, None
        else:
            half = self.durations[chain.sides].min(0)[:, None] / 2
            times = np.c_[at_node - half[:, 0], at_node + half[:, 0]].ravel()
            points = np.hstack([self.points - half * into, self.points + half * out])
            points = points.reshape(len(times), -1)
            velocity = np.vstack([into[0], np.hstack([into, out]).reshape(points.shape), into[0]])
        times, points = np.r_[0, times, edges[-1]], np.vstack([ends[0], points, ends[1]])
        apart = np.diff(times) > max(chain.motion.least_piece, 1e-12)
        kept = np.r_[
            True,
            apart[:-1] & (times[-1] - times[1:-1] > max(chain.motion.least_piece, 1e-12)),
            True,
        ]
        times = times[kept] * scenario.period_s
        if abs(edges[-1] - 1) < 1e-9:
            times[-1] = scenario.period_s
        if velocity is not None:
            velocity = velocity[kept] * field.range_m / scenario.period_s
        return Trajectory.through(times, field.to_metres(points[kept]), velocity)
