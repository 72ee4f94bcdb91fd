import math
import pickle
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optdesign import InputError
from optdesign.core.formulas import Formula


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2 * x^2 + 1", 19),
        ("-x^2", -9),
        ("x^-1 * 6", 2),
        ("2^x^2", 512),
        ("exp(-0.5 * ln(x)^2)", math.exp(-0.5 * math.log(3) ** 2)),
        ("where(x < 2, 1, max(x, 4))", 4),
        ("sind(10 * x) * pi", math.pi / 2),
    ],
)
def test_arithmetic(text, expected):
    formula = pickle.loads(pickle.dumps(Formula(text)))
    assert formula(np.float64(3)) == pytest.approx(expected)


@pytest.mark.parametrize(
    "text",
    [
        "__import__('pathlib').Path('made').touch()",
        "open('made', 'w')",
        "x.real",
        "[x for x in y]",
        "(lambda: 1)()",
        "x if x else 1",
        "'a' * 9",
        "log(x)",
        "sin(x)",
        "0,023 * x",
        "2 x",
        "x # + 1",
        "(" * 300 + "x" + ")" * 300,
        "-" * 900 + "x",
        "x+" * 600 + "x",
        "",
    ],
)
def test_whatever_is_not_arithmetic_is_refused_and_not_run(text, workplace):
    with pytest.raises(InputError):
        Formula(text)
    assert not list(workplace.iterdir())


def test_a_tower_of_powers_overflows_at_once():
    with np.errstate(all="ignore"):
        assert Formula("9**9**9")() == math.inf


PIECES = [
    "x",
    "9",
    "1e308",
    "0",
    "**",
    "^",
    "*",
    "/",
    "-",
    "+",
    "(",
    ")",
    ",",
    "exp(",
    "where(",
    "<",
    "ln(",
    "max(",
    " ",
]


@given(st.text(max_size=100) | st.lists(st.sampled_from(PIECES), max_size=20).map("".join))
def test_any_text_gives_a_value_or_an_input_error(text):
    with suppress(InputError), np.errstate(all="ignore"):
        formula = Formula(text)
        values = [np.float64(2) for _ in formula.arguments]
        assert np.asarray(formula(*values)).dtype == float
