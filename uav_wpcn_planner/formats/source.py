"""The one place where input is read and decoded, and where messages get their file's name."""

import codecs
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from pathlib import Path
from typing import BinaryIO

from ..model.errors import InputError, InputNote
from .output import PathLike

MAX_DATA_BYTES = 20_000_000

_HELD: ContextVar[list[tuple[object, str]] | None] = ContextVar("held", default=None)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS_1252 = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}


class FileError(InputError):
    """An InputError whose text already names its source."""


@contextmanager
def about(source: object) -> Iterator[None]:
    """Put `source` in front of each InputError that names no file yet."""
    try:
        yield
    except FileError:
        raise
    except InputError as error:
        raise FileError(f"{source}: {error}") from None


def note(source: object, text: str) -> None:
    """Tell the user, in one line, something about input that was accepted."""
    if (held := _HELD.get()) is None:
        warnings.warn(f"{source}: {text}", InputNote, stacklevel=2)
    else:
        held.append((source, text))


@contextmanager
def notes_on_success() -> Iterator[None]:
    """Hold notes back until the block ends well, so that a refusal is one line."""
    held: list[tuple[object, str]] = []
    token = _HELD.set(held)
    try:
        yield
    finally:
        _HELD.reset(token)
    for source, text in held:
        note(source, text)


def shown(value: object) -> str:
    """Return a value as a message quotes it: short, and on one line."""
    if value is None or value == "":
        return "empty"
    if isinstance(value, dict | list):
        return "a list" if isinstance(value, list) else "a set of keys"
    text = repr(value)
    return text if len(text) <= 50 else f"{text[:47]}..."


def listed(items: Iterable[object], most: int = 6) -> str:
    """Return the first few items, for a message."""
    names = [str(item) for item in items]
    first = (
        name if name.isprintable() and len(name) < 40 else shown(name) for name in names[:most]
    )
    return ", ".join(first) + (f" and {len(names) - most} more" if len(names) > most else "")


@contextmanager
def opened(path: PathLike) -> Iterator[BinaryIO]:
    """Open a file to read, or say why that cannot be done."""
    file = Path(path)
    try:
        with file.expanduser().open("rb") as stream:
            yield stream
    except InputError:
        raise
    except FileNotFoundError:
        near = get_close_matches(file.name, [other.name for other in file.parent.glob("*")], 1, 0.8)
        mend = f"did you mean {near[0]}?" if near else "check the path"
        raise InputError(f"no such file: {mend}") from None
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot be read ({reason}): give the path of a readable file") from None


def read_bytes(path: PathLike, limit: int = MAX_DATA_BYTES) -> bytes:
    """Return a file's content, unless it is missing, empty or longer than `limit`."""
    with opened(path) as stream:
        data = stream.read(limit + 1)
    if len(data) > limit:
        raise InputError(f"larger than the limit of {limit / 1e6:g} MB: keep only what is needed")
    if not data.strip():
        raise InputError("the file is empty: check that it was saved")
    return data


def beside(path: PathLike, suffix: str) -> Path | None:
    """Return the file that has the same name and another suffix, such as a `.prj`."""
    options = (Path(path).expanduser().with_suffix(form) for form in (suffix, suffix.upper()))
    return next((file for file in options if file.is_file() and file.stat().st_size), None)


def decode(data: bytes, path: PathLike, encoding: object = None) -> str:
    """Return text in the encoding that is marked or given, else UTF-8, else Windows-1252."""
    name = _marked_encoding(data) or (None if encoding is None else str(encoding))
    try:
        text = data.decode(name) if name else data.decode("utf-8", "surrogateescape")
    except UnicodeError:
        raise InputError(f"not valid {name} text: save it as UTF-8") from None
    except (LookupError, ValueError):
        raise InputError(f"the encoding {shown(name)} is unknown: give one like cp1251") from None
    if len(re.findall("[\x01-\x08\x0e-\x19]", text[:2000])) > 2:
        raise InputError("not a text file: save it as CSV, xlsx, GeoJSON, KML or GPX")
    # Byte by byte, since a file that two editors have saved can hold both encodings.
    if re.search("[\udc80-\udcff]", text):
        mend = "save it as UTF-8, or give a sensor file's --encoding"
        guess = f"{path}: not UTF-8, so read as Windows-1252; if text looks wrong, {mend}"
        warnings.warn(guess, InputNote, stacklevel=2)  # at once: it can explain a refusal
        text = text.translate(_WINDOWS_1252)
    text = text.replace("\ufeff", "").replace("\0", "").rstrip("\x1a")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.startswith("```"):  # copied from a README with its code fence
        text = re.sub(r"(?m)^```.*", "", text)
    return text


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without its mark: most letters have a zero byte, all on the same side.
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if abs(even - odd) > len(data[:400]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = re.match(rb"\s*<\?xml[^>]*encoding\s*=\s*[\"']([\w.-]+)", data[:200])
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return None


def open_zip(data: bytes) -> zipfile.ZipFile:
    """Open a zip archive, unless it would unpack past the limit."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise InputError("the archive is damaged: save the file again") from None
    if sum(member.file_size for member in archive.infolist()) > MAX_DATA_BYTES:
        raise InputError(
            f"unpacks to more than the limit of {MAX_DATA_BYTES / 1e6:g} MB: "
            "keep only what is needed"
        )
    return archive
