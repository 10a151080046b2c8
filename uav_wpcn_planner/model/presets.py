"""Named sets of parts."""

from dataclasses import dataclass

from .harvester import HarvesterCurve
from .scenario import Radio, Sensor, Uav
from .units import from_db, from_dbm


@dataclass(frozen=True)
class Preset:
    """A vehicle, radio and sensor that belong together, and where their figures come from."""

    uav: Uav
    radio: Radio
    sensor: Sensor
    source: str


_P2110B = ((-14, 0), (-12, 0.08), (-10, 0.35), (-6, 0.55), (0, 0.59), (3, 0.63), (9, 0.51))

PRESETS = {
    "paper": Preset(Uav(), Radio(), Sensor(), "Xie, Xu and Zhang, section VI"),
    "p2110b": Preset(
        Uav(altitude_m=3, max_speed_mps=5, max_accel_mps2=2, tx_power_w=from_dbm(36)),
        Radio(from_db(-31.7), from_dbm(-90), bandwidth_hz=1e6, max_rate_bps_hz=1),
        Sensor(
            HarvesterCurve(tuple((from_dbm(dbm), float(share)) for dbm, share in _P2110B)),
            circuit_power_w=0.017,
            max_power_w=0.001,
        ),
        "Powercast P2110B datasheet at 915 MHz, free space, 36 dBm EIRP, a 1 Mbit/s 17 mW radio",
    ),
}
