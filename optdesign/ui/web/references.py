"""What a report cites: in sentences, and as BibTeX."""

import tomllib
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

from optdesign.core.version import YEAR
from optdesign.optimize.study.latex import latex_text

_TITLE = "optdesign: Pareto fronts and entropy-generation minimisation for solar thermal collectors"


@dataclass(frozen=True)
class Reference:
    key: str
    fields: Mapping[str, Any]
    type: str = "article"
    sources: Collection[str] = ()
    checked: bool = True

    @property
    def cited(self) -> str:
        """As in "Bas and Ozceyhan (2012)"."""
        if "author" not in self.fields:
            return self.key
        first, *others = (
            author.partition(",")[0] for author in self.fields["author"].split(" and ")
        )
        names = (
            f"{first} et al."
            if others[1:] or others == ["others"]
            else " and ".join([first, *others])
        )
        return f"{names} ({self.fields['year']})" if "year" in self.fields else names

    @property
    def bibtex(self) -> str:
        fields = {
            **self.fields,
            "title": f"{{{self.fields['title']}}}",
        }  # so that no style changes its capitals
        fields |= {} if self.checked else {"annote": "Not checked against the publication"}
        lines = ",\n".join(f"  {name} = {{{value}}}" for name, value in fields.items())
        return f"@{self.type}{{{self.key},\n{lines}\n}}"


@cache
def _shipped() -> list[Reference]:
    entries = tomllib.loads(
        (files("optdesign.ui.web") / "references.toml").read_text(encoding="utf-8")
    )
    return [
        Reference(
            key,
            entry,
            entry.pop("type", "article"),
            entry.pop("sources"),
            entry.pop("checked", False),
        )
        for key, entry in entries.items()
    ]


def behind(source: str) -> list[Reference]:
    """Those of the shipped publications that a correlation's source names."""
    return [
        each
        for each in _shipped()
        if any(part[0].isupper() and part in source for part in each.sources)
    ]


def about(names: Collection[str]) -> list[Reference]:
    """The papers behind a model or enhancements of these names."""
    return [each for each in _shipped() if set(each.sources) & set(names)]


def references(version: str, sources: Collection[str], names: Collection[str]) -> list[Reference]:
    """The software, the papers `about` these names, and the correlations' `sources`."""
    ours = {
        "author": "{The optdesign project}",
        "title": _TITLE,
        "howpublished": f"Software, version {version}",
    }
    found = [Reference("optdesign", ours | {"year": YEAR}, "misc")]
    found += about(names)
    for number, source in enumerate(dict.fromkeys(filter(None, sources)), start=1):
        words = latex_text(
            source.replace("{", "(").replace("}", ")")
        )  # BibTeX counts even escaped braces
        found += behind(source) or [
            Reference(f"source{number}", {"key": f"source{number}", "title": words}, "misc")
        ]
    return list({each.key: each for each in found}.values())
