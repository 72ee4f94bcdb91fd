"""Against designs solved by an independent scalar solver."""

import pandas as pd
import pytest
from helpers import DATA, MODELS, collector, shipped
from numpy.testing import assert_allclose

ABSOLUTE = {"outlet_temperature": 0.05, "absorber_temperature": 0.05, "exergy_efficiency": 2e-4}
RELATIVE = {"duct_entropy_generation": 5e-3, "entropy_generation_number": 5e-3}


FILES = [(kind, model, kind) for kind, model in MODELS]
FILES += [(kind, "physical", f"{kind}_builds") for kind in ("air_heater", "trough")]


def test_every_enhancement_has_check_values():
    for kind in dict(MODELS):
        checked = pd.concat(pd.read_csv(path) for path in DATA.glob(f"{kind}*.csv")).query(
            "model == 'physical'"
        )
        assert set(checked.enhancement) == set(shipped(kind).enhancements)


@pytest.mark.parametrize(("kind", "model", "file"), FILES)
def test_reference_designs(kind, model, file):
    rows = pd.read_csv(DATA / f"{file}.csv").query("model == @model").drop(columns="model")
    expected = rows.filter(like="expected_").rename(
        columns=lambda name: name.removeprefix("expected_")
    )
    designs = rows.drop(columns=rows.filter(like="expected_"))
    problem = collector(kind, model=model)
    # An empty input is left out, so that it takes its default.
    given = designs.notna().apply(tuple, axis=1)
    found = pd.concat(
        problem.evaluate(alike.dropna(axis=1)) for _, alike in designs.groupby(given)
    ).sort_index()

    assert (found["status"] == "ok").all()
    for name, values in expected.items():
        known = values.notna()
        if name in ABSOLUTE:
            tolerance = {"atol": ABSOLUTE[name], "rtol": 0}
        else:
            tolerance = {"rtol": RELATIVE.get(name, 3e-3)}
        assert_allclose(found.loc[known, name], values[known], err_msg=name, **tolerance)
