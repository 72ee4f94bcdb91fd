"""Arguments that several commands share, and turning their text into what the functions take."""

import re
from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from optdesign.core.errors import InputError, brief
from optdesign.core.files import numbered, numbered_like, only_one
from optdesign.core.ownership import claim_file, claim_folder
from optdesign.ui.cli import printing

if TYPE_CHECKING:
    from optdesign.analysis.decide.choose import Choice
    from optdesign.optimize.study.study import Study
    from optdesign.problem.problem import Problem

ProblemName = Annotated[
    str, typer.Argument(metavar="PROBLEM", help="A shipped problem's name, or a problem file.")
]
StudyFolder = Annotated[Path, typer.Argument(metavar="DIR", help="A folder that `run` wrote.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help='Fix an input: "length=2 m". Repeatable.'),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
Seed = Annotated[int, typer.Option(help="The same seed gives the same result.")]
Workers = Annotated[int | None, typer.Option(help="Solve in this many processes.")]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Solve on the Dask cluster at this address.")
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace what is there.")]
OutFolder = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="The default is a new folder under runs/."),
]
Outputs = Annotated[
    list[str] | None,
    typer.Option("--output", metavar="NAME", help="An output to report. Repeatable."),
]
Rule = Annotated[
    str | None, typer.Option(help="knee, topsis, linmap or weighted; else the recommended design.")
]
Normalisation = Annotated[
    str, typer.Option(help="range, from best to worst; or vector, as in most papers.")
]
Weights = Annotated[
    list[str] | None,
    typer.Option(
        "--weight",
        metavar="NAME=NUMBER",
        help="Of an objective; else 1. Repeatable. Or just: entropy.",
    ),
]
Limits = Annotated[
    list[str] | None,
    typer.Option(
        "--limit",
        metavar="NAME<VALUE",
        help='Such as "pressure_drop<50 Pa" or enhancement=arc_rib. Repeatable.',
    ),
]
Objectives = Annotated[
    list[str] | None,
    typer.Option("--objective", metavar="NAME=min|max", help="Else the problem's. Repeatable."),
]
Design = Annotated[
    int | None, typer.Option(metavar="N", help="A design of the study, by its number.")
]
ProblemOrStudy = Annotated[
    str,
    typer.Argument(
        metavar="PROBLEM", help="A shipped problem, a problem file, or a study's folder."
    ),
]


