"""Rotary-wing propulsion power, by the model of Zeng, Xu and Zhang (2019)."""

from dataclasses import dataclass, fields

import numpy as np

from .checks import check_range
from .units import Floats


@dataclass(frozen=True)
class Propulsion:
    """Constants of the model. The defaults describe a 20 N (2 kg) vehicle."""

    blade_profile_power_w: float = 79.86
    induced_power_w: float = 88.63
    tip_speed_mps: float = 120.0
    induced_velocity_mps: float = 4.03
    fuselage_drag_ratio: float = 0.6
    air_density_kg_m3: float = 1.225
    rotor_solidity: float = 0.05
    rotor_area_m2: float = 0.503
    weight_n: float = 20.0

    def __post_init__(self) -> None:
        """Refuse constants that are not physical."""
        for constant in fields(self):
            least = 1e-3 if constant.name.endswith("_mps") else 0
            check_range(f"uav.propulsion.{constant.name}", getattr(self, constant.name), least, 1e6)

    def power_w(self, speed_mps: Floats, climb_mps: Floats | float = 0.0) -> Floats:
        """Return the power in steady flight. Climbing lifts the weight; descent gives none back."""
        profile = self.blade_profile_power_w * (1 + 3 * (speed_mps / self.tip_speed_mps) ** 2)
        ratio = (speed_mps / self.induced_velocity_mps) ** 2 / 2
        induced = self.induced_power_w / np.sqrt(np.hypot(1, ratio) + ratio)
        drag_area_m2 = self.fuselage_drag_ratio * self.rotor_solidity * self.rotor_area_m2
        drag = self.air_density_kg_m3 * drag_area_m2 * speed_mps**3 / 2
        return profile + induced + drag + self.weight_n * np.maximum(climb_mps, 0)
