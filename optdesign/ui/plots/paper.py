"""The class of our own figures, and writing any figure to a file."""

import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from optdesign.core.errors import InputError, require_known
from optdesign.core.files import writing
from optdesign.ui.plots.lettering import missing_glyphs

FORMATS = (".png", ".svg", ".pdf", ".eps", ".tif", ".tiff")
_MOST_PIXELS = 2e8
_TRUETYPE = 42  # matplotlib's code for this type of font
# Pillow's options for each format that is made of pixels.
_COMPRESSION: dict[str, dict[str, Any]] = {
    "png": {"compress_level": 3},
    "tif": {"compression": "tiff_lzw"},
    "tiff": {"compression": "tiff_lzw"},
}


class Paper(Figure):
    """A figure that embeds its fonts as TrueType, which publishers ask for.

    If it has been resized, it places its legends again before it is saved.
    """

    lay_out: Callable[[], None] | None = None
    laid_out_size: tuple[float, ...] = ()

    @property
    def is_laid_out(self) -> bool:
        """Whether the figure still has the size for which it was laid out."""
        return tuple(self.get_size_inches()) == self.laid_out_size

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with (
            rc_context({"pdf.fonttype": _TRUETYPE, "ps.fonttype": _TRUETYPE}),
            missing_glyphs(report=True),
        ):
            if self.lay_out and not self.is_laid_out:
                self.lay_out()
            super().savefig(*arguments, **options)

    def __getstate__(self) -> dict[str, Any]:
        state: Any = super().__getstate__()
        return {**state, "lay_out": None}


def figure_of(ax: Axes) -> Figure:
    """Return the whole figure, even if the axes lie in a subfigure."""
    return ax.figure.canvas.figure


def check_format(path: Path) -> None:
    """Refuse a path whose suffix is not that of a known picture format."""
    require_known(path.suffix.lower(), FORMATS, "picture type")


def save(ax: Axes, path: Path, dpi: int = 200) -> None:
    """Write the whole figure of `ax`, and close it."""
    from matplotlib import pyplot

    check_format(path)
    figure = figure_of(ax)
    kind = path.suffix.lower().removeprefix(".")
    try:
        options: dict[str, Any] = {}
        if kind in _COMPRESSION:
            _check_pixels(figure, dpi)
            options["pil_kwargs"] = dict(_COMPRESSION[kind])
        if isinstance(figure, Paper) and figure.is_laid_out:
            # Laying it out again would double the work.
            with rc_context({"figure.constrained_layout.use": False, "figure.autolayout": False}):
                figure.set_layout_engine(None)
        with writing(path) as scratch, rc_context({"savefig.bbox": None}):  # it keeps its size
            # It is drawn in memory, because matplotlib's PDF writer mishandles a full disk.
            picture = io.BytesIO()
            figure.savefig(picture, format=kind, dpi=dpi, **options)
            scratch.write_bytes(picture.getvalue())
    finally:
        pyplot.close(figure)


def _check_pixels(figure: Figure, dpi: int) -> None:
    if figure.get_size_inches().prod() * dpi**2 > _MOST_PIXELS:
        raise InputError(
            f"the picture would have over {_MOST_PIXELS / 1e6:g} million pixels; "
            "lower --dpi or --size."
        )
