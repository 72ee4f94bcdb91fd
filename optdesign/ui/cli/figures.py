"""The flags that say how a figure looks, for the commands whose result is one."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from optdesign.core.errors import InputError, brief, require_count, require_known
from optdesign.ui.cli.options import pairs, sharing_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TYPES = ("png", "svg", "pdf", "eps", "tiff", "tif")


def _flag(kind: Any, name: str, metavar: str | None, help: str) -> Any:
    return Annotated[kind, typer.Option(name, metavar=metavar, help=help, rich_help_panel="Figure")]


_FLAGS = {
    "size": (_flag(str | None, "--size", "WxH", 'Such as "90 mm", "90x70 mm" or "6x4 in".'), None),
    "labels": (
        _flag(
            list[str] | None, "--label", "NAME=TEXT", "Of an axis or a legend's entry. Repeatable."
        ),
        None,
    ),
    "units": (
        _flag(list[str] | None, "--unit", "NAME=UNIT", 'Such as "pressure_drop=kPa". Repeatable.'),
        None,
    ),
    "ranges": (
        _flag(
            list[str] | None, "--range", "NAME=LOW..HIGH", "An axis's limits; either may be blank."
        ),
        None,
    ),
    "scales": (_flag(list[str] | None, "--scale", "NAME=log|linear", "Repeatable."), None),
    "legend": (
        _flag(str, "--legend", "PLACE", 'auto, below, right, none, or such as "upper left".'),
        "auto",
    ),
    "font_size": (_flag(float | None, "--font-size", "POINTS", "Else 8 in a narrow figure."), None),
    "grey": (_flag(bool, "--grey", None, "For print in black and white."), False),
    "title": (
        _flag(str | None, "--title", "TEXT", "Else the problem's, or none with --size."),
        None,
    ),
    "picture": (_flag(str, "--picture", "TYPE", "png, svg, pdf, eps or tiff."), "png"),
    "dpi": (_flag(int, "--dpi", "N", "Of a PNG or a TIFF."), 300),
}


@dataclass(frozen=True)
class Figure:
    options: Any  # for a plot_ function
    suffix: str
    dpi: int

    def save(self, ax: "Axes", path: Path) -> None:
        from optdesign.ui.plots.paper import save

        save(ax, path, self.dpi)


def with_figure(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the flags, and passes them to it as its argument `figure`."""

    @functools.wraps(command)
    def flagged(**arguments: Any) -> None:
        figure = _figure(**{name: arguments.pop(name) for name in _FLAGS})
        return command(**arguments, figure=figure)

    own = [each for each in inspect.signature(command).parameters.values() if each.name != "figure"]
    more = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=kind)
        for name, (kind, default) in _FLAGS.items()
    ]
    flagged.__signature__ = inspect.Signature([*own, *more])  # type: ignore[attr-defined]
    flagged.__annotations__ = {each.name: each.annotation for each in (*own, *more)}
    return flagged


def _figure(*, picture: str, dpi: int, size: str | None, **given: Any) -> Figure:
    from optdesign.ui.plots.options import read_options

    examples = {
        "label": "pumping_power=Fan power",
        "unit": "pressure_drop=kPa",
        "scale": "mass_flow=log",
    }
    options = given | {
        f"{flag}s": pairs(given[f"{flag}s"], f"--{flag}", example)
        for flag, example in examples.items()
    }
    spans = pairs(given["ranges"], "--range", "pressure_drop=0..50")
    options |= {"figure_size": size, "ranges": {name: _ends(text) for name, text in spans.items()}}
    read_options(options)  # before any work is done
    suffix = require_known(picture.lower().lstrip("."), _TYPES, "picture type")
    return Figure(options, f".{suffix}", require_count(dpi, "--dpi", 30, 1200))


def _ends(text: str) -> tuple[str | None, ...]:
    if text.count("..") != 1:
        raise InputError(f'--range {brief(text)}: write it as in --range "pressure_drop=0..50 Pa".')
    return tuple(end or None for end in sharing_unit([end.strip() for end in text.split("..")]))
