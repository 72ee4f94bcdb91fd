"""The tables of a fitted surface, once for the screen, for a spreadsheet and for LaTeX."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from optdesign.optimize.study.latex import float_table, latex_number, latex_text
from optdesign.problem.problem import Problem


class Listing(NamedTuple):
    kind: str  # the file that it goes into
    caption: str
    rows: pd.DataFrame  # the first column names them


def listings(problem: Problem, name: str, fit: Mapping[str, Any]) -> Iterator[Listing]:
    """Results are in SI units."""
    of = problem.quantity(name).header
    if "anova" in fit:
        yield Listing("coefficients", f"Coefficients of {of}", _coefficients(fit))
        yield Listing("anova", f"Analysis of variance of {of}", _anova(fit["anova"]))
    if "main_effects" in fit:
        yield Listing("effects", f"Mean {of} at each level", _effects(problem, fit["main_effects"]))
    if ratios := fit.get("signal_to_noise"):
        caption = f"Signal-to-noise ratio of {name} at each level, in dB ({ratios['kind']})"
        yield Listing("signal-to-noise", caption, _effects(problem, ratios["effects"]))


def _coefficients(fit: Mapping[str, Any]) -> pd.DataFrame:
    pairs = zip(fit["coefficients"].values(), fit["natural_coefficients"].items(), strict=True)
    rows = [
        [term, *(each[key] for each in (coded, natural) for key in ("value", "error", "p"))]
        for coded, (term, natural) in pairs
    ]
    return pd.DataFrame(
        rows, columns=["term", "coded", "error", "p", "natural", "natural error", "natural p"]
    )


def _anova(anova: Mapping[str, Any]) -> pd.DataFrame:
    rest = [
        (key.replace("_", " "), anova[key])
        for key in ("residual", "lack_of_fit", "pure_error", "total")
    ]
    keys = ("freedom", "sum_of_squares", "mean_square", "f", "p")
    rows = [
        [source, *(entry.get(key, np.nan) for key in keys), 100 * entry["contribution"]]
        for source, entry in [("model", anova["model"]), *anova["terms"].items(), *rest]
        if entry
    ]
    return pd.DataFrame(
        rows, columns=["source", "DF", "adjusted SS", "MS", "F", "p", "contribution [%]"]
    )


def _effects(problem: Problem, effects: Mapping[str, Any]) -> pd.DataFrame:
    most = max(len(effect["means"]) for effect in effects.values())
    rows = [
        [
            f"{name} ({', '.join(map(problem.quantity(name).text, effect['levels']))})",
            *effect["means"],
            *[np.nan] * (most - len(effect["means"])),
            effect["delta"],
            effect["rank"],
            100 * effect["contribution"],
        ]
        for name, effect in effects.items()
    ]
    levels = [f"level {number}" for number in range(1, most + 1)]
    return pd.DataFrame(rows, columns=["factor", *levels, "delta", "rank", "contribution [%]"])


def cells(rows: pd.DataFrame) -> list[list[str]]:
    """The header, then the rows as people read them."""

    def cell(heading: str, value: Any) -> str:
        if isinstance(value, str) or np.isnan(value):
            return value if isinstance(value, str) else ""
        if heading.split()[-1] == "p":
            return "<0.0001" if value < 1e-4 else f"{value:.4f}"
        return (
            f"{value:.2f}"
            if heading.endswith("[%]")
            else f"{value:.{3 if heading.endswith('error') else 6}g}"
        )

    return [
        list(rows),
        *(
            [cell(*pair) for pair in zip(rows, row, strict=True)]
            for row in rows.itertuples(index=False)
        ),
    ]


def latex(listing: Listing, warning: str) -> str:
    header, *rows = cells(listing.rows)
    body = [
        [latex_text(row[0]).replace(r"\textasciicircum{}2", "$^2$"), *map(latex_number, row[1:])]
        for row in rows
    ]
    caption = listing.caption + (f"; {warning.partition('. ')[0]}" if warning else "")
    return float_table(
        latex_text(caption), f"l{'r' * (len(header) - 1)}", [list(map(latex_text, header))], body
    )
