"""The vehicle's receiver: all that the planner ever learns of the true field."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from ..model import physics
from ..model.plan import Plan
from ..model.units import Floats, Ints
from ..model.uplink import UplinkReport

_LOCKS_ON_TO = 1e-3  # of the power that the plan expects


class Receiver:
    """Compares each uplink of `plan` with the power that the surveyed place would give."""

    def __init__(self, plan: Plan) -> None:
        self._users, schedule = plan.scenario, plan.schedule
        count = len(self._users.users)
        self.airtime_s = np.bincount(schedule.mode, schedule.end_s - schedule.start_s, count + 1)[
            1:
        ]
        self._listened_s = np.zeros(count)
        self._readings: dict[int, dict[int, float]] = defaultdict(dict)

    def listen(
        self, user: Ints, block: Ints, position_m: Floats, duration_s: Floats, received: Floats
    ) -> None:
        """Take in N pieces of uplink. `received` is the received power over the scheduled one.

        `user` indexes the plan's users. Pieces in one fading `block` make one reading.
        """
        np.add.at(self._listened_s, user, duration_s)
        expected = physics.channel_gain(self._users, position_m[:, :2], position_m[:, 2])
        ratio = received / expected[np.arange(len(user)), user]
        heard, gain = ratio > _LOCKS_ON_TO, ratio * self._users.gains[user]
        for k, number, value in zip(*(a[heard].tolist() for a in (user, block, gain)), strict=True):
            self._readings[k].setdefault(number, value)

    def report(self) -> list[UplinkReport]:
        """Return a report on each user listened to since the last call."""
        reports = []
        for k in np.flatnonzero(self._listened_s).tolist():
            user, gains = self._users.users[k], np.array([*self._readings[k].values()])
            share = float(self._listened_s[k] / self.airtime_s[k])
            report = UplinkReport(user.id, user.x_m, user.y_m, share)
            if len(gains):
                spread = float(gains.std(ddof=1) / gains.mean()) if len(gains) > 1 else 0.0
                report = replace(
                    report, samples=len(gains), gain=float(gains.mean()), spread=spread
                )
            reports.append(report)
        self._listened_s[:] = 0
        self._readings.clear()
        return reports
