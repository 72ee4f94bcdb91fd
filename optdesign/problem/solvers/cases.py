"""The folder of one design that an outside program solves, and what the program left in it."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from optdesign.core.errors import InputError, OptDesignError, located, suggestion
from optdesign.core.files import decode, read_bytes, write_text
from optdesign.core.quantities import Quantity
from optdesign.core.statuses import INVALID, NOT_CONVERGED, OK
from optdesign.core.units import COLDEST, own_quantity, parse_value, quantity_in, split_value
from optdesign.io.tables.failures import is_coded, is_no_result
from optdesign.io.tables.headers import key_of
from optdesign.io.tables.table import read_table
from optdesign.problem.solvers.keeper import OUTCOME, RESULTS
from optdesign.problem.solvers.returned import Remarks, is_remark, remarks_in

DESIGN = "design.json"
_ASKED = (
    ".design.json"  # the same to the last bit, and in case the program changes or moves that one
)
_MAX_BYTES = 10_000_000
# As C and Python's own formatting write them; JSON has other words, or none.
_NOT_JSON = re.compile(
    r'"(?:[^"\\]|\\.)*"|(?P<word>[+-]?\b(?:nan(?:\(ind\))?|inf(?:inity)?)(?!\w))', re.IGNORECASE
)
_FORTRAN = re.compile(r"(?<=[\d.])[dD](?=[+-]?\d+$)")

Design = dict[str, float | str]


class Outcome(NamedTuple):
    status: int
    values: Mapping[str, float] = {}
    reason: str = ""
    remarks: Remarks = Remarks()


@dataclass(frozen=True)
class Case:
    folder: Path

    @property
    def number(self) -> int:
        return int(self.folder.name)

    @property
    def design(self) -> Design | None:
        return _read_json(self.folder / _ASKED)

    @property
    def has_ended(self) -> bool:
        return _read_json(self.folder / OUTCOME) is not None

    def prepare(self, exact: Design, design: Design, files: Mapping[str, bytes]) -> None:
        """Without an earlier attempt's result, which must not pass for this one's."""
        for name in (OUTCOME, *RESULTS):
            (self.folder / name).unlink(missing_ok=True)
        for name, entries in ((_ASKED, exact), (DESIGN, design)):
            write_text(self.folder / name, json.dumps(entries, indent=2) + "\n")
        for name, contents in files.items():
            (self.folder / name).write_bytes(contents)

    def outcome(self, wanted: Mapping[str, Quantity]) -> Outcome:
        ended = _read_json(self.folder / OUTCOME)
        if "timeout" in ended:
            return Outcome(INVALID, reason=f"the program timed out after {ended['timeout']:g} s")
        if "unstarted" in ended:
            return Outcome(
                INVALID, reason=f"the program could not be started ({ended['unstarted']})"
            )
        if status := ended["status"]:
            how = f"was ended by signal {-status}" if status < 0 else f"exited with status {status}"
            return Outcome(INVALID, reason=f"the program {how}{self._last_words()}")
        path = next((self.folder / name for name in RESULTS if (self.folder / name).exists()), None)
        if path is None:
            return Outcome(
                INVALID, reason=f"the program left no {' or '.join(RESULTS)}{self._last_words()}"
            )
        try:
            with located(path.name):
                values, remarks = (_from_json if path.suffix == ".json" else _from_csv)(
                    path, wanted
                )
        except InputError as error:
            return Outcome(INVALID, reason=str(error).rstrip("."))
        if remarks.failure:
            return Outcome(NOT_CONVERGED, reason=f"the program gave {remarks.failure}")
        if wanted and is_coded(np.array([[values[name]] for name in wanted]))[0]:
            return Outcome(
                NOT_CONVERGED, reason="the program gave a code for failure in every result"
            )
        if lacking := [name for name in wanted if not np.isfinite(values[name])]:
            return Outcome(NOT_CONVERGED, reason=f"the program gave no finite {lacking[0]}")
        if cold := [
            name for name, q in wanted.items() if q.is_temperature and values[name] < COLDEST
        ]:
            return Outcome(
                INVALID,
                reason=f'{cold[0]} is below {COLDEST:g} K; give kelvin, or a unit as in "80 degC"',
            )
        return Outcome(OK, values, remarks=remarks)

    def _last_words(self) -> str:
        for path in (self.folder / name for name in ("stderr.txt", "stdout.txt")):
            if path.exists():
                with path.open("rb") as stream:
                    stream.seek(max(path.stat().st_size - 2000, 0))
                    if lines := stream.read().decode(errors="replace").strip().splitlines():
                        return ": " + "".join(
                            filter(str.isprintable, lines[-1].strip()[:160])
                        ).rstrip(".")
        return ""


def cases_in(root: Path) -> Iterator[Case]:
    return (
        Case(folder) for folder in sorted(root.glob("*")) if re.fullmatch(r"[0-9]{4,}", folder.name)
    )


def new_case(root: Path) -> Case:
    """The next number. Making a folder is atomic, so workers need not agree on anything."""
    numbers = count(max((case.number for case in cases_in(root)), default=0) + 1)
    while True:
        try:
            (folder := root / f"{next(numbers):04d}").mkdir(parents=True)
        except FileExistsError:
            continue
        except OSError as error:
            raise OptDesignError(
                f"{root}: cannot be written ({error.strerror}); choose another place."
            ) from None
        return Case(folder)


def _read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except (OSError, ValueError):
        return None


def _from_json(path: Path, wanted: Mapping[str, Quantity]) -> tuple[dict[str, float], Remarks]:
    try:
        text = decode(read_bytes(path, _MAX_BYTES))
        entries = json.loads(
            _NOT_JSON.sub(lambda found: "NaN" if found["word"] else found[0], text)
        )
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"is not valid JSON ({error}).") from None
    if not isinstance(entries, dict):
        raise InputError('it should hold names and numbers, as in {"nusselt": 41.2}.')
    remarks = remarks_in(
        {name: value for name, value in entries.items() if is_remark(name) and name not in wanted}
    )
    if remarks.failure:
        return {}, remarks
    entries = {
        name: value[0] if isinstance(value, list) and len(value) == 1 else value
        for name, value in entries.items()
    }
    values = {}
    for name, quantity in wanted.items():
        keys = (
            [name] if name in entries else [key for key in entries if key_of(key) == key_of(name)]
        )
        if len(keys) != 1 or (keys[0] != name and keys[0] in wanted):
            raise InputError(f"it has no {name!r}. {suggestion(name, entries)}")
        with located(name):
            values[name] = _number(entries.pop(keys[0]), quantity)
    for name, value in entries.items():
        if type(value) in (int, float) and abs(value) < 1e300:
            values[name] = float(value)
        elif isinstance(value, str) and not is_remark(name):
            with suppress(InputError):  # a text that is no number with a unit
                if split_value(value)[1]:
                    values[name] = _number(value, Quantity(name))
    return values, remarks


def _has_no_value(text: str) -> bool:
    return is_no_result(text) or text.strip().lower() in ("", "none", "null")


def _number(value: object, quantity: Quantity) -> float:
    if _has_no_value(str(value)):
        return np.nan
    if isinstance(value, str):
        value = _FORTRAN.sub("e", value.strip())
        unit = split_value(value)[1]
        quantity = quantity if quantity.unit and unit else quantity_in(quantity.name, unit)
    return parse_value(value, quantity, bare_is_si=True)


def _from_csv(path: Path, wanted: Mapping[str, Quantity]) -> tuple[dict[str, float], Remarks]:
    table = replace(read_table(path, wanted), bare_is_si=True)
    if len(table.lines) != 1:
        raise InputError(f"it has {len(table.lines)} rows of values; write one.")
    said = [
        column for column in table.columns if is_remark(column.name) and column.name not in wanted
    ]
    remarks = remarks_in({column.name: column.cells.iloc[0] for column in said})
    if remarks.failure:
        return {}, remarks
    columns = {name: table.find(name) for name in wanted}
    others = {
        c.name: c for c in table.columns if c.name and c.is_numeric and c not in columns.values()
    }
    values = {}
    for name, column in (columns | others).items():
        with suppress(InputError) if name in others else nullcontext():
            known = name in wanted and wanted[name].unit
            quantity = wanted[name] if known else own_quantity(name, column.unit or "", ())
            blank = _has_no_value(column.cells.iloc[0])
            column = replace(column, cells=column.cells.map(lambda cell: _FORTRAN.sub("e", cell)))
            values[name] = (
                np.nan if blank else float(table.numbers(column, quantity, strict=True)[0])
            )
    return values, remarks
