"""What one flight collected, and what it left."""

from dataclasses import dataclass, replace

from ...formats.source import listed
from ...model.scenario import User


@dataclass(frozen=True, eq=False)
class Collection:
    """`found` are all sensors, with the place and gain that the flight found for each.

    `missing` says, by id, why a sensor's data is not all in.
    """

    found: tuple[User, ...]
    collected_bytes: dict[str, float]
    missing: dict[str, str]
    flown_s: float
    planned_s: float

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

    def line(self) -> str:
        """Return the figures for a person to read."""
        count = len(self.found)
        parts = [
            f"collected {sum(self.collected_bytes.values()):,.0f} bytes ({self.share:.1%}) in "
            f"{self.flown_s:.1f} s; {count - len(self.missing)} of {count} sensors complete"
        ]
        for reason in dict.fromkeys(self.missing.values()):
            names = [name for name, why in self.missing.items() if why == reason]
            parts.append(f"{reason}: {listed(names, 8)}")
        return "; ".join(parts)
