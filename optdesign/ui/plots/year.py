"""One design's year."""

import calendar
from typing import Any, Unpack

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from optdesign.analysis.hourly import by_month
from optdesign.core.quantities import Quantity, readable
from optdesign.io.tables.table import Source
from optdesign.problem.labels import quantity_of
from optdesign.problem.results_file import column_in, read_results
from optdesign.ui.plots.canvas import drawing
from optdesign.ui.plots.options import Options

_MONTHLY = Quantity("monthly_heat", "kWh")
_COLUMNS = ("time", "duration", "useful_heat", "running")


def plot_year(hours: Source, ax: Axes | None = None, **options: Unpack[Options]) -> Axes:
    """Draw what `hourly` gave: the heat of each month, and the useful heat of each hour of each day.

    The options are those of `plot_front`.
    """
    hours = (
        hours
        if isinstance(hours, pd.DataFrame) and "useful_heat" in hours
        else read_results(hours, _COLUMNS[1:])
    )
    for name in _COLUMNS:
        column_in(hours, name)
    hours = hours.assign(time=pd.to_datetime(hours["time"]))
    months = by_month(hours)
    with drawing(ax, options) as canvas:
        (monthly, daily), up = canvas.panels(2, 2, size=(5.2, 3.7)), canvas.scale(_MONTHLY)
        slot = (canvas.cell[0] - 10 * canvas.font) / len(months) / canvas.font  # in font sizes
        names = {
            month: calendar.month_abbr[month][: 3 if slot > 2.3 else 1] for month in range(1, 13)
        }
        places, totals, pale = (
            np.arange(len(months)),
            up(months["heat"]),
            canvas.tint(canvas.colour(1), 0.6),
        )
        bars, texts = (
            monthly.bar(places, totals, color=pale),
            [readable(total, 3) for total in totals],
        )
        upright = 0.5 * max(map(len, texts)) > slot
        monthly.bar_label(
            bars, texts, fontsize=0.75 * canvas.font, rotation=90 * upright, padding=2
        )
        monthly.set_xticks(places, [names[month] for month in months.index])
        monthly.margins(y=0.25 if upright else 0.1)
        if "usable" in months:
            monthly.bar(places, up(months["usable"]), color=canvas.colour(0))
            canvas.legend(
                monthly, [(Patch(color=canvas.colour(0)), "Usable"), (Patch(color=pale), "Surplus")]
            )
        canvas.axis(monthly, "y", up)

        # By month and day, since a typical year's months come from different years.
        time, power = hours["time"].dt, hours["useful_heat"].where(hours["running"], 0.0)
        cells = (
            power.groupby([time.hour.rename("hour"), (100 * time.month + time.day).rename("day")])
            .mean()
            .unstack()
        )
        days = [day for month in months.index for day in cells.columns if day // 100 == month]
        cells = cells.reindex(index=range(cells.index.min(), cells.index.max() + 1), columns=days)
        edges, heat = (
            np.arange(cells.index[0], cells.index[-1] + 2),
            canvas.scale(quantity_of("useful_heat")),
        )
        colours = canvas.colour_map.reversed() if canvas.settings.grey else canvas.colour_map
        low, high = heat.ends()
        look: dict[str, Any] = {
            "cmap": colours.with_extremes(bad=canvas.ground),
            "vmin": low or 0,
            "vmax": high,
            "rasterized": True,
        }
        mesh = daily.pcolormesh(
            np.arange(cells.shape[1] + 1), edges, heat(cells.where(cells > 0)), **look
        )
        starts = np.flatnonzero(np.diff(cells.columns // 100, prepend=0))
        daily.set_xticks(starts, [names[day // 100] for day in cells.columns[starts]])
        daily.set_xlabel("Day")
        canvas.axis(
            daily,
            "y",
            canvas.scale(Quantity("hour", integer=True)),
            label="{}, local standard time",
        )
        canvas.colour_bar(daily, mesh, heat)
    return monthly
