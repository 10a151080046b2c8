"""Range checks whose messages name the key as a scenario file spells it."""

import math
from numbers import Real

from .errors import InputError
from .units import to_db


def check_range(key: str, value: object, low: float, high: float) -> None:
    """Refuse a value that is not a number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{key} is {value!r}: give a finite number")
    if not low <= float(value) <= high:
        raise InputError(f"{key} is {float(value):g}: give a number from {low:g} to {high:g}")


def check_optional(key: str, value: object, low: float, high: float) -> None:
    """Like `check_range`, where None means off."""
    if value is not None:
        check_range(key, value, low, high)


def check_level(key: str, ratio: float, low_db: float, high_db: float) -> None:
    """Check a power ratio against a range in decibels."""
    check_range(key, ratio, 0, math.inf)
    if ratio == 0:
        raise InputError(f"{key} is too low: give a number from {low_db:g} to {high_db:g}")
    check_range(key, to_db(ratio), low_db, high_db)
