from dataclasses import replace

import pandas as pd
import pytest
from helpers import shipped

import optdesign as od
from optdesign.collectors.air_heater import duct
from optdesign.collectors.trough import receiver
from optdesign.core.formulas import Formula


def models_that_fail():
    result = od.validate()
    missed = [case for case in result["cases"] + result["checks"] if case["verdict"] == "failed"]
    assert result["failed"] == len(missed)
    return {case["model"] for case in missed}


def test_the_published_values_are_reproduced(cli):
    result = cli("validate", "--json")
    cases = pd.DataFrame(result["cases"])
    assert result["failed"] == 0
    assert result["passed"] + result["not_reproducible"] == len(cases)
    assert result["passed"] >= 150
    assert cases[cases.verdict == "passed"].paper.nunique() == 5
    assert cases.ours.notna().all()
    assert cases.reason.notna().tolist() == cases.tolerance.isna().tolist()


@pytest.mark.parametrize("factor", [0.9, 1.1])
def test_a_tenth_more_or_less_sunlight_fails_every_model(factor, monkeypatch):
    for module, name in ((duct, "absorbed_flux"), (receiver, "absorbed")):

        def scaled(*arguments, prepare=module.prepare, name=name):
            given = prepare(*arguments)
            return replace(given, **{name: factor * getattr(given, name)})

        monkeypatch.setattr(module, "prepare", scaled)
    assert models_that_fail() == {"physical", "kumar_chand", "sahu_prasad", "rawani"}


def test_a_tenth_more_heat_transfer_from_the_winglet_fails(monkeypatch, cli):
    winglet = shipped("trough").correlations["delta_winglet_nusselt"]
    stronger = Formula(winglet.function.replace("0.18", "0.198", 1))
    monkeypatch.setitem(vars(winglet), "_callable", stronger)
    output = cli("validate", status=1)
    from_the_paper_on = output.partition("Rawani")[2]
    before_the_totals = from_the_paper_on.partition("passed, ")[0]
    assert " failed" in before_the_totals
