"""What one flight collected, and what it left."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ...formats.export.sensor_table import sensors_csv
from ...formats.output import PathLike, write_text
from ...formats.source import listed
from ...model.scenario import Scenario, User
from ...model.units import from_db, to_db


@dataclass(frozen=True, eq=False)
class Collection:
    """`found` are all sensors of `survey`, with the place and gain that the flight found for each.

    `missing` says, by id, why a sensor's data is not all in.
    """

    survey: Scenario
    found: tuple[User, ...]
    collected_bytes: dict[str, float]
    missing: dict[str, str]
    flown_s: float

    @property
    def left(self) -> tuple[User, ...]:
        """The sensors that still hold data, each with that as its `data_bytes`."""
        return tuple(
            replace(user, data_bytes=max((user.data_bytes or 0) - self.collected_bytes[user.id], 1))
            for user in self.found
            if user.id in self.missing
        )

    @property
    def share(self) -> float:
        """The share of all data that is in."""
        return sum(self.collected_bytes.values()) / sum(user.data_bytes or 0 for user in self.found)

    @property
    def figures(self) -> dict[str, Any]:
        """The result, ready for JSON. `found` has the sensors that were heard."""
        return {
            "planned_s": self.survey.period_s,
            "flown_s": self.flown_s,
            "collected_bytes": self.collected_bytes,
            "missing": list(self.missing),
            "why_missing": self.missing,
            "left_bytes": {user.id: user.data_bytes for user in self.left},
            "found": {
                user.id: {
                    "x_m": user.x_m,
                    "y_m": user.y_m,
                    "gain_db": to_db(user.gain),
                    "off_survey_m": math.hypot(user.x_m - surveyed.x_m, user.y_m - surveyed.y_m),
                }
                for user, surveyed in zip(self.found, self.survey.users, strict=True)
                if self.collected_bytes[user.id]
            },
        }

    @classmethod
    def from_figures(cls, survey: Scenario, figures: Mapping[str, Any]) -> "Collection":
        """Return the collection over `survey` that has these `figures`."""
        found = [
            replace(survey.moved(user, at["x_m"], at["y_m"]), gain=from_db(at["gain_db"]))
            if (at := figures["found"].get(user.id))
            else user
            for user in survey.users
        ]
        rest = (figures[key] for key in ("collected_bytes", "why_missing", "flown_s"))
        return cls(survey, tuple(found), *rest)

    def line(self) -> str:
        """Return the figures for a person to read."""
        count, share = len(self.found), math.floor(1000 * self.share) / 1000  # 100% means all
        parts = [
            f"collected {sum(self.collected_bytes.values()):,.0f} bytes ({share:.1%}) in "
            f"{self.flown_s:.1f} s; {count - len(self.missing)} of {count} sensors complete"
        ]
        for reason in dict.fromkeys(self.missing.values()):
            names = [name for name, why in self.missing.items() if why == reason]
            parts.append(f"{reason}: {listed(names, 8)}")
        return "; ".join(parts)

    def save(
        self, found_file: PathLike | None, left_file: PathLike | None, surveyed: Sequence[User]
    ) -> None:
        """Write the sensor files that are named: for the next visit, and of what is left.

        A mission has weights of its own, so those of the `surveyed` users are put back.
        """
        weights = {user.id: user.weight for user in surveyed}
        left = [replace(user, initial_j=None) for user in self.left]  # that charge is spent
        for path, users in ((found_file, self.found), (left_file, left)):
            if path:
                own = [replace(user, weight=weights.get(user.id, 1.0)) for user in users]
                write_text(path, sensors_csv(own, self.survey))
