"""What a user can set in any figure."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypedDict

from matplotlib.legend import Legend

from optdesign.core.errors import InputError, brief, located, require_known
from optdesign.core.quantities import Quantity
from optdesign.core.sections import section
from optdesign.core.units import parse_value

LEGENDS = (
    "auto",
    "below",
    "right",
    "none",
    *(place for place in Legend.codes if place not in ("best", "right")),
)


class Options(TypedDict, total=False):
    labels: Mapping[str, str]
    units: Mapping[str, str]
    ranges: Mapping[str, tuple[float | str | None, float | str | None]]
    scales: Mapping[str, str]
    legend: str
    font_size: float
    grey: bool
    title: str
    figure_size: str | tuple[float, float]


@dataclass(frozen=True)
class Settings:
    """The options, checked. Those by name remember which names the figure asked for."""

    by_name: Mapping[str, Mapping[str, Any]]
    legend: str
    font_size: float | None
    grey: bool
    title: str | None
    width: float | None  # inches
    height: float | None
    asked: dict[str, dict[str, None]] = field(default_factory=dict)

    def get(self, option: str, name: str) -> Any:
        self.asked.setdefault(option, {})[name] = None
        return self.by_name[option].get(name)

    def require_all_used(self) -> None:
        for option, entries in self.by_name.items():
            for name in entries:
                with located(option):
                    require_known(name, self.asked.get(option, ()), "name in this figure")


def read_options(options: Mapping[str, Any]) -> Settings:
    given = {
        require_known(key, Options.__annotations__, "option"): v
        for key, v in options.items()
        if v is not None
    }
    by_name = {}
    for option in ("labels", "units", "ranges", "scales"):
        with located(option):
            by_name[option] = section(given.get(option, {}))
    for name, scale in by_name["scales"].items():
        require_known(scale, ("linear", "log"), f"scale of {name}")
    for name, ends in by_name["ranges"].items():
        if not isinstance(ends, tuple | list) or len(ends) != 2:
            raise InputError(
                f"the range of {name} is {brief(ends)}; give its two ends, with None for an open one."
            )
    size = given.get("font_size")
    if size is not None and (
        isinstance(size, bool) or not isinstance(size, int | float) or not 4 <= size <= 40
    ):
        raise InputError(f"the font size is {brief(size)}; give points, from 4 to 40.")
    legend = {True: "auto", False: "none", "best": "auto"}.get(
        place := given.get("legend", "auto"), place
    )
    require_known(
        legend := str(legend).replace("centre", "center"), LEGENDS, "place for the legend"
    )
    width, height = _inches(given["figure_size"]) if "figure_size" in given else (None, None)
    return Settings(
        by_name, legend, size, bool(given.get("grey")), given.get("title"), width, height
    )


def _inches(size: object) -> tuple[float, float | None]:
    sides: list[float] = []
    if isinstance(size, str) and (
        match := re.fullmatch(r"([\d.,]+)(?:\s*[x×]\s*([\d.,]+))?\s*([a-wA-W]+)", size.strip())
    ):
        sides = [
            parse_value(f"{side} {match[3]}", Quantity("size", "m")) / 0.0254
            for side in match.groups()[:2]
            if side
        ]
    elif (
        isinstance(size, tuple | list)
        and len(size) == 2
        and all(isinstance(side, int | float) for side in size)
    ):
        sides = list(size)
    if not sides or not 1.5 <= min(sides) <= max(sides) <= 40:
        raise InputError(
            f"the figure's size is {brief(size)}; give its width, or its width and height, from 40 mm to 1 m, as in "
            '"90 mm" or "90x70 mm".'
        )
    return sides[0], sides[1] if sides[1:] else None
