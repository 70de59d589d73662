"""Fonts for the user's own text in a chart, which may be in a script that Matplotlib's font lacks."""

from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.text import Text

_ONLY_BOXES = "Last Resort"  # Matplotlib's font that has a box for every character


def add_fallback_fonts(text: "Text") -> str:
    """Give the text any installed fonts that it needs besides its own. Returns the characters that none has."""
    from matplotlib.font_manager import findfont

    unusual = {character for character in text.get_text() if not character.isascii() and character.isprintable()}
    if not unusual:
        return ""
    families, lacking = _fonts_for(frozenset(unusual - _characters_in(findfont(text.get_fontproperties()))))
    text.set_fontfamily([*text.get_fontfamily(), *families])
    return lacking


@cache
def _fonts_for(characters: frozenset[str]) -> tuple[list[str], str]:
    """The families to add, and the characters that are still lacking."""
    from matplotlib.font_manager import fontManager

    families = []
    for font in sorted(fontManager.ttflist, key=lambda font: ("Sans" not in font.name, font.name)):
        if not characters:
            break
        if not font.name.startswith(_ONLY_BOXES) and (found := characters & _characters_in(font.fname)):
            families.append(font.name)
            characters -= found
    return families, "".join(sorted(characters))


@cache
def _characters_in(path: str) -> frozenset[str]:
    from matplotlib.ft2font import FT2Font

    with suppress(OSError, RuntimeError):  # a font that has been removed, or that cannot be read
        return frozenset(map(chr, FT2Font(path).get_charmap()))
    return frozenset()
