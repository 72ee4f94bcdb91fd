"""Headings: a name and its unit, and the forms in which programs write a row of them."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import islice

from optdesign.core.errors import InputError, brief
from optdesign.core.units import is_unit

HEADER_WITHIN = 200  # rows
MARKS = "#%!"  # that start a comment

Row = tuple[int, list[str]]  # its line number, and its cells

_UNIT_IN_HEADER = re.compile(
    r"(.*?\S)\s*(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)|/\s*(°[CF]|deg[CF]?|K|k?Pa|mm))",
    re.DOTALL,
)
_MAY_BE_LABEL = re.compile(
    r"\d+|(?i:in|min)|[A-Za-z]"
)  # a channel, a place or a statistic, and a unit too
_ANSYS = re.compile(r"(P\d+)(?: - (.+))?")


def key_of(name: str) -> str:
    """A column's name with letter case, spaces and punctuation set aside."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name).casefold()))


def unlettered(name: str) -> str:
    """Design-Expert writes "A:Re" for a factor, and "R1:Nu" for a response."""
    return re.sub(r"^(?:[A-Z]|R\d+): ?(?=\S)", "", name)


def split_header(cell: str) -> tuple[str, str | None]:
    """The name in a heading, and the unit that follows it in brackets or after a slash."""
    cell = cell.strip()[:200]
    match = _UNIT_IN_HEADER.fullmatch(cell)
    return (match[1], (match[2] or match[3] or match[4] or "").strip()) if match else (cell, None)


def may_be_label(bracket: str) -> bool:
    """As in "T (outlet)", "T (in)" and "TC_Avg(1)"."""
    return not is_unit(bracket) or _MAY_BE_LABEL.fullmatch(bracket) is not None


def names_and_units(header: list[str], units: list[str]) -> list[tuple[str, str | None]]:
    """`units` is the row below, if that holds them. Brackets that tell columns of one name apart are part of it."""
    found = [
        _name_and_unit(heading, below)
        for heading, below in zip(header, [*units, *[""] * len(header)], strict=False)
    ]
    brackets: dict[str, list[str | None]] = {}
    for name, unit in found:
        brackets.setdefault(key_of(name), []).append(unit)

    def is_label(name: str, unit: str | None) -> bool:
        others = brackets[key_of(name)]
        if not unit or len(set(others)) == 1 or not unit.replace(" ", "").isalnum():
            return False
        # "T (C)" beside "T (K)" has a unit, and "T (in)" beside "T (out)" has none.
        return not is_unit(unit) or (
            may_be_label(unit) and not all(is_unit(other or "") for other in others)
        )

    return [
        (heading, None) if is_label(*each) else each
        for heading, each in zip(header, found, strict=True)
    ]


def _name_and_unit(heading: str, below: str) -> tuple[str, str | None]:
    name, unit = split_header(heading)
    below = below[1:-1].strip() if re.fullmatch(r"\[.*\]|\(.*\)", below) else below
    if below in ("", "-"):
        return name, unit
    if not unit or key_of(unit) == key_of(below):
        return name, below
    if may_be_label(unit) and unit not in ("C", "F", "K", "m", "s", "h", "g"):
        return heading, below
    raise InputError(
        f"the column {brief(heading)} has another unit below it, {brief(below)}; keep one."
    )


def are_units(cells: list[str]) -> bool:
    texts = [cell.strip("[]() ") for cell in cells if cell]
    if any(re.match(r"[+-]?[.,]?\d", text) and text != "1" for text in texts) or all(
        text == "1" for text in texts
    ):
        return False
    return any(text != "1" and is_unit(text) for text in texts)


def with_ansys_names(rows: Iterable[Row]) -> Iterator[Row]:
    """Workbench heads its columns "Name, P1, P2", and says in a comment, or after a dash, what each stands for."""
    rows, names = iter(rows), dict[str, str]()
    for line, cells in islice(rows, HEADER_WITHIN):
        found = [_ANSYS.fullmatch(cell.strip("# ")) for cell in cells[:1000]]
        names |= {match[1]: match[2] for match in found if match and match[2]}
        if cells[:1] == ["Name"] and len(cells) == len(found):
            cells = [
                names.get(match[1], cell) if match else cell
                for cell, match in zip(cells, found, strict=True)
            ]
        yield line, cells
    yield from rows
