"""Write docs/reference.md from the records of quantities and correlations."""

from pathlib import Path

from optdesign.ui.cli.reference import all_entries, heading_of

TARGET = Path(__file__).parents[1] / "docs" / "reference.md"
INTRODUCTION = """# Reference

Written by `scripts/write_reference.py` from the records that the program uses.
`optdesign describe` prints the same.

The unit of a quantity is the one used in Python and in written tables. Defaults and limits are
shown in everyday units. A file with a value outside its limits is refused, and such a design is
`invalid`. A correlation's range is "unknown" where none is recorded. Bold text marks coefficients
and ranges that have not been checked against the original publication.
"""


def table(entries: list[dict[str, str]]) -> list[str]:
    rows = [
        [f"`{value}`" if key == "name" else value for key, value in entry.items()]
        for entry in entries
    ]
    return [
        "| " + " | ".join(row) + " |"
        for row in [[key.capitalize() for key in entries[0]], ["---"] * len(rows[0]), *rows]
    ]


def correlation(entry: dict[str, str]) -> list[str]:
    checked = f" **{entry['checked'].capitalize()}.**" if entry["checked"] else ""
    facts = (
        f"Gives `{entry['gives']}`. Source: {entry['source']}. "
        f"Tested: {entry['ranges']}.{checked} {entry['note']}"
    )
    return [f"### `{entry['name']}`", "", f"    {entry['equation']}", "", facts.strip(), ""]


def page() -> str:
    lines = [INTRODUCTION]
    for title, entries in all_entries().items():
        body = (
            [line for entry in entries for line in correlation(entry)]
            if "equation" in entries[0]
            else [*table(entries), ""]
        )
        lines += [f"## {heading_of(title)}", "", *body]
    return "\n".join(lines)


if __name__ == "__main__":
    TARGET.write_text(page(), encoding="utf-8")
