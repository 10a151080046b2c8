"""A plan as one CSV table: where the vehicle is, and who transmits, from each time on."""

import csv
import io

import numpy as np

from ...model.plan import Plan
from ...model.scenario import Origin
from ...model.schedule import CHARGE, IDLE
from ..geo.geodesy import to_geographic
from ..output import csv_cell


def timetable_csv(plan: Plan, origin: Origin | None) -> str:
    """Return a row for each knot of the trajectory and each edge of the schedule."""
    path, schedule, ids = plan.trajectory, plan.schedule, plan.scenario.ids
    times = np.unique(np.r_[path.t_s, schedule.start_s, schedule.end_s].round(9))
    # Rounding may put a time just before its edge, so look in the middle of each row's span.
    modes, powers = schedule.at(times + np.diff(times, append=times[-1] + 1) / 2)
    places, velocities = plan.xyz(times), plan.xyz(times, 1)
    columns = {
        "t_s": times,
        "x_m": places[:, 0].round(6),
        "y_m": places[:, 1].round(6),
        "altitude_m": (places[:, 2] - plan.scenario.ground_m(places[:, :2])).round(6),
        "vx_mps": velocities[:, 0].round(6),
        "vy_mps": velocities[:, 1].round(6),
        "mode": np.select([modes == IDLE, modes == CHARGE], ["idle", "charge"], "uplink"),
        "user": np.array([ids[mode - 1] if mode > CHARGE else "" for mode in modes], object),
        "power_w": powers,
    }
    if origin is not None:
        columns["latitude"], columns["longitude"] = to_geographic(origin, places[:, :2]).round(8).T
    if not plan.scenario.is_level:
        columns["z_m"], columns["vz_mps"] = places[:, 2].round(6), velocities[:, 2].round(6)
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(columns)
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    writer.writerows(map(csv_cell, row) for row in rows)
    return text.getvalue()
