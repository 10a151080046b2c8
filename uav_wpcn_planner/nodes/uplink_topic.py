"""The `uplink` topic: what the receiver heard of each user, as one status a user."""

import math

from diagnostic_msgs.msg import DiagnosticArray
from std_msgs.msg import Header

from ..model.errors import InputError
from ..model.uplink import UplinkReport
from .topics import OK, WARN, status

_KEYS = ("x_m", "y_m", "listened", "samples", "gain", "spread")


def to_message(reports: list[UplinkReport], header: Header) -> DiagnosticArray:
    """Return the reports as one message."""
    statuses = [
        status(
            report.id,
            *((OK, "heard") if report.samples else (WARN, "not heard")),
            {key: getattr(report, key) for key in _KEYS},
        )
        for report in reports
    ]
    return DiagnosticArray(header=header, status=statuses)


def from_message(message: DiagnosticArray) -> list[UplinkReport]:
    """Return the reports in a message, or raise InputError."""
    reports = []
    for user in message.status:
        values = {pair.key: pair.value for pair in user.values}
        try:
            numbers = [float(values[key]) for key in _KEYS]
        except (KeyError, ValueError):
            numbers = [math.nan] * len(_KEYS)
        x, y, listened, samples, gain, spread = numbers
        sound = all(0 <= value < 1e12 for value in numbers[2:]) and math.isfinite(x + y)
        if not sound or (samples and gain < 1e-30):
            raise InputError(
                f"uplink: the report on {user.name} is broken: give finite {', '.join(_KEYS)}, "
                "and a gain above 0 when there are samples"
            )
        reports.append(UplinkReport(user.name, x, y, listened, int(samples), gain, spread))
    return reports
