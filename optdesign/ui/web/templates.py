"""The page's templates, styles and scripts."""

from functools import cache
from importlib.resources import files

from jinja2 import Environment, FunctionLoader, StrictUndefined, Template


def asset(name: str) -> str:
    """Return the text of a file in the folder assets/."""
    return (files("optdesign.ui.web") / "assets" / name).read_text(encoding="utf-8")


@cache
def template(name: str) -> Template:
    """Return a file in the folder assets/ as a template that escapes the text put into it."""
    environment = Environment(
        loader=FunctionLoader(asset), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    return environment.get_template(name)
