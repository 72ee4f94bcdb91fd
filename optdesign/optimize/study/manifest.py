"""study.json: what a study was asked, with what, and how far it has come."""

import json
import platform
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from optdesign.core.errors import InputError, brief, located
from optdesign.core.files import decode, read_bytes
from optdesign.core.version import __version__
from optdesign.optimize.study.migration import kept_by_release_1, problem_of_release_1
from optdesign.optimize.study.parquet import read_frame
from optdesign.optimize.study.source_digest import source_digest
from optdesign.problem.files.build import from_spec
from optdesign.problem.files.command import with_program
from optdesign.problem.files.function import function_problem
from optdesign.problem.problem import Problem
from optdesign.system.solver import StoredData

FORMAT = 1
MANIFEST = "study.json"
KEPT_RESULTS = "kept_results"  # how many designs were stored at each edit of the solver that the user called harmless
KEPT_TABLES = {
    "site": "weather",
    "surface": "runs",
}  # by the section that brings each; it is stored as NAME.parquet
_IMMATERIAL = ("title", "site.weather", "surface.table")
_FIELDS = {
    "name": str,
    "problem": dict,
    "defaults": dict,
    "method": str,
    "seed": int,
    "versions": dict,
    "progress": dict,
}
_PROGRESS = {"evaluations": int, "finished": bool}
_LIBRARIES = (
    "numpy",
    "scipy",
    "pandas",
    "pyarrow",
    "moocore",
    "pymoo",
    "optuna",
    "pvlib",
    "scikit-learn",
)


@cache
def versions() -> dict[str, str]:
    found = {"optdesign": __version__, "python": platform.python_version()}
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            found[library] = metadata.version(library)
    return found


def new_manifest(problem: Problem, method: str, seed: int, budget: int | None) -> dict[str, Any]:
    # The defaults are stored, so that a later release may change them and still reopen this problem as it was.
    kept = problem.system.stored_data()
    manifest = {
        "format": FORMAT,
        "name": problem.name,
        "problem": problem.spec,
        "defaults": kept.defaults,
    }
    manifest |= {f"{name}_digest": digest for name, digest in kept.digests.items()}
    manifest |= {"source_digest": source_digest(kept.code)} if kept.code else {}
    manifest |= kept.records
    progress = {
        "budget": budget,
        "evaluations": 0,
        "finished": False,
        "seconds": 0.0,
        "first_failure": None,
    }
    manifest |= {"method": method, "seed": seed, "versions": versions(), "progress": progress}
    return json.loads(json.dumps(manifest))


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    if not path.is_file():
        what = f"has no {MANIFEST}, so it is not a study" if folder.is_dir() else "is not a folder"
        raise InputError(
            f"{folder}: {what}; give the folder that a run wrote, such as runs/twisted-tape."
        )
    remedy = (
        "Restore it from a copy; the Parquet files beside it are intact, and pandas reads them."
    )
    with located(path):
        try:
            manifest = json.loads(decode(read_bytes(path, 20_000_000)))
        except (ValueError, RecursionError) as error:
            raise InputError(f"is damaged ({str(error)[:60]}). {remedy}") from None
        found = manifest.get("format") if isinstance(manifest, dict) else None
        if isinstance(found, int) and found > FORMAT:
            raise InputError(
                f"has format {found}, newer than the format {FORMAT} that this release reads; upgrade optdesign."
            )
        wrong = (
            ["format"]
            if found != FORMAT
            else _wrong(manifest, _FIELDS) or _wrong(manifest["progress"], _PROGRESS)
        )
        if wrong:
            raise InputError(f"is damaged: {wrong[0]!r} is missing or wrong. {remedy}")
    return manifest


def _wrong(entries: Mapping[str, Any], kinds: Mapping[str, type]) -> list[str]:
    return [name for name, kind in kinds.items() if not isinstance(entries.get(name), kind)]


def reopen_problem(folder: Path, manifest: Mapping[str, Any]) -> Problem:
    """The problem as it was run. Nothing is solved, and no file outside the folder is read."""
    spec, name = manifest["problem"], manifest["name"]
    tables = {
        table: read_frame(folder / f"{table}.parquet")
        for key, table in KEPT_TABLES.items()
        if key in spec
    }
    with located(f"{folder / MANIFEST} is damaged"):
        kept = StoredData(manifest["defaults"], tables)
        if str(manifest["versions"].get("optdesign")).startswith("1."):
            spec, kept = problem_of_release_1(spec), kept_by_release_1(kept, spec)
        if "vectorized" in spec:
            return function_problem(None, spec, name)
        problem = from_spec(spec, name, bare_is_si=True, kept=kept)
        return with_program(problem, None) if "command" in manifest else problem


def differences(stored: Mapping[str, Any], asked: Mapping[str, Any]) -> list[str]:
    """What would make a run's results differ from those stored. A title, or where a file lies, would not."""

    def essence(manifest: Mapping[str, Any]) -> dict[str, Any]:
        problem = manifest["problem"]
        settings = (
            "method",
            "seed",
            "command",
            *(f"{table}_digest" for table in KEPT_TABLES.values()),
        )
        flat = dict(_flattened({**problem, **{key: manifest.get(key) for key in settings}}))
        ordered = {
            name: problem.get(name, {}) for name in ("objectives", "variables")
        } | problem.get("enhancements", {})
        flat |= {f"the order of {name}": list(table) for name, table in ordered.items()}
        flat |= {
            f"default {name}": manifest["defaults"][name]
            for name in stored["defaults"].keys() & asked["defaults"].keys()
        }
        return {
            key: value
            for key, value in flat.items()
            if key not in _IMMATERIAL and "surface.table." not in key
        }

    was, now = essence(stored), essence(asked)
    changed = [key for key in {**was, **now} if was.get(key) != now.get(key)]
    changed = [key for key in changed if not key.startswith("the order")] or changed
    return [
        f"{key} was {_shown(was.get(key))} and is now {_shown(now.get(key))}" for key in changed
    ]


def _shown(value: object) -> str:
    return "not given" if value is None else brief(value)


def _flattened(entries: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in entries.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
