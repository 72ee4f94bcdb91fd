"""The tables of a fitted surface, for the screen, for a spreadsheet and for LaTeX."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from optdesign.optimize.study.latex import float_table, latex_number, latex_text
from optdesign.problem.problem import Problem

_SMALLEST_P = 1e-4  # a smaller p-value is not written out


class Listing(NamedTuple):
    """One table about a fitted surface."""

    kind: str  # the name of the file that the table goes into
    caption: str
    rows: pd.DataFrame  # the first column names the rows


def listings(problem: Problem, name: str, fit: Mapping[str, Any]) -> Iterator[Listing]:
    """Yield the tables of the result `name`, in SI units. `fit` is its entry of ``fits``."""
    result = problem.quantity(name).header
    if "anova" in fit:
        yield Listing("coefficients", f"Coefficients of {result}", _coefficients(fit))
        yield Listing("anova", f"Analysis of variance of {result}", _anova(fit["anova"]))
    if "main_effects" in fit:
        effects = _effects(problem, fit["main_effects"])
        yield Listing("effects", f"Mean {result} at each level", effects)
    ratios = fit.get("signal_to_noise")
    if ratios:
        caption = f"Signal-to-noise ratio of {name} at each level, in dB ({ratios['kind']})"
        yield Listing("signal-to-noise", caption, _effects(problem, ratios["effects"]))


def _coefficients(fit: Mapping[str, Any]) -> pd.DataFrame:
    pairs = zip(fit["coefficients"].values(), fit["natural_coefficients"].items(), strict=True)
    rows = []
    for coded, (term, natural) in pairs:
        row = [term]
        for estimate in (coded, natural):
            row += [estimate["value"], estimate["error"], estimate["p"]]
        rows.append(row)
    header = ["term", "coded", "error", "p", "natural", "natural error", "natural p"]
    return pd.DataFrame(rows, columns=header)


def _anova(anova: Mapping[str, Any]) -> pd.DataFrame:
    sources = [("model", anova["model"]), *anova["terms"].items()]
    for key in ("residual", "lack_of_fit", "pure_error", "total"):
        sources.append((key.replace("_", " "), anova[key]))

    keys = ("freedom", "sum_of_squares", "mean_square", "f", "p")
    rows = []
    for source, entry in sources:
        if entry:
            values = [entry.get(key, np.nan) for key in keys]
            rows.append([source, *values, 100 * entry["contribution"]])
    header = ["source", "DF", "adjusted SS", "MS", "F", "p", "contribution [%]"]
    return pd.DataFrame(rows, columns=header)


def _effects(problem: Problem, effects: Mapping[str, Any]) -> pd.DataFrame:
    most_levels = max(len(effect["means"]) for effect in effects.values())
    rows = []
    for name, effect in effects.items():
        quantity = problem.quantity(name)
        levels = ", ".join(quantity.text(level) for level in effect["levels"])
        padding = [np.nan] * (most_levels - len(effect["means"]))
        summary = [effect["delta"], effect["rank"], 100 * effect["contribution"]]
        rows.append([f"{name} ({levels})", *effect["means"], *padding, *summary])
    headings = [f"level {number}" for number in range(1, most_levels + 1)]
    return pd.DataFrame(rows, columns=["factor", *headings, "delta", "rank", "contribution [%]"])


def cells(rows: pd.DataFrame) -> list[list[str]]:
    """Return the header and then the rows, with each number formatted for reading."""
    header = list(rows)
    lines = [header]
    for row in rows.itertuples(index=False):
        lines.append([_cell(heading, value) for heading, value in zip(header, row, strict=True)])
    return lines


def _cell(heading: str, value: Any) -> str:
    if isinstance(value, str):
        return value
    if np.isnan(value):
        return ""
    if heading.split()[-1] == "p":
        if value < _SMALLEST_P:
            return f"<{_SMALLEST_P:.4f}"
        return f"{value:.4f}"
    if heading.endswith("[%]"):
        return f"{value:.2f}"
    if heading.endswith("error"):
        return f"{value:.3g}"
    return f"{value:.6g}"


def latex(listing: Listing, warning: str) -> str:
    """Return a listing as a LaTeX table. The first sentence of `warning` ends its caption."""
    header, *rows = cells(listing.rows)
    body = []
    for name, *numbers in rows:
        label = latex_text(name).replace(r"\textasciicircum{}2", "$^2$")
        body.append([label, *map(latex_number, numbers)])
    caption = listing.caption
    if warning:
        first_sentence = warning.partition(". ")[0]
        caption += f"; {first_sentence}"
    alignment = "l" + "r" * (len(header) - 1)
    headings = [latex_text(heading) for heading in header]
    return float_table(latex_text(caption), alignment, [headings], body)
