"""Measurements: parity plots and efficiency curves."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from optdesign.core.arrays import Array
from optdesign.core.errors import InputError
from optdesign.core.quantities import Quantity
from optdesign.io.tables.table import Source
from optdesign.problem.labels import quantity_of
from optdesign.problem.results_file import column_in, read_results
from optdesign.ui.plots.canvas import Canvas, drawing
from optdesign.ui.plots.legends import key
from optdesign.ui.plots.lettering import literal
from optdesign.ui.plots.options import Options
from optdesign.ui.plots.scale import Scale
from optdesign.ui.plots.sources import Front

_MOST_BARS = 400
_CURVES = {
    "outlet_curve": Quantity("outlet_parameter", "K m2/W", "(T_{out} - T_a)/I"),
    "mean_curve": Quantity("mean_parameter", "K m2/W", "(T_{mean} - T_a)/I"),
}


def plot_parity(
    result: Mapping[str, Any] | Source,
    ax: Axes | None = None,
    *,
    x: str | None = None,
    y: str | None = None,
    **options: Unpack[Options],
) -> Axes:
    """Draw ours against theirs, for what `fit_correlation`, `calibrate` or `validate` gave, or for any table.

    Parameters
    ----------
    x, y
        A table's columns. The default is ``measured`` and ``predicted``, with a panel for each ``quantity``; or its
        only two numeric ones.
    **options
        As for `plot_front`.
    """
    if isinstance(result, Mapping) and not {"cases", "parity"} & {*result}:
        raise InputError(
            "this is not what fit_correlation, calibrate or validate gives; pass that, or a table."
        )
    if isinstance(result, Mapping):
        table = pd.DataFrame(result["cases"]) if "cases" in result else result["parity"]
    else:
        table = read_results(result, [x, y, "measured", "predicted"])
    with drawing(ax, options) as canvas:
        if not (x or y) and {"paper", "published", "ours", "verdict"} <= {*table}:
            _published(canvas, table)
        elif not (x or y) and {"quantity", "measured", "predicted"} <= {*table}:
            groups = list(table.groupby("quantity", sort=False))
            for panel, (name, rows) in zip(
                canvas.panels(len(groups), 3, size=(4.4, 4.1)), groups, strict=True
            ):
                scale = canvas.scale(
                    Quantity(name, symbol="f_D")
                    if name == "darcy_friction"
                    else quantity_of(str(name))
                )
                _parity(canvas, panel, scale(rows["measured"]), scale(rows["predicted"]), scale)
                panel.set(
                    xlabel=canvas.either("{}, measured", scale),
                    ylabel=canvas.either("{}, fitted", scale),
                )
        else:
            _two_columns(canvas, table, x, y)
    return canvas.axes[0]


def _two_columns(canvas: Canvas, table: pd.DataFrame, x: str | None, y: str | None) -> None:
    numeric = list(table.select_dtypes("number"))
    usual = (
        ["measured", "predicted"]
        if len(numeric) != 2 or {*map(str.lower, numeric)} == {"measured", "predicted"}
        else numeric
    )
    try:
        across, up = (
            canvas.scale(quantity_of(column_in(numeric, name or default, "numeric column"), table))
            for name, default in zip((x, y), usual, strict=True)
        )
    except InputError as error:
        raise InputError(f"{error} Name the two columns as x and y.") from None
    theirs = table[[up.name]].rename(
        columns={up.name: across.name}
    )  # so that both are in the unit of the first
    theirs.attrs = {"quantities": {across.name: table.attrs["quantities"].get(up.name)}}
    (panel,) = canvas.panels(size=(4.4, 4.1))
    _parity(canvas, panel, across.of(table), Front(up.name, theirs, {}, None).shown(across), across)
    panel.set_ylabel(canvas.either("{}", replace(up, unit=across.unit)))


def _parity(canvas: Canvas, ax: Axes, seen: Array, found: Array, scale: Scale) -> None:
    ax.plot(
        seen,
        found,
        "o",
        markersize=0.8 * canvas.marker,
        color=canvas.colour(0),
        rasterized=len(seen) > 5000,
    )
    diagonal(canvas, ax, np.r_[seen, found], scale)


def diagonal(canvas: Canvas, ax: Axes, values: Array, scale: Scale) -> None:
    ends = [np.nanmin(values), np.nanmax(values)]
    ax.plot(ends, ends, color=canvas.ink, linewidth=0.8, zorder=1.6)
    for which in "xy":
        canvas.axis(ax, which, scale, values)


def _published(canvas: Canvas, cases: pd.DataFrame) -> None:
    cases = cases[(cases["tolerance"] != "below") & (cases["published"] > 0) & (cases["ours"] > 0)]
    papers = list(cases.groupby("paper", sort=False))
    axes = canvas.panels(len(papers), 3, size=(3.9, 3.6), least=1.7)
    looks: dict[str, dict[str, Any]] = {
        "passed": {"marker": "o", "color": canvas.colour(0), "markersize": 0.8 * canvas.marker},
        "not_reproducible": {"marker": "x", "color": canvas.colour(1), "markersize": canvas.marker},
        "failed": {"marker": "s", "color": canvas.colour(3), "markersize": 1.3 * canvas.marker},
    }
    for panel, (paper, rows) in zip(axes, papers, strict=True):
        for verdict, some in rows.groupby("verdict"):
            panel.plot(some["published"], some["ours"], linestyle="none", **looks[str(verdict)])
        diagonal(
            canvas,
            panel,
            np.r_[rows["published"], rows["ours"]],
            canvas.scale(Quantity("published")),
        )
        panel.set(xlabel="Published, each in its own unit", ylabel="optdesign")
        canvas.heading(panel, literal(Quantity("").word(str(paper).replace("-", "_"))))
    present = [name for name in looks if name in {*cases["verdict"]}]
    canvas.legend(axes[0], [(key(**looks[name]), Quantity("").word(name)) for name in present])


def plot_efficiency_curve(
    result: Mapping[str, Any], ax: Axes | None = None, **options: Unpack[Options]
) -> Axes:
    """Draw what `reduce_log` gave: each row's efficiency with its error bar, and the two curves.

    The options are those of `plot_front`.
    """
    if not isinstance(result, Mapping) or "rows" not in result:
        raise InputError("this is not what reduce_log gives; pass that.")
    rows = result["rows"]
    shown = rows.iloc[:: len(rows) // _MOST_BARS + 1]
    with drawing(ax, options) as canvas:
        axes, up = (
            canvas.panels(2, 2, size=(4.8, 3.9)),
            canvas.scale(quantity_of("thermal_efficiency")),
        )
        for panel, (name, quantity) in zip(axes, _CURVES.items(), strict=True):
            across, errors = canvas.scale(quantity), up.factor * shown["thermal_efficiency_error"]
            dots: dict[str, Any] = {
                "markersize": 0.6 * canvas.marker,
                "color": canvas.colour(1 if canvas.settings.grey else 0),
                "elinewidth": 0.6,
            }
            panel.errorbar(
                across.of(shown),
                up.of(shown),
                errors,
                fmt="o",
                ecolor=canvas.tint(canvas.colour(0), 0.25),
                **dots,
            )
            if fit := result[name]:
                x, sun = (
                    np.linspace(rows[quantity.name].min(), rows[quantity.name].max(), 50),
                    rows["irradiance"].median(),
                )
                if name == "outlet_curve":
                    y, text = (
                        fit["intercept"] - fit["slope"] * x,
                        f"${fit['intercept']:.3f} {-fit['slope']:+.2f}\\,x$",
                    )
                else:
                    y = fit["eta0"] - fit["a1"] * x - fit["a2"] * sun * x**2
                    text = f"${fit['eta0']:.3f} {-fit['a1']:+.2f}\\,x {-fit['a2']:+.3f}\\,I x^2$"
                    text += literal(f" at {sun:.0f} W/m²")
                line = panel.plot(
                    across(x),
                    up(y),
                    color=canvas.colour(0 if canvas.settings.grey else 1),
                    zorder=4,
                )[0]
                canvas.legend(panel, [(line, text)])
            canvas.axis(panel, "x", across)
            canvas.axis(panel, "y", up)
            panel.set_xlabel(across.label(short=True))
    return axes[0]
