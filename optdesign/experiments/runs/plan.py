"""Plans of runs."""

import logging
import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from optdesign.core.arrays import Array, Integers, Labels
from optdesign.core.errors import InputError, require_count, require_known
from optdesign.core.tables import Table, to_frame
from optdesign.io.tables.runs import MAX_RUNS
from optdesign.optimize.search.cube import latin
from optdesign.problem.designs import STANDARD_ORDER
from optdesign.problem.problem import Problem, require_problem
from optdesign.problem.space import Space, Variable

_log = logging.getLogger("optdesign")

_CENTRES = 3
_RUNS_A_VARIABLE = 10
# By their names in pyDOE3, whose L27 in fact has thirteen columns of three levels.
_ARRAYS = (
    "L4(2^3)",
    "L8(2^7)",
    "L9(3^4)",
    "L12(2^11)",
    "L16(2^15)",
    "L16(4^5)",
    "L18(6^1 3^6)",
    "L25(5^6)",
    "L27(2^1 3^12)",
)


def plan(
    problem: Problem,
    *,
    design: str = "latin",
    size: int | None = None,
    seed: int = 1,
    levels: int = 3,
) -> pd.DataFrame:
    """Plan runs over a problem's variables.

    Parameters
    ----------
    design
        ``"latin"``, ``"box-behnken"``, ``"central-composite"`` (face-centred), ``"factorial"`` or ``"taguchi"``.
    size
        Of a Latin hypercube. The default is ten runs for each variable. The other designs have sizes of their own.
    seed
        Of the order of the runs, and of a Latin hypercube.
    levels
        Of each range, in a factorial or Taguchi plan. A variable with choices takes them all.

    Returns
    -------
    pandas.DataFrame
        The designs in SI units and in a random order, with their ``standard_order``.

    Examples
    --------
    >>> import optdesign as od
    >>> len(od.plan(od.load_problem("twisted-tape"), design="box-behnken"))
    15
    """
    space, rng = (
        require_problem(problem).space,
        np.random.default_rng(require_count(seed, "seed", 0)),
    )
    if not space.variables:
        raise InputError(f"{problem.name}: there are no [variables] to plan over; add one.")
    if require_known(design, ("latin", *_CLASSICAL), "design") == "latin":
        points = _latin(space, size, rng)
    elif any(variable.scope for variable in space.variables):
        raise InputError(
            f"{problem.name} varies other inputs under each enhancement; choose one, or plan a latin."
        )
    else:
        points = _CLASSICAL[design](space.variables, require_count(levels, "levels", 2, 100))
        if size is not None and size != len(points):
            raise InputError(
                f"this {design} plan has {len(points)} runs; leave their number out, or plan a latin."
            )
    order = rng.permutation(len(points))
    return to_frame(
        designs_at(space, points[order])
        | ({} if STANDARD_ORDER in space.names else {STANDARD_ORDER: order + 1})
    )


def designs_at(space: Space, points: Array) -> Table:
    """In numbers that can be typed: six digits of a range, or of a value on a log scale."""
    designs = space.decode(points)
    for variable in (v for v in space.variables if not v.levels and not v.scope):
        values = designs[variable.name]
        sizes = values if variable.log else np.full(len(values), variable.high - variable.low)
        rounded = [
            round(float(value), 5 - math.floor(math.log10(size)))
            for value, size in zip(values, sizes, strict=True)
        ]
        ends = np.isin(values, (variable.low, variable.high))
        designs[variable.name] = np.where(
            ends, values, np.clip(rounded, variable.low, variable.high)
        )
    whole = [v.name for v in space.variables if v.quantity.integer and not v.scope]
    return designs | {
        name: designs[name].astype(int) for name in whole if not isinstance(designs[name], Labels)
    }


def _latin(space: Space, size: int | None, rng: np.random.Generator) -> Array:
    most = sum(branch.combinations for branch in space.branches)
    count = int(min(_RUNS_A_VARIABLE * len(space.variables), most)) if size is None else size
    if require_count(count, "the number of runs", 2, MAX_RUNS) > most:
        raise InputError(
            f"these variables make only {most:.0f} designs; ask for fewer runs, or plan a factorial."
        )
    return latin(space, int(count), rng, to_the_bounds=True)


