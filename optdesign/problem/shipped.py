"""Where the shipped problem files are."""

from pathlib import Path


def shipped_problems() -> dict[str, Path]:
    """Return the path of each shipped problem, by its name."""
    package = Path(__file__).parents[1]
    folder = package / "_problems"
    if not folder.is_dir():  # in a checkout, the files lie beside the package
        folder = package.parent / "problems"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}
