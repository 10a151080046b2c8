"""A finished plan."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from .errors import InputError
from .scenario import Scenario
from .schedule import Schedule
from .trajectory import Trajectory
from .units import Floats


@dataclass(frozen=True, eq=False)
class Plan:
    """A trajectory and a schedule for one period, and what they deliver.

    The common throughput is the least of rate / weight over the users. No plan for this
    scenario can pass the upper bound. `history` is the method's own estimate after each round.
    """

    scenario: Scenario
    method: str
    trajectory: Trajectory
    schedule: Schedule
    common_throughput_bps_hz: float
    upper_bound_bps_hz: float
    history: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        """Refuse a schedule that belongs to other users."""
        if self.schedule.mode.max(initial=0) > len(self.scenario.users):
            raise InputError("schedule: an entry names a user that the scenario does not have")

    def xyz(self, t_s: ArrayLike, order: int = 0) -> Floats:
        """Return position (order 0), velocity (1) or acceleration (2) with height, (..., 3)."""
        return self.trajectory.xyz(t_s, self.scenario.uav.altitude_m, order)

    @property
    def gap(self) -> float:
        """The share of the upper bound that the plan falls short by."""
        return 1 - self.common_throughput_bps_hz / self.upper_bound_bps_hz

    def __repr__(self) -> str:
        """Return one line, since the arrays would fill a screen."""
        return (
            f"<Plan {self.method}: {len(self.scenario.users)} users, {self.scenario.period_s:g} s, "
            f"{self.common_throughput_bps_hz:.4g} of at most {self.upper_bound_bps_hz:.4g} bps/Hz>"
        )