def _levels(variable: Variable, count: int) -> Array:
    """Positions in rising order of the value."""
    positions = variable.grid(count)
    return (
        positions[np.argsort(variable.choices)]
        if variable.choices and not variable.is_text
        else positions
    )


def _at(levels: Sequence[Array], places: Integers) -> Array:
    return np.column_stack(
        [positions[column] for positions, column in zip(levels, places.T, strict=True)]
    )


def _check_size(runs: float) -> None:
    if runs > MAX_RUNS:
        raise InputError(
            f"the plan would have {runs:,.0f} runs, and the limit is {MAX_RUNS:,}; plan a latin."
        )


def _full(counts: Sequence[int]) -> Integers:
    from pyDOE3 import fullfact

    _check_size(math.prod(map(float, counts)))
    return fullfact(list(counts)).astype(int) if counts else np.empty((1, 0), dtype=int)


def _factorial(variables: Sequence[Variable], count: int) -> Array:
    levels = [_levels(variable, count) for variable in variables]
    return _at(levels, _full([len(each) for each in levels]))


def _three_levels(
    variables: Sequence[Variable], fewest: int, coded: Callable[[int], Array]
) -> Array:
    """A plan in -1, 0 and 1, made once for each setting of the variables that have no middle."""
    levels = [_levels(variable, 3) for variable in variables]
    graded = np.array(
        [not v.is_text and len(each) >= 3 for v, each in zip(variables, levels, strict=True)]
    )
    if graded.sum() < fewest:
        raise InputError(
            f"this design needs {fewest} variables with three values or more; plan a factorial or a latin."
        )
    for variable, each in zip(variables, levels, strict=True):
        if variable.step and len(each) > 2 and (variable.levels or 0) % 2 == 0:
            middle = variable.quantity.text(variable.decode(each)[1])
            _log.warning(
                "%s has no step in its middle, so the plan is lopsided, about %s",
                variable.name,
                middle,
            )
    block = coded(int(graded.sum())).round().astype(int) + 1
    others = _full(
        [len(each) for each, is_graded in zip(levels, graded, strict=True) if not is_graded]
    )
    _check_size(len(block) * len(others))
    places = np.empty((len(block) * len(others), len(levels)), dtype=int)
    places[:, graded], places[:, ~graded] = (
        np.tile(block, (len(others), 1)),
        np.repeat(others, len(block), axis=0),
    )
    return _at(
        [e[[0, (len(e) - 1) // 2, -1]] if g else e for e, g in zip(levels, graded, strict=True)],
        places,
    )


def _box_behnken(variables: Sequence[Variable], _: int) -> Array:
    from pyDOE3 import bbdesign

    return _three_levels(variables, 3, lambda count: bbdesign(count, center=_CENTRES))


def _central_composite(variables: Sequence[Variable], _: int) -> Array:
    from pyDOE3 import ccdesign

    def coded(count: int) -> Array:
        _check_size(2.0**count)
        return ccdesign(count, center=(0, _CENTRES), face="faced")

    return _three_levels(variables, 2, coded)


def _taguchi(variables: Sequence[Variable], count: int) -> Array:
    levels = [_levels(variable, count) for variable in variables]
    for array in _arrays():
        free, columns = dict(enumerate(array.max(axis=0) + 1)), []
        for each in levels:
            columns.append(
                column := next((place for place, size in free.items() if size == len(each)), None)
            )
            free.pop(column, None)  # type: ignore[arg-type]
        if None not in columns:
            return _at(levels, array[:, columns])
    sizes = ", ".join(str(len(each)) for each in levels)
    raise InputError(
        f"no array up to L27 has columns of {sizes} levels; change the levels, or plan a latin."
    )


@cache
def _arrays() -> list[Any]:
    from pyDOE3 import get_orthogonal_array

    arrays = [np.array(get_orthogonal_array(name)) for name in _ARRAYS]
    six = next(array for array in arrays if len(array) == 18)
    usual = np.column_stack(
        [six[:, 0] // 3, six[:, 0] % 3, six[:, 1:]]
    )  # its six levels, as two by three
    return sorted([usual, *arrays], key=len)


_CLASSICAL: dict[str, Callable[[Sequence[Variable], int], Array]] = {
    "box-behnken": _box_behnken,
    "central-composite": _central_composite,
    "factorial": _factorial,
    "taguchi": _taguchi,
}
