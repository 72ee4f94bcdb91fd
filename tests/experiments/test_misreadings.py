"""Tables that are easy to misread. Each must give the right number, or a clear error."""

from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import EXAMPLES, UNIT, collector, own, saved

import optdesign as od
from optdesign.io.weather.reading import read_weather

RNG = np.random.default_rng(3)
RIB = pd.DataFrame(
    {
        "Re": RNG.uniform(3e3, 18e3, 30),
        "P/e": RNG.uniform(6, 14, 30),
        "alpha": RNG.uniform(30, 75, 30),
    }
)
POWER_LAW = 0.05 * RIB.Re**0.85 * RIB["P/e"] ** -0.1 * RNG.lognormal(0, 0.01, 30)
RIB["Nu"] = POWER_LAW * np.exp(
    -0.9 * np.log(RIB["P/e"] / 9) ** 2 - 0.8 * np.log(RIB.alpha / 50) ** 2
)
RIB["fanning"] = 0.3 * RIB.Re**-0.2 * RNG.lognormal(0, 0.01, 30)
RIB = RIB.rename(columns={"alpha": "alpha [deg]"})
RUNS = (
    pd.DataFrame(RNG.random((14, 2)), columns=["x", "y"])
    .eval("a = 2 + x + y")
    .eval("b = 3 + x * x - y")
)


def csv(table, name="runs.csv", **options):
    table.to_csv(name, index=False, **options)
    return name


def marked(table, results, how):
    """Spoil a table's third row, and mark it as failed.

    `how` is a number for all its results, a text for its first result, or a new column's name
    with the values for good and for bad rows.
    """
    table = table.astype(dict.fromkeys(results, object))
    table.loc[2, results] = [0.5, 77]
    if isinstance(how, dict):
        ((column, (good, bad)),) = how.items()
        return table.assign(**{column: np.where(table.index == 2, bad, good)})
    if isinstance(how, str):
        table.loc[2, results[:1]] = how
    else:
        table.loc[2, results] = how
    return table


FAILED_RESULTS = ["diverged", "FAILED", "nan", "-nan", "inf", "-1.#IND", -1, -9999, 1e30]
FAILED_STATUSES = ["diverged", "timeout", "not_converged", "Timed out", "killed"]
FAILURES = [
    *FAILED_RESULTS,
    *({"status": ("ok", word)} for word in FAILED_STATUSES),
    {"converged": ("yes", "no")},
    {"Converged": (1, 0)},
    {"success": (True, False)},
    {"exit_code": (0, 139)},
]


@pytest.mark.parametrize("how", FAILURES, ids=str)
def test_one_rule_says_what_a_failed_run_is(how):
    fitted = od.fit_correlation(csv(marked(RIB, ["Nu", "fanning"], how)))
    clean = od.fit_correlation(csv(RIB.drop(2)))
    assert (fitted["fits"], fitted["left_out"]) == (clean["fits"], {"failed": 1})

    table = csv(marked(RUNS, ["a", "b"], how))
    surfaces = od.fit_surface(own(), table, model="quadratic")
    assert surfaces["left_out"] == {"failed": 1}
    assert surfaces["fits"]["b"]["cross_validated_r_squared"] == pytest.approx(1)


def test_minus_one_is_a_result_where_results_can_be_negative():
    table = RUNS.assign(a=RUNS.a - 3, b=RUNS.b - 3)
    table.loc[2, ["a", "b"]] = -1
    assert od.fit_surface(own(), csv(table), model="linear")["left_out"] == {}


def test_a_run_that_is_still_going_is_pending():
    table = marked(RUNS, ["a", "b"], {"status": ("done", "running")})
    assert od.fit_surface(own(), csv(table), model="linear")["left_out"] == {"pending": 1}


def test_curvature_is_chosen_by_cross_validation(cli):
    fits = od.fit_correlation(RIB)["fits"]
    assert list(fits["nusselt"]["curvature"]) == ["rib_pitch_ratio", "attack_angle"]
    assert fits["nusselt"]["curvature"]["attack_angle"]["value"] == pytest.approx(-0.8, abs=0.06)
    assert not fits["fanning_friction"]["curvature"]
    assert not od.fit_correlation(RIB.assign(Nu=POWER_LAW))["fits"]["nusselt"]["curvature"]
    assert not cli("fit", csv(RIB), "--curvature", "none", "--json")["fits"]["nusselt"]["curvature"]


def test_a_studys_own_export_is_fitted():
    bookkeeping = {
        "reason": "",
        "status": "ok",
        "extrapolated": "",
        "feasible": True,
        "violation": 0.0,
    }
    export = RIB.assign(case=np.arange(30) + 1.0, **bookkeeping, design=np.arange(30))
    assert od.fit_correlation(csv(export))["fits"] == od.fit_correlation(csv(RIB))["fits"]


