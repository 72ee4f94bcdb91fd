"""Tables for LaTeX, which pdfLaTeX compiles with booktabs and graphicx alone."""

import re
import textwrap
import unicodedata
from collections.abc import Sequence
from typing import Any

import pandas as pd

from optdesign.core.quantities import Quantity, readable
from optdesign.problem.flags import NUMBER
from optdesign.problem.labels import as_built
from optdesign.problem.problem import Problem

PREAMBLE = r"% Needs \usepackage{booktabs,graphicx}."
_ESCAPES = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "°": r"\textdegree{}",
}
_ESCAPES |= {
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}
_ESCAPES |= {
    "²": "$^2$",
    "³": "$^3$",
    "₂": "$_2$",
    "₃": "$_3$",
    "−": "$-$",
    "≤": r"$\leq$",
    "≥": r"$\geq$",
    "\n": " ",
}
_ESCAPES |= {mark: f"\\{mark}" for mark in "&%$#_{}"}
_ESCAPES |= {
    letter: "$\\"
    + (str.capitalize if letter.isupper() else str.lower)(unicodedata.name(letter).split()[-1])
    + "$"
    for letter in "αβγδεζηθικμνξπρστυφχψωΓΔΘΞΠΣΦΨΩ"
} | {"λ": r"$\lambda$", "Λ": r"$\Lambda$"}
_FITS = 70  # characters across a page's text, in the small type
_NOISE = 1e-5  # of a variable's largest value; a search comes this close to a bound of zero without reaching it


def latex_text(text: str) -> str:
    return "".join(_ESCAPES.get(character, character) for character in text)


def latex_number(text: str) -> str:
    return "$" + re.sub(r"e\+?(-?)0*(\d+)", r"\\times10^{\1\2}", text) + "$" if text else ""


def float_table(
    caption: str,
    columns: str,
    heads: Sequence[Sequence[str]],
    rows: Sequence[Sequence[str]],
    size: str = "",
    *,
    wide: bool = False,
) -> str:
    """A float from cells that are LaTeX already. `size` holds commands for the whole of it.

    A `wide` one spans both columns of a page that has two, and is shrunk if it would pass the margin.
    """
    kind = "table*" if wide else "table"
    lines = [
        *(rf"\begin{{{kind}}}", rf"\centering{size}", rf"\caption{{{caption}}}"),
        *[r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"] * wide,
        *(rf"\begin{{tabular}}{{{columns}}}", r"\toprule"),
        *(" & ".join(row) + r" \\" for row in heads),
        r"\midrule",
        *(" & ".join(row) + r" \\" for row in rows),
        *(r"\bottomrule", r"\end{tabular}" + "}" * wide, rf"\end{{{kind}}}", ""),
    ]
    return "\n".join(lines)


def designs_table(table: pd.DataFrame, problem: Problem) -> str:
    """Variables and objectives. The parameters that only some enhancements have share one column."""
    space, records = problem.space, table.to_dict("records")
    scoped = as_built(
        problem, [variable.name for variable in space.variables if variable.scope], table
    )
    names = as_built(problem, [*space.names, *problem.judged], table)
    present = [problem.quantity(name) for name in names if table[name].notna().any()]
    shared = [q for q in present if q.name in scoped and q.name not in problem.judged]
    shared = shared if len(shared) > 1 else []
    quantities = [quantity for quantity in present if quantity not in shared]

    words = [textwrap.wrap(q.words, 10, break_long_words=False) for q in quantities]
    heads = [
        [
            r"\shortstack{" + r"\\".join(rf"\strut {latex_text(line)}" for line in lines) + "}"
            for lines in words
        ],
        [" ".join(filter(None, [f"${q.symbol}$" * bool(q.symbol), _unit(q)])) for q in quantities],
    ]
    noise = {
        q.name: _NOISE * table[q.name].abs().max()
        for q in quantities
        if q.name in space.names and not q.choices
    }
    rows = [
        [_cell(q, row[q.name], noise.get(q.name, 0) * (q.low == 0)) for q in quantities]
        for row in records
    ]
    kinds = ["r" if pd.api.types.is_numeric_dtype(table[q.name]) else "l" for q in quantities]
    width = sum(
        2 + max(*map(len, lines), *(len(row[place]) if kind == "l" else 6 for row in rows))
        for place, (lines, kind) in enumerate(zip(words, kinds, strict=True))
    )

    def insert(place: int, kind: str, head: str, cells: list[str]) -> None:
        kinds.insert(place, kind)
        for line, cell in zip([*heads, *rows], [head, "", *cells], strict=True):
            line.insert(place, cell)

    if shared:
        place = sum(q.name in as_built(problem, space.names, table) for q in quantities)
        insert(place, "p{26mm}", "Geometry", [_settings(shared, row) for row in records])
    if NUMBER in table and table[NUMBER].dtype.kind == "i":
        insert(0, "r", "Design", [str(number) for number in table[NUMBER]])
    for row, outside in zip(rows, table["extrapolated"], strict=True):
        row[-1] += r"\rlap{$^\dagger$}" if outside else ""

    keys = [f"${q.symbol}$: {latex_text(q.in_prose)}" for q in shared if q.symbol]
    keys += [r"$^\dagger$outside a correlation's tested range"] * bool(
        (table["extrapolated"] != "").any()
    )
    caption = latex_text(problem.title) + (f" ({'; '.join(keys)})" if keys else "")
    width += 8 + 18 * bool(shared)
    size = (
        r"\small"
        if width <= _FITS
        else r"\footnotesize"
        if width <= 1.2 * _FITS
        else r"\scriptsize"
    )
    body = float_table(
        caption, "".join(kinds), heads, rows, size + r"\setlength{\tabcolsep}{3pt}", wide=True
    )
    foreign = any(ord(character) > 0x24F and character not in "–—‘’“”€…" for character in body)
    return f"{PREAMBLE}{' For its other letters, use XeLaTeX or LuaLaTeX.' * foreign}\n{body}"


def _unit(quantity: Quantity) -> str:
    return f"({latex_text(quantity.shown_unit)})" if quantity.shown_unit else ""


def _cell(quantity: Quantity, value: Any, noise: float) -> str:
    if isinstance(value, str):
        return latex_text(quantity.word(value))
    return (
        "--"
        if pd.isna(value)
        else latex_number(readable(quantity.shown(0.0 if abs(value) < noise else value)))
    )


def _settings(quantities: Sequence[Quantity], row: dict[str, Any]) -> str:
    cells = (
        rf"\mbox{{{f'${q.symbol}$' if q.symbol else latex_text(q.in_prose)} = {latex_text(q.text(row[q.name], 3))}}}"
        for q in quantities
        if not pd.isna(row[q.name])
    )
    return r"\raggedright\let\\\tabularnewline " + ", ".join(cells)
