"""The `uplink` topic: what the receiver heard of each user, as JSON."""

import json

import numpy as np
from std_msgs.msg import String

from ...model.errors import InputError
from ...model.uplink import MAX_READINGS, UplinkReport

_MEND = 'give [{"id": ..., "listened": share, "readings": [[x, y, z, gain], ...]}, ...]'


def to_message(reports: list[UplinkReport]) -> String:
    """Return the reports as one message."""
    rows = [
        {
            "id": r.id,
            "listened": r.listened,
            "readings": r.readings.tolist(),
            "plan_stamp_ns": r.plan_id,
        }
        for r in reports
    ]
    return String(data=json.dumps(rows))


def from_message(message: String) -> list[UplinkReport]:
    """Return the reports in a message, or raise InputError."""
    try:
        reports = [
            UplinkReport(
                str(row["id"]),
                float(row["listened"]),
                np.array(row["readings"], float).reshape(len(row["readings"]), 4)[-MAX_READINGS:],
                None if row.get("plan_stamp_ns") is None else int(row["plan_stamp_ns"]),
            )
            for row in json.loads(message.data)
        ]
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
        raise InputError(f"uplink is not a list of reports: {_MEND}") from None
    for report in reports:
        finite = 0 <= report.listened < np.inf and (np.abs(report.readings) < 1e12).all()
        if not finite or (report.readings[:, 3] < 1e-40).any():
            raise InputError(
                f"uplink: the report on {report.id} is broken: give finite numbers, and gains as "
                "ratios above 0"
            )
    return reports
