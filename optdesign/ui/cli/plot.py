"""The command `plot`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

import optdesign as od
from optdesign.core.errors import InputError, require_known
from optdesign.ui.cli import options, printing
from optdesign.ui.cli.figures import Figure, with_figure

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Column = Annotated[str | None, typer.Option(metavar="NAME", help="Any column.")]


@dataclass(frozen=True)
class _Asked:
    sources: list[Any]  # studies, and tables' paths
    columns: dict[str, Any]
    pick: "Callable[[], list[pd.Series]]"

    @cached_property
    def picks(self) -> "list[pd.Series]":
        return self.pick()

    @property
    def design(self) -> "pd.Series":
        if self.picks[1:]:
            raise InputError("this kind of plot shows one design; give one --rule.")
        return self.picks[0]


class _Kind(NamedTuple):
    draw: "Callable[..., Axes]"
    columns: tuple[str, ...] = ()  # the flags that it takes
    tables: bool | None = False  # whether it is drawn from a table; None for either
    several: bool = False


def _front(asked: _Asked, **more: Any) -> "Axes":
    return od.plot_front(asked.sources, mark=asked.picks, **more | asked.columns)


def _convergence(asked: _Asked, **more: Any) -> "Axes":
    return od.plot_convergence(asked.sources if asked.sources[1:] else asked.sources[0], **more)


def _year(asked: _Asked, **more: Any) -> "Axes":
    return od.plot_year(od.hourly(asked.sources[0].problem, asked.design), **more)


def _of_design(name: str) -> "Callable[..., Axes]":
    return lambda asked, **more: getattr(od, name)(
        asked.sources[0], design=asked.design, **asked.columns, **more
    )


def _of_whole(name: str) -> "Callable[..., Axes]":
    return lambda asked, **more: getattr(od, name)(asked.sources[0], **asked.columns, **more)


_ON_A_FRONT = ("x", "y", "z", "color", "objectives")
_KINDS = {
    "front": _Kind(_front, _ON_A_FRONT, tables=None, several=True),
    "3d": _Kind(
        lambda asked, **more: _front(asked, z=True, **more), _ON_A_FRONT, tables=None, several=True
    ),
    "variables": _Kind(_of_whole("plot_variables"), ("x", "y"), tables=None),
    "map": _Kind(_of_design("plot_map"), ("x", "y", "color")),
    "section": _Kind(_of_design("plot_section")),
    "convergence": _Kind(_convergence, several=True),
    "year": _Kind(_year),
    "sweep": _Kind(_of_whole("plot_sweep"), ("x", "y", "by"), tables=True),
    "parity": _Kind(_of_whole("plot_parity"), ("x", "y"), tables=True),
}


@with_figure
def plot(
    folders: Annotated[
        list[Path],
        typer.Argument(metavar="DIR...", help="Studies or tables; several are overlaid."),
    ],
    kind: Annotated[str, typer.Option(help=f"{', '.join(_KINDS)}.")] = "front",
    x: Column = None,
    y: Column = None,
    z: Column = None,
    color: Column = None,
    by: Annotated[
        str | None, typer.Option(metavar="NAME", help="What tells a table's curves apart.")
    ] = None,
    rule: Annotated[
        list[str] | None, typer.Option(help="knee, topsis, linmap, weighted or none. Repeatable.")
    ] = None,
    normalisation: options.Normalisation = "range",
    weights: options.Weights = None,
    limits: options.Limits = None,
    objectives: options.Objectives = None,
    design: options.Design = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Its ending gives the type; else a new file in DIR."),
    ] = None,
    overwrite: options.Overwrite = False,
    as_json: options.AsJson = False,
    *,
    figure: Figure,
) -> None:
    """Draw stored studies or tables. The rule picks the design to mark, or the one to draw."""
    from optdesign.analysis.decide.stored import design_of
    from optdesign.ui.plots.paper import check_format

    chosen = _KINDS[require_known(kind.lower(), _KINDS, "kind of plot")]
    if folders[1:] and not chosen.several:
        raise InputError(
            f"only fronts and convergence can be overlaid; give one folder for --kind {kind}."
        )
    if chosen.tables is not None and any(
        path.exists() and path.is_file() != chosen.tables for path in folders
    ):
        raise InputError(
            f"--kind {kind} is drawn from {'a table; give its file' if chosen.tables else 'a study; give its folder'}."
        )
    sources = [path if path.is_file() or chosen.tables else options.study(path) for path in folders]
    first, many = sources[0], options.names([y] if y else None) or []
    known = {} if isinstance(first, Path) else first.problem.objectives
    columns: dict[str, Any] = {
        "x": x,
        "y": many if many[1:] else y,
        "z": z,
        "color": color,
        "by": options.names([by] if by else None),
    }
    columns = {
        name: value
        for name, value in (columns | {"objectives": options.objectives(objectives, known)}).items()
        if value
    }
    for name in columns.keys() - chosen.columns:
        raise InputError(
            f"--{name.removesuffix('s')} means nothing for --kind {kind}; leave it out."
        )

    def pick() -> "list[pd.Series]":
        steered, rules = weights or limits or normalisation != "range", options.names(rule) or []
        if design is not None and isinstance(first, Path):
            raise InputError(
                "--design numbers the designs of a study; give a study's folder first."
            )
        numbered = (
            [] if design is None or isinstance(first, Path) else [design_of(first, design).copy()]
        )
        for each in numbered:
            each.attrs = {"title": f"Design {design}"}
        usual = steered or not (
            numbered or sources[1:] or (isinstance(first, Path) and not objectives)
        )
        if rules == ["none"] and chosen.several:
            rules, usual = [], False
        choices = [
            options.choice(first, each, weights, limits, normalisation, objectives)
            for each in rules
        ]
        if usual and not rules:
            choices = [options.choice(first, None, weights, limits, normalisation, objectives)]
        printing.warn(dict.fromkeys(note for choice in choices for note in choice.notes))
        for choice in () if as_json else choices:
            printing.say(f"{choice.name.capitalize()}. {choice.description()}")
        return [*numbered, *(choice.recorded() for choice in choices)]

    place = folders[0].parent if folders[0].is_file() else folders[0]
    names = (
        place / f"plot-{kind}{f'-{number}' * (number > 1)}{figure.suffix}" for number in count(1)
    )
    out = out or next(path for path in names if overwrite or not path.exists())
    check_format(out)
    options.result_file(out, overwrite)
    figure.save(chosen.draw(_Asked(sources, columns, pick), **figure.options), out)
    printing.done(out, as_json)