@pytest.mark.parametrize("baseline", [{}, {"smooth_duct": "kays"}])
def test_adding_a_fitted_rib_changes_no_other_design(baseline):
    designs = {"enhancement": ["plain", "arc_rib", "straight_fin"], "mass_flow": 0.04}
    name = Path(saved(collector(fixed=baseline)))
    before = od.load_problem(name).evaluate(designs)
    name.write_text(name.read_text() + od.fit_correlation(RIB)["toml"])
    pd.testing.assert_frame_equal(od.load_problem(name).evaluate(designs), before)


def test_what_predicts_nothing_is_not_written(cli, workplace):
    assert "no better than the mean" in cli(
        "fit", csv(RIB.assign(Nu=RNG.lognormal(3, 1, 30))), "--out", "f", status=2
    )
    assert not (workplace / "f").exists()

    noise = RUNS.assign(a=np.random.default_rng(0).normal(size=14))
    assert "No surface.toml" in cli(
        "surface", saved(own()), csv(noise), "--model", "quadratic", "--out", "s"
    )
    assert not (workplace / "s" / "surface.toml").exists()
    with pytest.raises(od.InputError, match="NO BETTER THAN THE MEAN"):
        od.run(od.fit_surface(own(), noise, model="quadratic")["problem"])


@pytest.mark.parametrize("centres", [1, 5])
@pytest.mark.parametrize(
    ("count", "star"), [(2, 1.414), (2, 1.41), (2, 1.4), (3, 1.682), (3, 1.73), (4, 2.0)]
)
def test_a_central_composite_with_a_rounded_star_cross_validates(count, star, centres):
    names = list("pqrs"[:count])
    corners = np.array(np.meshgrid(*[[-1, 1]] * count)).reshape(count, -1).T
    x = np.vstack(
        [corners, star * np.eye(count), -star * np.eye(count), np.zeros((centres, count))]
    )
    noise = np.random.default_rng(0).normal(0, 0.15, len(x))
    y = 60 + x @ np.arange(3, 3 + count) - 2 * (x**2).sum(axis=1) + noise
    problem = own({name: {"min": -1, "max": 1} for name in names}, {"y": "max"})
    runs = pd.DataFrame(x, columns=names).assign(y=y)
    fit = od.fit_surface(problem, runs, model="quadratic")["fits"]["y"]
    assert fit["cross_validated_r_squared"] > 0.98


def test_a_rise_in_celsius_gains_nothing():
    table = pd.DataFrame(
        {"flow [kg/s]": [0.01, 0.02, 0.03, 0.04], "temperature_rise [°C]": [24, 19, 15, 10]}
    )
    formula = {"heat": {"formula": "flow * 1006 * temperature_rise", "unit": "W"}}
    problem = own(
        {"flow": {"min": "0.01 kg/s", "max": "0.05 kg/s"}}, {"heat": "max"}, outputs=formula
    )
    surface = od.fit_surface(problem, csv(table), model="linear")["problem"]
    assert surface.evaluate({"flow": 0.025}).heat.item() == pytest.approx(0.025 * 1006 * 17)

    limited = od.Problem.from_function(
        lambda d: {"temperature_rise": 20 * d.x},
        {"x": UNIT},
        {"x": "max"},
        {"temperature_rise": {"max": "10 degC"}},
    )
    assert od.run(limited, evaluations=2000).front().x.item() == pytest.approx(0.5, abs=1e-3)


def test_kelvin_is_not_labelled_celsius():
    def with_output(formula):
        return collector(outputs={"t": {"formula": formula, "unit": "degC"}})

    with pytest.raises(od.InputError, match=r"subtract 273\.15"):
        with_output("outlet_temperature")
    for sound in (
        "outlet_temperature - 273.15",
        "outlet_temperature - inlet_temperature",
        "temperature_rise",
    ):
        assert 5 < with_output(sound).evaluate({}).t.item() < 50


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,13", "1,81", "2.236", "1,408"], None),
        (["1.131", "1.815", "2.236", "1.408"], None),
        (["1.130,5", "1,81", "2.236", "1,408"], 2236),
        (["850", "1.815", "2.236", "1.408"], 2236),
        (["4.000", "8.000", "12.000", "16.000"], 12000),
    ],
)
def test_a_point_among_decimal_commas(cells, expected):
    lines = [f"{x};{cell}" for x, cell in zip(["0,1", "0,2", "0,3", "0,4"], cells, strict=True)]
    Path("marks.csv").write_text("\n".join(["x;a", *lines]))
    if expected is None:
        with pytest.raises(od.InputError, match=r"line \d: .* is ambiguous"):
            od.choose("marks.csv", objectives={"a": "max"})
    else:
        assert od.choose("marks.csv", objectives={"a": "max"}, limits={"x": 0.3}).a == expected


