"""The design curves of an entropy-generation minimisation."""

from collections.abc import Mapping, Sequence
from typing import Any, Unpack

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from optdesign.analysis.egm.bands import NA, RISE
from optdesign.core.errors import InputError, require_known
from optdesign.core.quantities import Quantity, readable
from optdesign.physics.quantities import EXERGY_LOSSES
from optdesign.problem.labels import quantity_of
from optdesign.ui.plots.canvas import Canvas, drawing
from optdesign.ui.plots.legends import BACKDROP, Entry, key
from optdesign.ui.plots.lettering import literal
from optdesign.ui.plots.options import Options
from optdesign.ui.plots.palette import FAINT, Look
from optdesign.ui.plots.points import pick_look
from optdesign.ui.plots.sources import outside


def plot_egm(
    result: Mapping[str, Any],
    ax: Axes | None = None,
    *,
    panels: Sequence[str] | None = None,
    **options: Unpack[Options],
) -> Axes:
    """Draw what `egm` gave: Na against ΔT/I for each variable, the Bejan number, and the optimum's exergy budget.

    The band and the optimum are those within the tested ranges, if there are any.

    Parameters
    ----------
    panels
        Draw only these: variables' names, ``"bejan_number"`` or ``"budget"``.
    **options
        As for `plot_front`.
    """
    if not isinstance(result, Mapping) or "curves" not in result:
        raise InputError(
            "this is not what egm gives; pass that, or draw a table of curves with plot_sweep."
        )
    curves, case = result["curves"], result["tested"] or result["unrestricted"]
    measure = result.get("minimised", NA)
    best = curves[curves["family"] == "optimum"]
    families = dict(list(curves[curves["family"] != "optimum"].groupby("family", sort=False))) or {
        "optimum": best
    }
    known = [*families, "bejan_number", "budget"]
    names = [
        require_known(name, known, "panel")
        for name in ([panels] if isinstance(panels, str) else panels or known)
    ]
    with drawing(ax, options) as canvas:
        axes = canvas.panels(len(names), 2 if len(names) in (4, 8) else 3, size=(5.0, 3.5))
        for panel, name in zip(axes, names, strict=True):
            if name == "budget":
                _budget(canvas, panel, case, compared=measure == NA)
                continue
            if name == "bejan_number":
                _curve(canvas, panel, best, name, canvas.look(0), case, 0)
                entries, title = list[Entry](), ""
            else:
                entries, title = _family(
                    canvas, panel, quantity_of(name, curves), families[name], case, measure
                )
            _frame(canvas, panel, case, name if name == "bejan_number" else measure)
            if name == (
                "bejan_number"
                if "bejan_number" in names
                else next(each for each in names if each != "budget")
            ):
                share = literal(f"{100 * result['tolerance']:g} %")
                band = (
                    Patch(color=_shade(canvas)),
                    f"${quantity_of(measure).symbol}$ within {share} of its least",
                )
                star = key(**pick_look(canvas) | {"markersize": 2.4 * canvas.marker})
                entries += [
                    (star, "Optimum" + ", tested" * bool(result["tested"])),
                    band,
                    canvas.extrapolated(),
                ]
            canvas.legend(panel, entries, title)
    return axes[0]


def _family(
    canvas: Canvas,
    ax: Axes,
    varied: Quantity,
    rows: pd.DataFrame,
    case: Mapping[str, Any],
    measure: str,
) -> tuple[list[Entry], str]:
    """Returns its legend's entries and title."""
    named, up, entries = (
        varied.name in ("optimum", "enhancement"),
        canvas.scale(quantity_of(measure)),
        [],
    )
    scale = canvas.scale(quantity_of("enhancement", rows) if named else varied)
    for index, (name, member) in enumerate(rows.groupby("member", sort=False)):
        handle = _curve(
            canvas, ax, member, measure, canvas.look_of(scale.quantity, name, index), case, 4
        )
        entries.append((handle, scale.text(name) if name.isidentifier() else literal(name)))
    lowest = min(rows[measure].min(), case["optimum"][measure])
    if measure == NA:
        ax.axhline(float(up(1)), color=canvas.ink, linewidth=0.8)
        ax.set_ylim(*up([max(lowest - 0.08, 0), max(1.25, lowest + 0.4)]))
    else:
        ax.set_ylim(0, float(up(4 * case["optimum"][measure])))
    return entries, "" if named else scale.label(unit=False)


def _shade(canvas: Canvas) -> str:
    return "#E8E8E8" if canvas.settings.grey else "#DDEEDD"


def _curve(
    canvas: Canvas,
    ax: Axes,
    rows: pd.DataFrame,
    name: str,
    look: Look,
    case: Mapping[str, Any],
    marks: int,
) -> Any:
    rows = rows[rows[RISE] <= 3 * case["band"][1]]
    x, y = (canvas.scale(quantity_of(each)).of(rows) for each in (RISE, name))
    return canvas.curve(ax, x, y, outside(rows), look, marks)


def _frame(canvas: Canvas, ax: Axes, case: Mapping[str, Any], name: str) -> None:
    across, up = (canvas.scale(quantity_of(each)) for each in (RISE, name))
    ax.axvspan(*across(case["band"]), color=_shade(canvas), zorder=0, gid=BACKDROP)
    ax.plot(across.of(case["optimum"]), up.of(case["optimum"]), zorder=4, **pick_look(canvas))
    if not across.is_log(None):
        ax.set_xlim(left=0)
    canvas.axis(ax, "x", across)
    canvas.axis(ax, "y", up)


def _budget(canvas: Canvas, ax: Axes, case: Mapping[str, Any], compared: bool) -> None:
    terms, scale = ["exergy_gain", *EXERGY_LOSSES], canvas.scale(Quantity("exergy", "W"))
    shown = (("Optimum", case["optimum"], canvas.colour(0)), ("Plain twin", case["twin"], FAINT))[
        : 1 + compared
    ]
    places = np.arange(len(terms))
    for index, (_, design, colour) in enumerate(shown):
        watts = scale([design[term] for term in terms])
        bars = ax.barh(places + 0.46 * index - 0.23 * compared, watts, 0.42, color=colour)
        ax.bar_label(
            bars, [readable(value, 3) for value in watts], fontsize=0.75 * canvas.font, padding=2
        )
    ax.set_yticks(
        places,
        [
            "Gain",
            *(f"{name.removeprefix('exergy_loss_').capitalize()} loss" for name in EXERGY_LOSSES),
        ],
    )
    ax.set(ylim=(len(terms) - 0.45, -0.55), xmargin=0.18)
    canvas.axis(ax, "x", scale)
    canvas.legend(ax, [(Patch(color=colour), name) for name, _, colour in shown] * compared)
