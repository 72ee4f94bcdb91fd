"""The publications that a report cites, in sentences and as BibTeX."""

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
    """A publication.

    Attributes
    ----------
    key, fields, type
        The parts of its BibTeX entry.
    sources
        What calls for the citation. An entry with a capital is text in a correlation's source.
        Any other entry is the name of a model or an enhancement.
    checked
        Whether the fields were checked against the publication.
    """

    key: str
    fields: Mapping[str, Any]
    type: str = "article"
    sources: Collection[str] = ()
    checked: bool = True

    @property
    def citation(self) -> str:
        """The form for a sentence, such as "Bas and Ozceyhan (2012)"."""
        if "author" not in self.fields:
            return self.key
        surnames = [author.split(",")[0] for author in self.fields["author"].split(" and ")]
        if len(surnames) > 2 or surnames[1:] == ["others"]:
            text = f"{surnames[0]} et al."
        else:
            text = " and ".join(surnames)
        if "year" in self.fields:
            text += f" ({self.fields['year']})"
        return text

    @property
    def bibtex(self) -> str:
        """The BibTeX entry."""
        fields = dict(self.fields)
        fields["title"] = _braced(fields["title"])  # so that no style changes its capitals
        if not self.checked:
            fields["annote"] = "Not checked against the publication"
        lines = ",\n".join(f"  {name} = {_braced(value)}" for name, value in fields.items())
        return f"@{self.type}" + _braced(f"{self.key},\n{lines}\n")

    def is_named_in(self, source: str) -> bool:
        """Return whether the text of a correlation's source names this publication."""
        return any(entry[0].isupper() and entry in source for entry in self.sources)


def references_in(source: str) -> list[Reference]:
    """Return the shipped publications that a correlation's source names."""
    return [reference for reference in _shipped_references() if reference.is_named_in(source)]


def references_about(names: Collection[str]) -> list[Reference]:
    """Return the shipped publications about the models and enhancements with these names."""
    return [reference for reference in _shipped_references() if set(reference.sources) & set(names)]


def bibliography(version: str, sources: Collection[str], names: Collection[str]) -> list[Reference]:
    """Return everything that a study cites, each publication once.

    Parameters
    ----------
    version
        The version of optdesign that ran the study.
    sources
        The sources of its correlations.
    names
        The names of its model and its enhancements.
    """
    software = {
        "author": "{The optdesign project}",
        "title": _TITLE,
        "howpublished": f"Software, version {version}",
        "year": YEAR,
    }
    references = [Reference("optdesign", software, "misc"), *references_about(names)]
    distinct_sources = dict.fromkeys(source for source in sources if source)
    for number, source in enumerate(distinct_sources, start=1):
        shipped = references_in(source)
        if shipped:
            references += shipped
        else:
            references.append(_users_reference(f"source{number}", source))
    by_key = {reference.key: reference for reference in references}
    return list(by_key.values())


def _braced(value: object) -> str:
    return "{" + str(value) + "}"


def _users_reference(key: str, source: str) -> Reference:
    """Make an entry whose title is the text of a source that is not shipped."""
    # BibTeX counts even escaped braces, so a single brace would break the entry.
    without_braces = source.replace("{", "(").replace("}", ")")
    return Reference(key, {"key": key, "title": latex_text(without_braces)}, "misc")


@cache
def _shipped_references() -> list[Reference]:
    text = (files("optdesign.ui.web") / "references.toml").read_text(encoding="utf-8")
    references = []
    for key, fields in tomllib.loads(text).items():
        entry_type = fields.pop("type", "article")
        sources = fields.pop("sources")
        checked = fields.pop("checked", False)
        references.append(Reference(key, fields, entry_type, sources, checked))
    return references
