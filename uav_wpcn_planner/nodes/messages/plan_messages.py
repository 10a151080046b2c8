"""A plan as standard messages: `path`, `trajectory` and `schedule`."""

import numpy as np
from geometry_msgs.msg import Point, Pose, PoseStamped, Transform, Twist, Vector3
from nav_msgs.msg import Path
from trajectory_msgs.msg import (
    JointTrajectory,
    JointTrajectoryPoint,
    MultiDOFJointTrajectory,
    MultiDOFJointTrajectoryPoint,
)

from ...execution.dispatch import Dispatch
from ...model.plan import Plan
from ...model.schedule import IDLE
from ...model.units import Floats
from .topics import NS_PER_S, duration, header

_POINTS_PER_ALTITUDE = 5
_MOST_EXTRA_POINTS = 5000


def sample_times(plan: Plan) -> Floats:
    """Return the knots' times, with more between them where the route is long."""
    path = plan.trajectory
    spacing = plan.scenario.uav.altitude_m / _POINTS_PER_ALTITUDE
    times = path.times_every(max(spacing, path.length_m / _MOST_EXTRA_POINTS))
    return times[np.unique(np.round(times * NS_PER_S), return_index=True)[1]]


def path_message(dispatch: Dispatch) -> Path:
    """Return the route at altitude. Each pose is stamped with the plan's stamp plus its time."""
    plan, frame = dispatch.plan, dispatch.frame_id
    times, z = sample_times(plan), float(plan.scenario.uav.altitude_m)
    poses = [
        PoseStamped(
            header=header(dispatch.plan_id + round(t * NS_PER_S), frame),
            pose=Pose(position=Point(x=x, y=y, z=z)),
        )
        for t, (x, y) in zip(times.tolist(), plan.trajectory(times).tolist(), strict=True)
    ]
    return Path(header=header(dispatch.plan_id, frame), poses=poses)


def trajectory_message(dispatch: Dispatch) -> MultiDOFJointTrajectory:
    """Return the route with the velocity and acceleration that hold just after each point."""
    plan = dispatch.plan
    times, z = sample_times(plan), float(plan.scenario.uav.altitude_m)
    rows = np.column_stack([times, *(plan.trajectory(times, order) for order in range(3))])
    points = [
        MultiDOFJointTrajectoryPoint(
            transforms=[Transform(translation=Vector3(x=x, y=y, z=z))],
            velocities=[Twist(linear=Vector3(x=vx, y=vy))],
            accelerations=[Twist(linear=Vector3(x=ax, y=ay))],
            time_from_start=duration(t),
        )
        for t, x, y, vx, vy, ax, ay in rows.tolist()
    ]
    return MultiDOFJointTrajectory(
        header=header(dispatch.plan_id, dispatch.frame_id), joint_names=["base_link"], points=points
    )


def schedule_message(dispatch: Dispatch) -> JointTrajectory:
    """Return mode and power, each held from its point's time. The last point is idle."""
    schedule, idle = dispatch.plan.schedule, (float(IDLE), 0.0)
    held = {0.0: idle}
    columns = (schedule.start_s, schedule.end_s, schedule.mode, schedule.power_w)
    for start, end, mode, power in zip(*(column.tolist() for column in columns), strict=True):
        held[round(start, 9)] = float(mode), power
        held[round(end, 9)] = idle
    points = [
        JointTrajectoryPoint(positions=held[t], time_from_start=duration(t)) for t in sorted(held)
    ]
    return JointTrajectory(
        header=header(dispatch.plan_id, dispatch.frame_id),
        joint_names=["mode", "power_w"],
        points=points,
    )
