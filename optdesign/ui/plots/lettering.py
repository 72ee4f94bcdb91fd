"""Text in figures: a user's kept as it is, long ones wrapped, and fonts found for other scripts."""

import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from matplotlib import font_manager, rcParams
from matplotlib.artist import Artist
from matplotlib.mathtext import MathTextParser
from matplotlib.text import Text

from optdesign.core.errors import brief
from optdesign.optimize.study.latex import latex_text

_LONGEST = 200  # characters
_EM = 0.56  # a letter's width, over the font's size
_FORMULA = r"(?<!\\)\$.+?(?<!\\)\$"
_FALLBACKS = (
    *(
        "Microsoft YaHei",
        "Yu Gothic",
        "Malgun Gothic",
        "SimHei",
        "Nirmala UI",
        "PingFang SC",
        "Hiragino Sans",
    ),
    *(
        "Arial Unicode MS",
        "Noto Sans CJK SC",
        "Noto Sans CJK JP",
        "WenQuanYi Micro Hei",
        "Noto Sans Devanagari",
    ),
)

_log = logging.getLogger("optdesign")


def literal(text: object) -> str:
    """A user's text, safe from being read as mathematics, and no longer than a figure can hold."""
    whole = str(text)
    whole = whole if len(whole) <= _LONGEST else f"{whole[: _LONGEST - 1]}…"
    return latex_text(whole) if rcParams["text.usetex"] else whole.replace("$", r"\$")


def typeset(text: object) -> str:
    """A label that was written for a figure, so that it may hold mathematics between dollar signs."""
    try:
        if "$" in str(text) and not rcParams["text.usetex"]:
            MathTextParser("path").parse(str(text).replace("\n", " "))
    except ValueError:
        _log.warning(
            "%s is not valid mathematics between dollar signs, so it is shown as it is", brief(text)
        )
        return literal(text)
    return str(text)


def width_of(text: str, size: float) -> float:
    """About how many points the longest line takes."""
    plain = re.sub(
        _FORMULA, lambda found: re.sub(r"\\[a-zA-Z]+", "x", re.sub(r"[${}_^]", "", found[0])), text
    )
    return (
        _EM
        * size
        * max(sum(1 + (ord(letter) > 0x2E7F) for letter in line) for line in plain.split("\n"))
    )


def wrapped(text: str, points: float, size: float) -> str:
    """Broken between words, but never within a formula or a unit in brackets."""
    if width_of(text, size) <= points:
        return text
    lines = [""]
    for word in re.findall(
        rf"(?:{_FORMULA}|\([^$]{{0,16}}\)|[^ \n\u2e80-\uffff])+[ \n]*|\S *", text
    ):
        if lines[-1] and width_of(lines[-1] + word.rstrip(), size) > points:
            lines.append("")
        lines[-1] += word.replace("\n", " ")
    return "\n".join(line.rstrip() for line in lines)


def add_fallback_fonts(figure: Artist) -> None:
    """Give text in a script that the usual fonts lack those installed fonts that may have it."""
    foreign = [
        text
        for text in figure.findobj(Text)
        if re.search("[\u0900-\u1cff\u2e80-\uffff]", text.get_text())
    ]
    installed = {font.name for font in font_manager.fontManager.ttflist} if foreign else set()
    for text in foreign:
        text.set_fontfamily([*text.get_fontfamily(), *filter(installed.__contains__, _FALLBACKS)])


@contextmanager
def missing_glyphs(*, say: bool) -> Iterator[None]:
    """Around drawing: one note at most, in place of a warning for each letter that no font has."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.filterwarnings("always", "Glyph|Matplotlib currently does not support")
        yield
    others = [
        each for each in caught if not re.match("Glyph|Matplotlib currently", str(each.message))
    ]
    for each in others:
        warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
    if say and len(others) < len(caught):
        _log.warning(
            "no installed font has some letters of this figure, which show as boxes; install Noto Sans for them"
        )
