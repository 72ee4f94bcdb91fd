"""The default look of a figure. Any matplotlib setting that the user has changed overrides it."""

from pathlib import Path
from typing import Any

from matplotlib import rc_params_from_file, rcParams, rcParamsDefault

from optdesign.ui.plots.options import Settings

SMALLEST_FONT = 7  # points; secondary text is not made smaller than this

_NARROW = 5.0  # inches; a narrower figure is for a journal's column
_FRAME_SETTINGS = ("axes.", "grid.", "xtick.", "ytick.", "legend.")


def is_set_by_user(name: str) -> bool:
    """Return whether a matplotlib setting differs from its default."""
    return bool(rcParams[name] != rcParamsDefault[name])  # type: ignore[index]


def users_setting(name: str, default: Any) -> Any:
    """Return a matplotlib setting if the user has changed it, and otherwise `default`."""
    if is_set_by_user(name):
        return rcParams[name]  # type: ignore[index]
    return default


def has_default_frame() -> bool:
    """Return whether the user has left the axes, grid, ticks and legends unstyled."""
    names = [name for name in rcParamsDefault if name.startswith(_FRAME_SETTINGS)]
    return not any(is_set_by_user(name) for name in names if name != "axes.prop_cycle")


def rc_settings(settings: Settings, *, with_frame: bool) -> dict[Any, Any]:
    """Return the matplotlib settings to draw with. `with_frame` adds our grid and spines."""
    wanted: dict[str, Any] = {}
    if with_frame:
        wanted.update(_style_sheet("frame"))
    if settings.width and settings.width < _NARROW:
        wanted.update(_style_sheet("column"))
    style = {name: value for name, value in wanted.items() if not is_set_by_user(name)}

    if settings.font_size:  # this option overrides even the user's style
        style["font.size"] = settings.font_size
        style["legend.fontsize"] = "small"
        for name in ("axes.labelsize", "axes.titlesize", "xtick.labelsize", "ytick.labelsize"):
            style[name] = "medium"
    return style


def _style_sheet(name: str) -> dict[Any, Any]:
    path = Path(__file__).with_name(f"{name}.mplstyle")
    return dict(rc_params_from_file(path, fail_on_error=True, use_default_template=False))
