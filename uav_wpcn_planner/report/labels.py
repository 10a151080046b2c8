"""Users' text as labels: printable, short, and in a font that has its letters."""

import unicodedata
import warnings
from collections import Counter
from collections.abc import Sequence

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

from ..model.errors import InputNote

_MOST_COLUMNS = 20


def printable(text: str) -> str:
    """Return text with its control characters spelt out, since SVG cannot hold them."""
    hidden = ("Cc", "Cs", "Cn", "Zl", "Zp")
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in hidden else c for c in text)


def columns(text: str) -> int:
    """Return the width of text, in Latin letters."""
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)


def shorten(text: str, most: int = _MOST_COLUMNS) -> str:
    """Return printable text, with its middle left out if it is long."""
    text = printable(text)
    if columns(text) <= most:
        return text
    half = (most - 1) * len(text) // columns(text) // 2
    return f"{text[:half]}…{text[-half:]}"


def make_labels(texts: Sequence[str], kind: str) -> tuple[list[str], list[str]]:
    """Return a label for each text, and the fallback fonts that a file of this kind needs.

    A text that no installed font can draw becomes its number in the list, with a note.
    """
    labels = [shorten(text) for text in texts]
    counts = Counter(labels)
    labels = [f"{s} #{n}" if counts[s] > 1 else s for n, s in enumerate(labels, 1)]
    fonts, missing = _fonts_for(set("".join(labels)))
    if not missing or kind == "svg":
        return labels, fonts
    example = next(label for label in labels if missing & set(label))
    warnings.warn(
        f"no installed font can draw {example}, so such names are shown by number: "
        "install a font that has them (such as Noto), or write SVG",
        InputNote,
        stacklevel=2,
    )
    return [f"#{n}" if missing & set(s) else s for n, s in enumerate(labels, 1)], fonts


def _fonts_for(letters: set[str]) -> tuple[list[str], set[str]]:
    """Return the families that supply what the default font lacks, and the letters left over."""
    default = FT2Font(font_manager.findfont("DejaVu Sans"))
    missing = {c for c in letters if not default.get_char_index(ord(c))}
    families: list[str] = []
    # Not matplotlib's own list, which is a cache that misses fonts installed since.
    paths = font_manager.findSystemFonts() if missing else []
    for path in sorted(paths, key=lambda p: ("Regular" not in p, "Sans" not in p, p)):
        try:
            font = FT2Font(path)
            found = {c for c in missing if font.get_char_index(ord(c))}
            if found:
                font_manager.fontManager.addfont(path)
                families.append(font.family_name)
        except (OSError, RuntimeError):  # broken, or bitmaps only
            continue
        missing -= found
        if not missing:
            break
    return families, missing