def test_a_title_that_names_the_columns_is_no_header():
    rows = RUNS.to_string(index=False, header=False)
    Path("trial.dat").write_text(
        f"A trial\nRead it with: LOAD trial.dat x y a b\n  x  y  a  b\n-----------\n{rows}\n"
    )
    assert od.fit_surface(own(), "trial.dat", model="linear")["rows_used"] == 14


def test_choices_with_signs_go_through_a_plan(cli):
    name = saved(own({"x": UNIT, "lay": {"choices": ["+45", "-45"]}}, {"a": "max"}))
    for table in ("plan.csv", "plan.xlsx"):
        cli("plan", name, "--runs", 6, "--out", table)
        designs = cli("suggest", name, table, "--json")["designs"]
        assert {row["lay"] for row in designs} <= {"+45", "-45"}


def test_hidden_rows_are_counted(cli):
    RIB.to_excel("rib.xlsx", index=False)
    book = openpyxl.load_workbook("rib.xlsx")
    for row in (4, 9):
        book.active.row_dimensions[row].hidden = True
    book.save("rib.xlsx")
    assert "hidden rows (2)" in cli("fit", "rib.xlsx")


def test_the_hours_of_a_trnsys_year():
    place = {"latitude": 36.1, "longitude": -79.95, "utc_offset": -5}
    steps = read_weather("pvlib:723170TYA.CSV", range(1, 13), {})
    steps = steps.sort_values("time", key=lambda time: time.dt.strftime("%m%d%H"))
    lines = [f"{hour:+.16E}\t2\t{3.6 * ghi:+.6E}\t10" for hour, ghi in enumerate([0, *steps.ghi])]
    Path("year.txt").write_text(
        "\n".join(["TIME\twind\tghi\ttemp_air", "HOURS\tm/s\tkJ/hr-m2\tdegC", *lines])
    )
    read = read_weather("year.txt", range(1, 13), place)
    assert (read.ghi * read.duration).sum() == pytest.approx(steps.ghi.sum(), rel=1e-4)


LOG = pd.read_csv(EXAMPLES / "log.csv", skiprows=1)
TESTED = ("--set", "twist_ratio=3", "--set", "fin_pitch=3 cm")


def reduced(log):
    return od.reduce_log(csv(log, "log.csv"), EXAMPLES / "rig.toml")


def test_dates_with_underscores():
    stamps = pd.to_datetime(LOG.Time) + pd.Timedelta(days=15)
    for pattern in ("%d_%m_%Y %H:%M", "%Y_%m_%d %H:%M"):
        assert reduced(LOG.assign(Time=stamps.dt.strftime(pattern)))["rows"].time.isin(stamps).all()


@pytest.mark.parametrize("stuck_at", [0.0, 60.0])
def test_a_dead_sensor_is_left_out(stuck_at):
    sensor = LOG["T7 [degC]"]
    is_alive = LOG.index < 5
    stuck = reduced(LOG.assign(**{sensor.name: sensor.where(is_alive, stuck_at)}))
    alone = reduced(LOG.assign(**{sensor.name: sensor.where(is_alive, LOG["T6 [degC]"])}))
    pd.testing.assert_frame_equal(stuck["rows"], alone["rows"])
    note = stuck.notes[0]
    assert note.code == "stuck_sensor"
    assert all(fact in note for fact in ("'T7'", "95 rows", "line 7"))


def test_live_sensors_that_disagree_give_no_mean():
    with pytest.raises(od.InputError, match="the sensors of inlet_temperature disagree"):
        reduced(LOG.assign(**{"T7 [degC]": LOG["T7 [degC]"] - 25}))


def test_a_calibration_that_is_rejected_writes_nothing(cli, workplace):
    hot = LOG.assign(**{"Tout [degC]": 1.25 * LOG["Tout [degC]"] - 0.25 * LOG["T6 [degC]"]})
    arguments = (
        "twisted-tape",
        csv(hot, "hot.csv"),
        "--rig",
        EXAMPLES / "rig.toml",
        *TESTED,
        "--out",
        "calibrated",
    )
    assert "rejected, so nothing is written" in cli("calibrate", *arguments, status=2)
    assert not (workplace / "calibrated").exists()


def test_a_comment_can_say_that_a_run_failed():
    table = marked(
        RIB, ["Nu", "fanning"], {"Comment": ("error under 1 %", "Diverged after 200 steps")}
    )
    fitted = od.fit_correlation(csv(table))
    assert fitted["left_out"] == {"failed": 1}
    assert fitted["fits"] == od.fit_correlation(csv(RIB.drop(2)))["fits"]
