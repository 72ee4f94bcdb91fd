"""The page's templates, styles and scripts."""

from functools import cache
from importlib.resources import files

from jinja2 import Environment, FunctionLoader, StrictUndefined, Template


def asset(name: str) -> str:
    return (files("optdesign.ui.web") / "assets" / name).read_text(encoding="utf-8")


@cache
def template(name: str) -> Template:
    loader = FunctionLoader(asset)
    return Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True
    ).get_template(name)
