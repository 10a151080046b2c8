"""YAML, JSON and XML, parsed within limits and with repeated keys refused."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from io import StringIO
from typing import Any
from xml.etree.ElementTree import Element, ParseError

import yaml

from ..model.errors import InputError
from .source import shown

MAX_DEPTH = 32
MAX_YAML_VALUES = 100_000

_TOO_DEEP = f"nested deeper than the limit of {MAX_DEPTH} levels: flatten it"


def parse_yaml(text: str) -> Any:
    """Return dicts, lists and text.

    Every scalar stays text, and the key that it stands under decides its type. YAML's own
    guesses would turn the id `no` into False, `010` into 8, and leave `1e-3` as text.
    """
    # Text pasted from a web page is indented with no-break spaces.
    text = re.sub(r"(?m)^[ \xa0-]+|:\xa0+", lambda found: found[0].replace("\xa0", " "), text)
    try:
        events = yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
        builder = _Builder(events)
        starts = (event for event in events if isinstance(event, yaml.NodeEvent))
        documents = [document for event in starts if (document := builder.build(event)) != ""]
    except yaml.YAMLError as error:
        raise InputError(_yaml_fault(error, text)) from None
    if len(documents) > 1:
        raise InputError("holds several YAML documents: remove the --- between them")
    return documents[0] if documents else None


def _yaml_fault(error: yaml.YAMLError, text: str) -> str:
    mark = vars(error).get("problem_mark")
    if "nesting depth" in str(error):  # newer parsers look ahead, and stop first
        return _TOO_DEEP
    if mark is None:
        return f"broken YAML ({str(error).splitlines()[0]}): remove the character"
    line = [*text.split("\n"), "", ""][mark.line]
    if re.match(r" *\t", line):
        return f"line {mark.line + 1} is indented with a tab, which YAML forbids: use spaces"
    opened = vars(error).get("context_mark") or mark
    since = f", from line {opened.line + 1} on" if opened.line != mark.line else ""
    return (
        f"line {mark.line + 1}: broken YAML ({getattr(error, 'problem', '')}): "
        f"check the indentation, colons, quotes and brackets{since}"
    )


class _Builder:
    """Builds values from parser events, and counts what aliases would expand to."""

    def __init__(self, events: Iterator[Any]) -> None:
        self._events = events
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._count = 0

    def build(self, event: Any, depth: int = 0) -> Any:
        before = self._count
        if depth > MAX_DEPTH:
            raise InputError(_TOO_DEEP)
        line = event.start_mark.line + 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise InputError(
                    f"line {line}: *{event.anchor} refers to no finished "
                    "anchor: define it first, or put the text in quotes"
                )
            value, size = self._anchors[event.anchor]
            self._spend(size)
            return value
        self._spend(1)
        if isinstance(event, yaml.ScalarEvent):
            value = event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self.build(item, depth + 1) for item in self._children()]
        else:
            value = self._mapping(depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = value, self._count - before
        return value

    def _spend(self, size: int) -> None:
        self._count += size
        if self._count > MAX_YAML_VALUES:
            raise InputError(
                f"holds or expands to more than the limit of {MAX_YAML_VALUES} values: shorten it"
            )

    def _children(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _mapping(self, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for event in self._children():
            key, value = self.build(event, depth), self.build(next(self._events), depth)
            line = f"line {event.start_mark.line + 1}"
            if not isinstance(key, str):
                raise InputError(f"{line}: a key is {shown(key)}: remove the extra brackets")
            if key in own and not key.isdigit():  # digits come from decimal commas, named later
                raise InputError(f"{line}: the key {shown(key)} is given twice: keep one")
            bases = value if isinstance(value, list) else [value]
            if key == "<<" and all(isinstance(base, dict) for base in bases):
                for base in bases:
                    merged = base | merged
            else:
                own[key] = value
        return merged | own


def parse_json(text: str) -> Any:
    """Return the value of a JSON text."""
    try:
        value = json.loads(text, object_pairs_hook=_unique)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: broken JSON ({error.msg}): "
            "mend it there (JSON allows no comments or trailing commas), or save the file again"
        ) from None
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except InputError:
        raise
    except ValueError:
        raise InputError("holds a number with thousands of digits: shorten it") from None
    level = [value]
    for _ in range(MAX_DEPTH + 1):
        groups = (v.values() if type(v) is dict else v for v in level if type(v) in (dict, list))
        level = [child for group in groups for child in group]
    if level:
        raise InputError(_TOO_DEEP)
    return value


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    if len(result) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"the key {shown(key)} is given twice in one object: keep one")
    return result


def parse_xml(text: str) -> Element:
    """Return the root element, with every tag in lower case and without its namespace."""
    from defusedxml import DefusedXmlException, ElementTree

    depth = 0
    try:
        for event, element in ElementTree.iterparse(StringIO(text.lstrip()), ("start", "end")):
            depth += 1 if event == "start" else -1
            if depth > MAX_DEPTH:
                raise InputError(_TOO_DEEP)
            element.tag = element.tag.rpartition("}")[2].lower()
    except DefusedXmlException:
        raise InputError("declares XML entities, which are refused: remove its DOCTYPE") from None
    except ParseError as error:
        raise InputError(f"broken XML ({error}): mend it there, or save the file again") from None
    return element
