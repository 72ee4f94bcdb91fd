"""Where the shipped problem files are."""

from pathlib import Path


def shipped_problems() -> dict[str, Path]:
    """Their paths by name: inside the installed package, or beside it in a checkout."""
    package = Path(__file__).parents[1]
    folder = (
        package / "_problems" if (package / "_problems").is_dir() else package.parent / "problems"
    )
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}
