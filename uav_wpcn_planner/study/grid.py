"""What a sweep varies, read from KEY=VALUES."""

import json
import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from ..formats.documents import parse_yaml
from ..formats.source import about
from ..formats.values import DECIMAL, is_off, number
from ..model.errors import InputError

MAX_VALUES = 1000


@dataclass(frozen=True)
class Axis:
    """A dotted key and its values: numbers, text, lists, or None for off."""

    key: str
    values: tuple[Any, ...]


def parse_axis(text: str) -> Axis:
    """Read `KEY=A,B,C`, where each value is YAML or an inclusive range `FIRST:LAST:STEP`."""
    key, _, listed = text.partition("=")
    key = key.strip().lower()
    with about(f"--vary {key}"):
        items = parse_yaml(f"[{listed}]")
        if not key or not items or not isinstance(items, list):
            raise InputError("write KEY=VALUES, as in period_s=2,4,8 or period_s=2:12:2")
        values = [value for item in items for value in _expand(item, key)]
        if len(values) > MAX_VALUES:
            raise InputError(f"has more than the limit of {MAX_VALUES} values: give fewer")
        shown = [cell(value) for value in values]
        if len(set(shown)) < len(shown):
            raise InputError(f"has {max(shown, key=shown.count)} twice: give each value once")
    return Axis(key, tuple(values))


def cell(value: Any) -> float | str:
    """Return a value as a table or a picture shows it."""
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 1e15 else value
    return (
        value if isinstance(value, str) else json.dumps(value, ensure_ascii=False).replace('"', "")
    )


def _expand(item: Any, key: str) -> list[Any]:
    if is_off(item):
        return [None]
    if not isinstance(item, str) or not re.fullmatch(f"{DECIMAL}(:{DECIMAL})*", item):
        return [item]
    # Decimal, so that 0.1:0.3:0.1 ends on 0.3.
    parts = [Decimal(repr(number(part, key))) for part in item.split(":")]
    if len(parts) == 1:
        return [float(parts[0])]
    if len(parts) != 3 or not parts[2] or (steps := (parts[1] - parts[0]) / parts[2]) < 0:
        raise InputError(f"the range {item} never reaches its end: write FIRST:LAST:STEP")
    return [float(parts[0] + n * parts[2]) for n in range(min(int(steps), MAX_VALUES) + 1)]
