"""Antenna and line-of-sight patterns that `radio.pattern_db` can name."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...model.units import Floats

_DEGREES = np.arange(0, 91, 3.0)


def _patch(angle: Floats) -> Floats:
    """Return a downward patch's cos²θ, with a beam 90° wide and 20 dB less to the sides."""
    return 10 * np.log10(np.maximum(np.cos(angle) ** 2, 1e-2))


def _dipoles(angle: Floats) -> Floats:
    """Return two upright half-wave dipoles. Tilt and reflections fill their null to −30 dB."""
    field = np.cos(np.pi / 2 * np.cos(angle)) / np.maximum(np.sin(angle), 1e-9)
    return 10 * np.log10(np.maximum(field**4, 1e-3))


def _line_of_sight(a: float, b: float, with_db: float, without_db: float, angle: Floats) -> Floats:
    """Return the mean excess loss of Al-Hourani, Kandeepan and Lardner (2014)."""
    clear = 1 / (1 + a * np.exp(-b * (90 - np.degrees(angle) - a)))
    return -(clear * with_db + (1 - clear) * without_db)


PATTERNS: dict[str, Callable[[Floats], Floats]] = {
    "patch": _patch,
    "dipoles": _dipoles,
    "suburban": partial(_line_of_sight, 4.88, 0.43, 0.1, 21),
    "urban": partial(_line_of_sight, 9.61, 0.16, 1, 20),
}


def named_pattern(name: object) -> list[list[float]] | None:
    """Return [degrees from the vertical, dB] for a pattern's name, or None if it is not one."""
    level = PATTERNS.get(name.strip().lower()) if isinstance(name, str) else None
    if level is None:
        return None
    return np.column_stack([_DEGREES, level(np.radians(_DEGREES)).round(3) + 0.0]).tolist()
