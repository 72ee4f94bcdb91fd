"""The flags that say how a figure looks, for the commands that draw one."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from optdesign.core.errors import InputError, brief, require_count, require_known
from optdesign.ui.cli import parse

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PICTURE_TYPES = ("png", "svg", "pdf", "eps", "tiff", "tif")
_MIN_DPI = 30
_MAX_DPI = 1200


@dataclass(frozen=True)
class Figure:
    """How to draw and save a figure.

    Attributes
    ----------
    options
        The keyword arguments for a ``plot_`` function.
    suffix
        The ending of the file's name, such as ".png".
    dpi
        The resolution of a PNG or a TIFF, in dots per inch.
    """

    options: Any
    suffix: str
    dpi: int

    def save(self, ax: "Axes", path: Path) -> None:
        """Save the figure that holds `ax`."""
        from optdesign.ui.plots.paper import save

        save(ax, path, self.dpi)


def _flag(name: str, metavar: str | None, help: str) -> Any:
    return typer.Option(name, metavar=metavar, help=help, rich_help_panel="Figure")


def _read_flags(
    *,
    size: Annotated[
        str | None, _flag("--size", "WxH", 'Such as "90 mm", "90x70 mm" or "6x4 in".')
    ] = None,
    labels: Annotated[
        list[str] | None,
        _flag("--label", "NAME=TEXT", "The label of an axis or a legend's entry. Repeatable."),
    ] = None,
    units: Annotated[
        list[str] | None, _flag("--unit", "NAME=UNIT", 'Such as "pressure_drop=kPa". Repeatable.')
    ] = None,
    ranges: Annotated[
        list[str] | None,
        _flag("--range", "NAME=LOW..HIGH", "An axis's limits; either may be blank."),
    ] = None,
    scales: Annotated[list[str] | None, _flag("--scale", "NAME=log|linear", "Repeatable.")] = None,
    legend: Annotated[
        str, _flag("--legend", "PLACE", 'auto, below, right, none, or such as "upper left".')
    ] = "auto",
    font_size: Annotated[
        float | None, _flag("--font-size", "POINTS", "The default is 8 in a narrow figure.")
    ] = None,
    grey: Annotated[bool, _flag("--grey", None, "For print in black and white.")] = False,
    title: Annotated[
        str | None,
        _flag("--title", "TEXT", "The default is the problem's title, or none with --size."),
    ] = None,
    picture: Annotated[str, _flag("--picture", "TYPE", "png, svg, pdf, eps or tiff.")] = "png",
    dpi: Annotated[int, _flag("--dpi", "N", "The resolution of a PNG or a TIFF.")] = 300,
) -> Figure:
    """Check the flags. `with_figure` adds this function's parameters to a command."""
    from optdesign.ui.plots.options import read_options

    options = {
        "labels": parse.pairs(labels, "--label", "pumping_power=Fan power"),
        "units": parse.pairs(units, "--unit", "pressure_drop=kPa"),
        "scales": parse.pairs(scales, "--scale", "mass_flow=log"),
        "ranges": _axis_ranges(ranges),
        "legend": legend,
        "font_size": font_size,
        "grey": grey,
        "title": title,
        "figure_size": size,
    }
    read_options(options)  # to refuse a bad option before any work is done
    picture_type = require_known(picture.lower().lstrip("."), _PICTURE_TYPES, "picture type")
    return Figure(options, f".{picture_type}", require_count(dpi, "--dpi", _MIN_DPI, _MAX_DPI))


def _axis_ranges(entries: list[str] | None) -> dict[str, tuple[str | None, str | None]]:
    """Parse --range. An end that is left blank becomes None."""
    ranges = {}
    for name, text in parse.pairs(entries, "--range", "pressure_drop=0..50").items():
        if text.count("..") != 1:
            raise InputError(
                f'--range {brief(text)}: write it as in --range "pressure_drop=0..50 Pa".'
            )
        low, high = parse.range_ends(text)
        ranges[name] = (low or None, high or None)
    return ranges


def with_figure(command: Callable[..., None]) -> Callable[..., None]:
    """Add the figure's flags to a command, which receives them as its argument `figure`."""
    flags = inspect.signature(_read_flags).parameters

    @functools.wraps(command)
    def command_with_flags(**arguments: Any) -> None:
        flag_values = {name: arguments.pop(name) for name in flags}
        command(**arguments, figure=_read_flags(**flag_values))

    # Typer finds a command's options in its signature and its annotations.
    parameters = dict(inspect.signature(command).parameters)
    del parameters["figure"]
    parameters.update(flags)
    signature = inspect.Signature(list(parameters.values()))
    command_with_flags.__signature__ = signature  # type: ignore[attr-defined]
    command_with_flags.__annotations__ = {
        name: parameter.annotation for name, parameter in parameters.items()
    }
    return command_with_flags
