"""The results of the experiments: their attributes, their summaries, and pickling."""

import inspect
import pickle

import pandas as pd
import pytest
from helpers import EXAMPLES, UNIT, bowl, own

import optdesign as od

LOG_AND_RIG = (EXAMPLES / "log.csv", EXAMPLES / "rig.toml")


def reduced():
    return od.reduce_log(*LOG_AND_RIG)


def calibrated():
    tested = {"twist_ratio": 3, "fin_pitch": 0.03}
    return od.calibrate(od.load_problem("twisted-tape"), *LOG_AND_RIG, design=tested)


def correlations():
    return od.fit_correlation(EXAMPLES / "rib.csv", friction="fanning")


def surfaces():
    runs = od.plan(own({"x": UNIT, "y": UNIT}), design="factorial")
    return od.fit_surface(own(), runs.assign(**bowl(runs)), model="quadratic")


@pytest.mark.parametrize("make", [reduced, calibrated, correlations, surfaces])
def test_every_key_is_a_documented_attribute_and_the_result_pickles(make):
    result = make()
    assert list(inspect.get_annotations(type(result))) == list(result)
    for key in result:
        assert getattr(result, key) is result[key]
        assert f"\n{key} : " in inspect.getdoc(result)

    copy = pickle.loads(pickle.dumps(result))
    assert list(copy) == list(result)
    assert repr(copy) == str(result.summary())


def test_a_command_prints_the_summary_of_its_result(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "120")
    log, rig = LOG_AND_RIG
    assert cli("reduce", log, "--rig", rig).startswith(str(reduced()))


def test_a_summary_holds_the_warnings_and_the_unwrapped_toml():
    table = {"Re": [4e3, 8e3, 12e3, 16e3], "Nu": [20, 35, 48, 60]}
    result = od.fit_correlation(pd.DataFrame(table))
    (warning,) = result.warnings
    assert warning in " ".join(str(result).split())
    assert result.toml.strip() in str(result)
