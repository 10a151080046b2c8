"""The scenario: users, vehicle, radio, sensor and route. Defaults are the paper's values."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .checks import check_level, check_optional, check_range
from .errors import InputError
from .harvester import HarvesterCurve
from .propulsion import Propulsion
from .units import Floats, from_db, from_dbm

MAX_USERS = 2000
MAX_CORNERS = 2000
MAX_COORDINATE_M = 1e8
MIN_PERIOD_S = 1e-3
MAX_PERIOD_S = 1e6

Point = tuple[float, float]
Polygon = tuple[Point, ...]


@dataclass(frozen=True)
class User:
    """A ground sensor. `gain` is its extra path gain as a ratio; `data_bytes` is what it holds."""

    id: str
    x_m: float
    y_m: float
    weight: float = 1.0
    gain: float = 1.0
    data_bytes: float | None = None

    def __post_init__(self) -> None:
        """Refuse values out of range."""
        if not isinstance(self.id, str) or not self.id:
            raise InputError(f"a user's id is {self.id!r}: give some text")
        name = f"user {self.id}:"
        check_range(f"{name} x", self.x_m, -MAX_COORDINATE_M, MAX_COORDINATE_M)
        check_range(f"{name} y", self.y_m, -MAX_COORDINATE_M, MAX_COORDINATE_M)
        check_range(f"{name} weight", self.weight, 1e-6, 1e6)
        check_level(f"{name} gain_db", self.gain, -100, 60)
        check_optional(f"{name} data_bytes", self.data_bytes, 1, 1e15)


@dataclass(frozen=True)
class Uav:
    """The vehicle and its charger."""

    altitude_m: float = 5.0
    max_speed_mps: float = 10.0
    tx_power_w: float = from_dbm(40)
    max_accel_mps2: float | None = None
    battery_j: float | None = None
    propulsion: Propulsion = field(default_factory=Propulsion)

    def __post_init__(self) -> None:
        """Refuse values out of range."""
        check_range("uav.altitude_m", self.altitude_m, 0.1, 1e4)
        check_range("uav.max_speed_mps", self.max_speed_mps, 0.01, 1e3)
        check_level("uav.tx_power_dbm", self.tx_power_w * 1e3, -30, 90)
        check_optional("uav.max_accel_mps2", self.max_accel_mps2, 0.01, 1e3)
        check_optional("uav.battery_j", self.battery_j, 1, 1e12)


@dataclass(frozen=True)
class Radio:
    """The link. `reference_gain` is the path gain at 1 m (β0), `noise_w` is σ²."""

    reference_gain: float = from_db(-30)
    noise_w: float = from_dbm(-80)
    bandwidth_hz: float | None = None
    max_rate_bps_hz: float | None = None

    def __post_init__(self) -> None:
        """Refuse values out of range."""
        check_level("radio.reference_gain_db", self.reference_gain, -120, 0)
        check_level("radio.noise_dbm", self.noise_w * 1e3, -200, 0)
        check_optional("radio.bandwidth_hz", self.bandwidth_hz, 1, 1e12)
        check_optional("radio.max_rate_bps_hz", self.max_rate_bps_hz, 1e-6, 100)


@dataclass(frozen=True)
class Sensor:
    """The hardware that all users share.

    With `initial_j` a plan is one mission from that charge; without, a periodic steady state.
    `energy_reserve` is the share of its harvest that a user must be able to do without.
    """

    efficiency: float | HarvesterCurve = 0.5
    circuit_power_w: float = 0.0
    max_power_w: float | None = None
    capacity_j: float | None = None
    initial_j: float | None = None
    energy_reserve: float = 0.0

    def __post_init__(self) -> None:
        """Refuse values out of range."""
        if not isinstance(self.efficiency, HarvesterCurve):
            check_range("sensor.efficiency", self.efficiency, 1e-6, 1)
        check_range("sensor.circuit_power_w", self.circuit_power_w, 0, 1e3)
        check_optional("sensor.max_power_w", self.max_power_w, 1e-15, 1e3)
        check_optional("sensor.capacity_j", self.capacity_j, 1e-15, 1e9)
        check_optional("sensor.initial_j", self.initial_j, 0, 1e9)
        check_range("sensor.energy_reserve", self.energy_reserve, 0, 0.9)
        if self.capacity_j is not None and (self.initial_j or 0) > self.capacity_j:
            raise InputError(
                f"sensor.initial_j is {self.initial_j:g}, more than sensor.capacity_j "
                f"({self.capacity_j:g}): lower it, or raise the capacity"
            )

    @property
    def limits_storage(self) -> bool:
        """Whether it matters when energy is harvested, and not only how much."""
        return self.capacity_j is not None or self.initial_j is not None


def _point(key: str, point: Point) -> Point:
    if len(point) != 2:
        raise InputError(f"{key} has {len(point)} numbers: give [x, y]")
    for value in point:
        check_range(key, value, -MAX_COORDINATE_M, MAX_COORDINATE_M)
    return float(point[0]), float(point[1])


def _polygon(key: str, polygon: Polygon) -> Polygon:
    import shapely  # most scenarios have no polygon, and need not pay for the import

    corners = tuple(_point(key, corner) for corner in polygon)
    if len(set(corners)) < 3:
        raise InputError(f"{key} has {len(set(corners))} corners: give at least 3")
    if not shapely.Polygon(corners).is_valid:
        raise InputError(f"{key} crosses itself or has no area: list its corners in order")
    return corners


@dataclass(frozen=True)
class Route:
    """Where the flight starts and ends, and where it may go."""

    start: Point | None = None
    end: Point | None = None
    closed: bool = False
    keep_out: tuple[Polygon, ...] = ()
    fence: Polygon | None = None

    def __post_init__(self) -> None:
        """Refuse broken polygons, and ends that contradict `closed`."""
        corners = sum(map(len, self.keep_out)) + len(self.fence or ())
        if corners > MAX_CORNERS:
            raise InputError(
                f"route has {corners} polygon corners: simplify them to {MAX_CORNERS} or fewer"
            )
        for name in ("start", "end"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, _point(f"route.{name}", getattr(self, name)))
        zones = (_polygon(f"route.keep_out zone {n}", z) for n, z in enumerate(self.keep_out, 1))
        object.__setattr__(self, "keep_out", tuple(zones))
        if self.fence is not None:
            object.__setattr__(self, "fence", _polygon("route.fence", self.fence))
        if self.closed and self.start and self.end and self.start != self.end:
            raise InputError("route.closed is true but route.end is not route.start: drop one")


@dataclass(frozen=True)
class Origin:
    """Where x = y = 0 lies, in WGS 84 degrees."""

    latitude: float
    longitude: float

    def __post_init__(self) -> None:
        """Refuse a place that is not on the globe."""
        check_range("origin.latitude", self.latitude, -90, 90)
        check_range("origin.longitude", self.longitude, -180, 180)


@dataclass(frozen=True)
class Scenario:
    """Everything that a plan is made from. Change one with `dataclasses.replace`."""

    users: tuple[User, ...]
    period_s: float = 12.0
    uav: Uav = field(default_factory=Uav)
    radio: Radio = field(default_factory=Radio)
    sensor: Sensor = field(default_factory=Sensor)
    route: Route = field(default_factory=Route)
    origin: Origin | None = None

    def __post_init__(self) -> None:
        """Refuse no users, too many, and repeated ids."""
        object.__setattr__(self, "users", tuple(self.users))
        if not self.users:
            raise InputError("users is empty: list at least one, such as {id: s1, x: 0, y: 0}")
        if len(self.users) > MAX_USERS:
            raise InputError(
                f"users has {len(self.users)} entries and the limit is {MAX_USERS}: split the field"
            )
        name, count = Counter(self.ids).most_common(1)[0]
        if count > 1:
            raise InputError(f"users has the id {name} {count} times: give each user its own")
        check_range("period_s", self.period_s, MIN_PERIOD_S, MAX_PERIOD_S)

    @cached_property
    def ids(self) -> tuple[str, ...]:
        """The users' ids, in order."""
        return tuple(user.id for user in self.users)

    @cached_property
    def positions_m(self) -> Floats:
        """The users' positions, shape (K, 2)."""
        return frozen([(user.x_m, user.y_m) for user in self.users])

    @cached_property
    def weights(self) -> Floats:
        """The users' weights, shape (K,)."""
        return frozen([user.weight for user in self.users])

    @cached_property
    def gains(self) -> Floats:
        """The users' extra path gains as ratios, shape (K,)."""
        return frozen([user.gain for user in self.users])


def frozen(values: object) -> Floats:
    """Return a read-only copy as floats."""
    array = np.array(values, float)
    array.flags.writeable = False
    return array
