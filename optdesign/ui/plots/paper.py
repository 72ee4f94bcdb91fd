"""Our own figures, and writing any figure to a file."""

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


class Paper(Figure):
    """It embeds its fonts as TrueType, which publishers ask for, and places its legends again if it is resized."""

    settle: Callable[[], None] | None = None
    settled_at: tuple[float, ...] = ()

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}), missing_glyphs(say=True):
            if self.settle and tuple(self.get_size_inches()) != self.settled_at:
                self.settle()
            super().savefig(*arguments, **options)

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"settle": None}  # type: ignore[operator]


def figure_of(ax: Axes) -> Figure:
    """The whole figure, where the axes may lie in a part of it."""
    return ax.figure.canvas.figure


def check_format(path: Path) -> None:
    require_known(path.suffix.lower(), FORMATS, "picture type")


def save(ax: Axes, path: Path, dpi: int = 200) -> None:
    """Write the whole figure of `ax`, and close it."""
    from matplotlib import pyplot

    check_format(path)
    figure, kind = figure_of(ax), path.suffix.lower()[1:]
    packing = (
        {"compression": "tiff_lzw"}
        if kind.startswith("tif")
        else {"compress_level": 3}
        if kind == "png"
        else None
    )
    options: dict[str, Any] = {"pil_kwargs": packing} if packing else {}
    try:
        if (
            kind in ("png", "tif", "tiff")
            and figure.get_size_inches().prod() * dpi**2 > _MOST_PIXELS
        ):
            raise InputError(
                f"the picture would have over {_MOST_PIXELS / 1e6:g} million pixels; lower --dpi or --size."
            )
        if isinstance(figure, Paper) and tuple(figure.get_size_inches()) == figure.settled_at:
            with rc_context({"figure.constrained_layout.use": False, "figure.autolayout": False}):
                figure.set_layout_engine(
                    None
                )  # it is laid out already, and that is half of the work
        with writing(path) as scratch, rc_context({"savefig.bbox": None}):  # the size is as asked
            figure.savefig(
                drawn := io.BytesIO(), format=kind, dpi=dpi, **options
            )  # its PDF writer garbles a full disk
            scratch.write_bytes(drawn.getvalue())
    finally:
        pyplot.close(figure)