def pairs(entries: list[str] | None, flag: str, example: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for entry in entries or []:
        name, equals, value = (part.strip() for part in entry.partition("="))
        if not (name and equals and value):
            raise InputError(f'{flag} {brief(entry)}: write it as in {flag} "{example}".')
        if name in found:
            raise InputError(f"{flag} names {name} twice; give it once.")
        found[name] = value
    return found


def settings(entries: list[str] | None) -> dict[str, str]:
    return pairs(entries, "--set", "irradiance=800 W/m2")


def load(problem: str, entries: list[str] | None) -> "Problem":
    from optdesign.problem.loading import load_problem

    return load_problem(problem, overrides=settings(entries))


def study(folder: Path, *, drift: bool = True) -> "Study":
    """`drift` says whether today's model differs, for a command that does not say so itself."""
    from optdesign.optimize.study.study import load_study, review_of

    opened = load_study(folder)
    if not opened.info["finished"] and len(opened.front()):
        note = "was interrupted, so its front is partial and has few outputs; run the same command again to resume it"
        printing.warn([f"{folder} {note}"])
    printing.warn((review_of(opened).drift() or review_of(opened).old_defaults()) if drift else [])
    return opened


def names(entries: list[str] | None) -> list[str] | None:
    """Repeated flags, each of which may also hold several names with commas between."""
    return [name.strip() for entry in entries for name in entry.split(",")] if entries else None


def weights(entries: list[str] | None) -> dict[str, float] | str:
    from optdesign.core.units import parse_number

    if entries and "entropy" in map(str.lower, entries):
        if entries[1:]:
            raise InputError(
                "--weight entropy gives all the weights; leave out either it or the others."
            )
        return "entropy"
    return {
        name: parse_number(value)
        for name, value in pairs(entries, "--weight", "pressure_drop=2").items()
    }


def objectives(entries: list[str] | None, known: Mapping[str, str]) -> dict[str, str] | None:
    """A name alone keeps the direction that it has among the `known`."""
    given = [f"{entry}={known[entry]}" if entry in known else entry for entry in entries or ()]
    return {
        name: way.lower() for name, way in pairs(given, "--objective", "useful_heat=max").items()
    } or None


def limits(entries: list[str] | None) -> dict[str, dict[str, Any]]:
    found: dict[str, dict[str, Any]] = {}
    for entry in entries or []:
        match = re.fullmatch(r"\s*([^<>=!]+?)\s*([<>]|!=|=)=?\s*([^<>=]+?)\s*", entry)
        if match is None:
            raise InputError(
                f'--limit {brief(entry)}: write it as in --limit "pressure_drop<50 Pa", with the quotes.'
            )
        ends, end = (
            found.setdefault(match[1], {}),
            {"<": "max", ">": "min", "=": "choices", "!=": "not"}[match[2]],
        )
        if end in ("choices", "not"):
            ends.setdefault(end, []).extend(
                sharing_unit(re.split(r"\s*;\s*" if ";" in match[3] else r"\s*,\s*", match[3]))
            )
        elif end in ends:
            raise InputError(f"--limit gives the {end} of {match[1]} twice; give it once.")
        else:
            ends[end] = match[3]
    return found


def choice(
    source: "Study | Path",
    rule: str | None,
    shares: list[str] | None,
    ends: list[str] | None,
    normalisation: str,
    aims: list[str] | None = None,
) -> "Choice":
    from optdesign.analysis.decide.choose import make_choice

    known = {} if isinstance(source, Path) else source.problem.objectives
    return make_choice(
        source, rule, weights(shares), limits(ends), normalisation, objectives(aims, known)
    )


def is_study(name: str | Path) -> bool:
    return Path(name, "study.json").exists()


def starting_point(
    problem: str, number: int | None, entries: list[str] | None
) -> tuple["Problem", dict[str, Any] | None]:
    """A problem with --set; or a study's problem, and one of its designs with --set on top."""
    from optdesign.analysis.decide.choose import make_choice
    from optdesign.analysis.decide.stored import changed, design_of

    if not is_study(problem):
        if number is not None:
            raise InputError(
                f"--design numbers the designs of a study, and {problem} is none; give a study's folder."
            )
        return load(problem, entries), None
    opened = study(Path(problem))
    if number is None:
        default = make_choice(opened)
        design = default.design
        which = f"{default.name} ({default.title.lower()}); --design names another"
    else:
        design = design_of(opened, number)
        which = f"design {number}"
    printing.warn([f"starting from {which}"])
    return opened.problem, changed(opened.problem, design, settings(entries))


def swept(entries: list[str]) -> dict[str, Any]:
    """From NAME, NAME=A,B,C or NAME=LOW..HIGH[:POINTS][:log]. A unit after the last value serves them all."""
    found: dict[str, Any] = {}
    for entry in entries:
        name, _, text = (part.strip() for part in entry.partition("="))
        if name in found:
            raise InputError(f"--vary names {name} twice; give it once.")
        span, *options = (part.strip() for part in text.split(":"))
        if not options and ".." not in span:
            values = re.split(r"\s*;\s*" if ";" in span else r"\s*,\s*", span)
            found[name] = {"choices": sharing_unit(values)} if span else None
            continue
        ends = sharing_unit([end.strip() for end in span.split("..")]) if span else []
        points = [option for option in options if option != "log"]
        if (
            len(ends) not in (0, 2)
            or points[1:]
            or not all(option.isdecimal() for option in points)
        ):
            raise InputError(
                f'--vary {brief(entry)}: write it as in --vary "fin_pitch=1..5 cm:9" or "twist_ratio=2,4,6".'
            )
        found[name] = dict(zip(("min", "max"), ends, strict=False))
        found[name] |= ({"points": int(points[0])} if points else {}) | (
            {"scale": "log"} if "log" in options else {}
        )
    return found


def sharing_unit(values: list[str]) -> list[str]:
    number = r"[+-]?[\d.,]+(?:[eE][+-]?\d+)?"
    last = re.fullmatch(rf"{number}\s*(.*)", values[-1])
    return [
        f"{value} {last[1]}" if last and re.fullmatch(number, value) else value for value in values
    ]


def results_folder(out: Path | None, name: str, overwrite: bool) -> Path:
    """Where a command's files go: the folder asked for, or the next free one in runs/."""
    folder = out or _default_folder(Path("runs", name), overwrite)
    if folder.is_file() or (
        out and out.suffix in (".csv", ".png", ".toml", ".parquet") and not out.is_dir()
    ):
        raise InputError(
            f"--out {folder} is a file's name, and this command writes several; give a folder."
        )
    claim_folder(folder, overwrite)
    return folder


def _default_folder(first: Path, overwrite: bool) -> Path:
    taken = numbered_like(first)
    if overwrite and taken:
        return only_one(taken)
    folders = (numbered(first, number) for number in count(1))
    return next(folder for folder in folders if not folder.exists())


def result_file(path: Path, overwrite: bool) -> None:
    claim_file(path, overwrite, "--out")
