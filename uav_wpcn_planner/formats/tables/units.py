"""Units of length, as column names state them."""

import re

from .cells import Cell, text_of, words

FOOT_M, SURVEY_FOOT_M = 0.3048, 1200 / 3937

_FOOT = "(ft|feet|foot)"
_UNITS_M = {
    "m|meters?|metres?|metros?": 1.0,
    "km|kilomet(er|re)s?": 1e3,
    "cm|centimet(er|re)s?": 0.01,
    "mm|millimet(er|re)s?": 1e-3,
    f"(us|s|survey|ussurvey){_FOOT}|{_FOOT}us|usf": SURVEY_FOOT_M,
    f"(i|int|intl)?{_FOOT}|pieds?|pies|fuß": FOOT_M,
    "inch|inches": 0.0254,
    "yds?|yards?": 0.9144,
    "mi|miles?": 1609.344,
    "chains?": 20.1168,
    "links": 0.201168,
}
# Words that stand beside a unit, as in `US survey feet`.
UNIT_WORD = "|".join([*_UNITS_M, "us|survey|int|intl|international"])


def unit_m(name: Cell) -> float | None:
    """Return the unit of length that a name states, in metres."""
    found = words(name)
    if found[-1:] == ["in"]:  # `x (in)`, and not `x in m`
        return _UNITS_M["inch|inches"]
    sizes = (size for word in found for form, size in _UNITS_M.items() if re.fullmatch(form, word))
    size = next(sizes, None)
    return SURVEY_FOOT_M if size == FOOT_M and {"us", "survey"} & set(found) else size


def is_feet(name: Cell) -> bool:
    """Return whether a name states feet of either kind."""
    return unit_m(name) in (FOOT_M, SURVEY_FOOT_M)


def speaks_of_feet(text: Cell) -> bool:
    """Return whether free text names feet as a unit, and not as in `100 ft` or `foot traffic`."""
    line = re.sub(r"(?i)\d ?(ft|feet)", "", text_of(text))
    return is_feet(line) and bool(re.search("(?i)ft|feet|survey|unit", line))
