"""Typed values out of a parsed file, with messages that name the key."""

import math
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any

import numpy as np

from ..model.errors import InputError
from .source import listed, shown

DECIMAL = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?"
_NOTHING = ("", "~", "null", "none", "off")
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def is_off(value: object) -> bool:
    """Return whether a value switches its key off."""
    return value is None or (isinstance(value, str) and value.strip().lower() in _NOTHING)


def number(value: object, key: str) -> float:
    """Return a finite number, given as one or as text."""
    text = value.strip().replace("−", "-").replace("_", "") if isinstance(value, str) else ""
    given: Any = float(text) if re.fullmatch(DECIMAL, text) else value
    if isinstance(given, float | Real) and not isinstance(given, bool):
        with suppress(OverflowError):  # an integer can be too large for a float
            if math.isfinite(given):
                return float(given)
    mend = "give a finite number"
    if re.fullmatch(r"[+-]?\d[\d.' ]*,[\d,.]+", text[:40]):
        mend = "write the number with a decimal point and no commas"
    elif re.fullmatch(rf"{DECIMAL}\s*[a-zA-Zµ%°][\w/^]*", text[:40]):
        mend = "give the number alone, with no unit"
    raise InputError(f"{key} is {shown(value)}: {mend}")


def flag(value: object, key: str) -> bool:
    """Return true or false."""
    word = str(value).strip().lower() if isinstance(value, str | bool | np.bool_) else ""
    if word not in _FLAGS:
        raise InputError(f"{key} is {shown(value)}: give true or false")
    return _FLAGS[word]


def label(value: object, key: str) -> str:
    """Return an id: one line of text. A number stands for its digits."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, str | Integral | float) or value == "":
        raise InputError(f"{key} is {shown(value)}: give some text")
    text = str(value)
    if len(text) > 200 or re.search("[\0-\x1f\x7f-\x9f\ud800-\udfff]", text):
        raise InputError(
            f"{key} is {shown(text)}: give up to 200 characters, with no control codes"
        )
    return text


def sequence(value: object, key: str, wanted: str) -> list[Any]:
    """Return a list. `wanted` describes it to someone who gave something else."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if not isinstance(value, list | tuple):
        raise InputError(f"{key} is {shown(value)}: give {wanted}")
    return list(value)


def as_list(value: object) -> list[Any]:
    """Return the items of a key that may hold none, one, or a list of them."""
    if isinstance(value, list | tuple):
        return list(value)
    return [] if is_off(value) else [value]


def pair(value: object, key: str, wanted: str = "[x, y]") -> tuple[float, float]:
    """Return two numbers."""
    items = sequence(value, key, wanted)
    if len(items) != 2:
        raise InputError(f"{key} should have 2 numbers and has {len(items)}: give {wanted}")
    return number(items[0], key), number(items[1], key)


def mapping(
    value: object, key: str, allowed: Collection[str], elsewhere: Collection[str] = ()
) -> dict[str, Any]:
    """Return the keys under `key` in lower case, and refuse any that is not `allowed`.

    `elsewhere` are dotted keys of other sections, to point to when a key is in the wrong place.
    """
    if is_off(value):
        return {}
    if not isinstance(value, Mapping):
        raise InputError(f"{key} is {shown(value)}: give keys under it, from {listed(allowed, 12)}")
    result = {}
    for given, item in value.items():
        name = str(given).strip().lower()
        if name not in allowed:
            raise unknown_key(str(given), key, allowed, elsewhere)
        if name in result:
            raise InputError(f"the key {shown(given)} is given twice: keep one")
        result[name] = item
    return result


def unknown_key(
    name: str, parent: str, allowed: Collection[str], elsewhere: Collection[str] = ()
) -> InputError:
    """Return the error for a key that does not exist, with the nearest one that does."""
    word = name.strip().lower()[:80]
    moved = {key.rpartition(".")[2]: key for key in elsewhere}
    if word.isdigit():
        mend = "a comma ends a value, so write numbers with a decimal point"
    elif ":" in word:
        mend = "put a space after the colon"
    elif word in moved:
        mend = f"it belongs at {moved[word]}, so check the indentation"
    elif near := _nearest(word, allowed) or moved.get(_nearest(word, moved)):
        mend = f"did you mean {near}?"
    else:
        mend = f"the keys here are {listed(allowed, 12)}"
    return InputError(f"unknown key {shown(name)}{f' in {parent}' if parent else ''}: {mend}")


def _nearest(word: str, keys: Collection[str]) -> str:
    partial = [key for key in keys if len(word) > 2 and word in key]
    close, loose = (get_close_matches(word, keys, 1, cutoff) for cutoff in (0.75, 0.62))
    return [*close, *partial, *loose, ""][0]
