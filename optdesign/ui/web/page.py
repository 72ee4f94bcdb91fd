"""The page: as report.html, one file that works offline, and as the explorer serves it."""

import json
from importlib.resources import files
from pathlib import Path
from typing import Any

import pandas as pd

from optdesign.analysis.decide.choose import Choice, make_choice
from optdesign.core.errors import InputError
from optdesign.core.files import PathLike, writing
from optdesign.optimize.study.study import Study, require_study
from optdesign.ui.web.templates import asset, template
from optdesign.ui.web.view import view_of

_SCRIPTS = ("view.js", "filter.js", "plots.js", "table.js", "drawing.js", "sheet.js", "page.js")
_PLOTLY = b"<!-- plotly -->"
_LIVE_SCRIPTS = ("fields.js", "nudge.js", "explore.js")


def write_report(study: Study, path: PathLike, *, design: pd.Series | None = None) -> Path:
    """Write a study as one HTML file that needs no network, replacing any that is there.

    It holds up to 1000 designs of the front, evenly spread, to seven significant digits.

    Parameters
    ----------
    design
        The design to star, as `choose` gave it. The default is the one that `choose` gives with no rule.
    """
    problem = require_study(study).problem
    if design is None:
        choice = make_choice(study)
        return write_page(study, Path(path), choice.recorded(), choice)
    if not {*problem.variables, *problem.objectives, "extrapolated"} <= set(
        getattr(design, "index", ())
    ):
        raise InputError("the design is not one of this study's; pass what choose gave.")
    default = make_choice(study)
    is_default = design.attrs.get("account") == default.description() and design.equals(
        default.design
    )
    return write_page(study, Path(path), design, default if is_default else None)


def write_page(study: Study, path: Path, design: pd.Series, choice: Choice | None) -> Path:
    """`choice` is how the design was chosen, where that is known. It gives the design's ties."""
    page = page_of(study.problem.title, view_of(study, design, choice))
    with writing(path) as scratch:
        scratch.write_bytes(page)
    return path


def page_of(
    title: str, view: dict[str, Any] | None, form: dict[str, Any] | None = None, notice: str = ""
) -> bytes:
    """With a `form` it is live."""
    page = template("page.html").render(
        title=title,
        view=view,
        live=form is not None,
        notice=notice,
        data=as_json({"view": view and {**view, "outline": None, "methods": None}, "form": form}),
        style=asset("page.css"),
        script="\n".join(map(asset, [*_SCRIPTS, *(_LIVE_SCRIPTS if form else ())])),
    )
    # Its five megabytes stay bytes: decoding and encoding them again would take longer than all the rest.
    before, _, after = page.encode().rpartition(_PLOTLY)
    plotly = (files("plotly") / "package_data" / "plotly.min.js").read_bytes()
    return b"".join([before, b"<script>", plotly, b"</script>", after])


def as_json(data: dict[str, Any]) -> str:
    """In which no user's text can end the script element that holds it."""
    return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
