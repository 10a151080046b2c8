"""The vehicles that share a campaign."""

from dataclasses import dataclass

from .checks import check_range
from .errors import InputError
from .route import Point, checked_point

MAX_VEHICLES = 50


@dataclass(frozen=True)
class Fleet:
    """Vehicles of one kind, which `Scenario.uav` describes.

    `homes` has a place for each vehicle, or one that all share. `swap_s` is a vehicle's time on
    the ground between two sorties, and `separation_m` the least distance between two in flight.
    """

    vehicles: int = 1
    homes: tuple[Point, ...] = ()
    swap_s: float = 0.0
    separation_m: float = 0.0

    def __post_init__(self) -> None:
        """Refuse values out of range, and homes that do not match the vehicles."""
        homes = tuple(checked_point("fleet.homes", home) for home in self.homes)
        vehicles = self.vehicles
        check_range("fleet.vehicles", vehicles, 1, MAX_VEHICLES)
        if vehicles != int(vehicles):
            raise InputError(f"fleet.vehicles is {vehicles:g}: give a whole number")
        if len(homes) not in (0, 1, vehicles):
            raise InputError(
                f"fleet.homes has {len(homes)} places and fleet.vehicles is {vehicles:g}: "
                "give a home for each vehicle, or one that all share"
            )
        object.__setattr__(self, "vehicles", int(vehicles))
        object.__setattr__(self, "homes", homes)
        check_range("fleet.swap_s", self.swap_s, 0, 1e6)
        check_range("fleet.separation_m", self.separation_m, 0, 1e4)

    def home(self, vehicle: int) -> Point:
        """Return the home of a vehicle, counted from 0."""
        return self.homes[vehicle % len(self.homes)]
