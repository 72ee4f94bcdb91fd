"""Text in figures: escaping it, measuring it, wrapping it, and finding fonts for its script."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from matplotlib import font_manager, rcParams
from matplotlib.artist import Artist
from matplotlib.mathtext import MathTextParser
from matplotlib.text import Text

from optdesign.core.errors import brief
from optdesign.core.notes import log_note
from optdesign.optimize.study.latex import latex_text

POINTS_PER_INCH = 72

_LONGEST = 200  # characters
_LETTER_WIDTH = 0.56  # in font sizes
_FIRST_WIDE_LETTER = "\u2e80"  # Chinese, Japanese and Korean letters are twice as wide
_FORMULA = r"(?<!\\)\$.+?(?<!\\)\$"
_UNIT = r"\([^$]{0,16}\)"
# A word and the spaces after it. Each wide letter is a word of its own.
_WORD = rf"(?:{_FORMULA}|{_UNIT}|[^ \n\u2e80-\uffff])+[ \n]*|\S *"
_ASIAN_LETTER = "[\u0900-\u1cff\u2e80-\uffff]"
_FALLBACK_FONTS = (
    "Microsoft YaHei",
    "Yu Gothic",
    "Malgun Gothic",
    "SimHei",
    "Nirmala UI",
    "PingFang SC",
    "Hiragino Sans",
    "Arial Unicode MS",
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "WenQuanYi Micro Hei",
    "Noto Sans Devanagari",
)


def literal(text: object) -> str:
    """Escape a user's text so that it is not read as mathematics, and cut it if it is too long."""
    shown = str(text)
    if len(shown) > _LONGEST:
        shown = f"{shown[: _LONGEST - 1]}…"
    if rcParams["text.usetex"]:
        return latex_text(shown)
    return shown.replace("$", r"\$")


def typeset(text: object) -> str:
    """Return a label that may hold mathematics between dollar signs. An invalid one is escaped."""
    label = str(text)
    if "$" in label and not rcParams["text.usetex"]:
        try:
            MathTextParser("path").parse(label.replace("\n", " "))
        except ValueError:
            log_note(
                "invalid_mathematics",
                f"the mathematics between the dollar signs of {brief(text)} is not valid, "
                "so the label is shown as plain text",
            )
            return literal(text)
    return label


def unbreakable(text: str) -> str:
    """Return the text with no-break spaces, so that `wrapped` keeps it on one line."""
    return text.replace(" ", "\u00a0")


def width_of(text: str, size: float) -> float:
    """Estimate the width of the longest line in points, at a font size of `size` points."""
    visible = re.sub(_FORMULA, _visible_letters, text)
    widths = []
    for line in visible.split("\n"):
        wide_letters = sum(letter >= _FIRST_WIDE_LETTER for letter in line)
        widths.append(len(line) + wide_letters)
    return _LETTER_WIDTH * size * max(widths)


def _visible_letters(formula: re.Match[str]) -> str:
    """Drop a formula's markup, and count each command as one letter."""
    without_markup = re.sub(r"[${}_^]", "", formula[0])
    return re.sub(r"\\[a-zA-Z]+", "x", without_markup)


def wrapped(text: str, points: float, size: float) -> str:
    """Break a text into lines of about `points` wide, at a font size of `size`.

    A formula or a unit in brackets is never broken.
    """
    if width_of(text, size) <= points:
        return text
    lines = [""]
    for word in re.findall(_WORD, text):
        if lines[-1] and width_of(lines[-1] + word.rstrip(), size) > points:
            lines.append("")
        lines[-1] += word.replace("\n", " ")
    return "\n".join(line.rstrip() for line in lines)


def add_fallback_fonts(figure: Artist) -> None:
    """Add the installed Asian fonts to any text whose script the usual fonts lack."""
    texts = [text for text in figure.findobj(Text) if re.search(_ASIAN_LETTER, text.get_text())]
    if not texts:
        return
    installed = {font.name for font in font_manager.fontManager.ttflist}
    fallbacks = [name for name in _FALLBACK_FONTS if name in installed]
    for text in texts:
        text.set_fontfamily([*text.get_fontfamily(), *fallbacks])


@contextmanager
def missing_glyphs(*, report: bool) -> Iterator[None]:
    """Hide matplotlib's warning for each letter that no font has. With `report`, log one note."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph|Matplotlib currently does not support")
        yield
    any_missing = False
    for warning in caught:
        if re.match("Glyph|Matplotlib currently", str(warning.message)):
            any_missing = True
        else:
            warnings.warn_explicit(
                warning.message, warning.category, warning.filename, warning.lineno
            )
    if report and any_missing:
        log_note(
            "missing_glyphs",
            "some characters of this figure are in no installed font, and are shown as boxes. "
            "Install the Noto Sans font for their script",
        )
