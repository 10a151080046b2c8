"""A key's value that points to a file: a path, or `{file: PATH, ...}` with options."""

import os
import re
from pathlib import Path, PureWindowsPath
from typing import Any

from ...model.errors import InputError
from ..source import shown
from ..values import is_off, mapping

LINK_OPTIONS = {
    "users": ("crs", "columns", "sheet", "encoding", "layer"),
    "route.fence": ("layer",),
    "route.keep_out": ("layer",),
    "sensor.efficiency": ("frequency_mhz",),
    "terrain": ("crs", "unit"),
}


def is_link(value: object) -> bool:
    """Return whether a value points to a file: a path, or keys that include `file`."""
    if isinstance(value, dict):
        return any(str(key).strip().lower() == "file" for key in value)
    if isinstance(value, str):  # a mistyped number is not a file name
        return not is_off(value) and not re.fullmatch(
            r"(?i)[-+−\d.,_e\s%]+|[+-]?\.?(nan|inf)|true|false", value
        )
    return isinstance(value, os.PathLike)


def as_link(value: Any, key: str) -> dict[str, Any]:
    """Return a link as its keys: `file`, and the options that are set."""
    given = value if isinstance(value, dict) else {"file": value}
    link = mapping(given, key, ("file", *LINK_OPTIONS.get(key, ())))
    if not isinstance(link["file"], str | os.PathLike) or is_off(link["file"]):
        raise InputError(f"{key}.file is {shown(link['file'])}: give a path")
    if not Path(link["file"]).suffix and not os.path.exists(link["file"]):
        raise InputError(
            f"{key} is {shown(Path(link['file']).name)}, and no file has that name: "
            "give the value itself, or the path of a file"
        )
    return {k: v for k, v in link.items() if not is_off(v)} | {"file": Path(link["file"])}


def root_link(parent: dict[str, Any], key: str, folder: Path) -> None:
    """Make the paths under a key start at the folder of the file that gives them."""

    def rooted(value: Any) -> Any:
        if isinstance(value, dict):
            return {k: rooted(v) if k.strip().lower() == "file" else v for k, v in value.items()}
        if not (isinstance(value, str) and is_link(value)):
            return value
        name = PureWindowsPath(value.strip()).as_posix() if "\\" in value else value.strip()
        return Path(name) if name.startswith("~") else folder / name

    if key == "keep_out" and isinstance(parent.get(key), list):
        parent[key] = [rooted(zone) for zone in parent[key]]
    elif key in parent:
        parent[key] = rooted(parent[key])
