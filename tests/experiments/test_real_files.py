"""Tables and logs as programs and loggers write them.

Each must give the same result as the clean file, or a clear error.
"""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import EXAMPLES

import optdesign as od

RUNS = pd.MultiIndex.from_product(
    [[3e3, 6e3, 9e3, 15e3], [0.02, 0.03, 0.045]], names=["Re", "e/D"]
).to_frame(index=False)
RUNS["Nu"] = (
    0.09 * RUNS.Re**0.78 * RUNS["e/D"] ** 0.25 * np.random.default_rng(1).normal(1, 0.005, 12)
)
ROWS = {separator: RUNS.to_csv(index=False, header=False, sep=separator) for separator in " ,\t"}
NAMED = RUNS.rename(index="DP {}".format).to_csv(header=False)


def saved(text, name="table.txt"):
    Path(name).write_text(text, encoding="utf-8")
    return name


def formula(table, **options):
    return od.fit_correlation(table, **options)["fits"]["nusselt"]["formula"]


@pytest.mark.parametrize(
    "text",
    [
        "# Re e/D Nu\n" + ROWS[" "],
        "#Re e/D Nu\n# [-] [-] [-]\n" + ROWS[" "],
        "# Re,e/D,Nu\n" + ROWS[" "],
        "# Re e/D Nu\n" + ROWS[","],
        "#,Re,e/D,Nu\n" + ROWS[","],
        "#\tRe\te/D\tNu\n" + ROWS["\t"],
        "% Model: a.mph\n% Re      e/D      Nusselt number (1)\n" + ROWS[" "] + "% the end\n",
        "# Re e/D Nu\n" + RUNS.to_csv(header=False, sep=" "),
        '"a-rfile"\n("Re" "e/D" "Nu")\n' + ROWS[" "],
        "# Parameters:\n#,P3 - Nu,P1 - Re,P7 - e/D\n#\nName,P1,P7,P3\n" + NAMED,
        "Name,P1 - Re,P2 - e/D,P3 - Nu\nUnits,,,\n" + NAMED,
    ],
)
def test_headers_as_programs_write_them(text):
    assert formula(saved(text)) == formula(RUNS)


def test_names_that_cannot_be_matched_to_columns_are_refused():
    with pytest.raises(od.InputError, match="line 1: the header has another number of words"):
        formula(saved("# Re rib size Nu\n" + ROWS[" "]))


def test_designs_behind_a_mark_in_parquet_and_with_a_bad_cell(cli):
    table = saved("% mass_flow[g/s] twist_ratio fin_pitch[mm]\n20 2 30\n30 4 20\n")
    designs = pd.DataFrame(cli("evaluate", "twisted-tape", "--designs", table, "--json")["designs"])
    assert designs.mass_flow.tolist() == [0.02, 0.03]
    inputs = designs[["mass_flow", "twist_ratio", "fin_pitch"]]
    inputs.assign(StdOrder=[2, 1], PtType=1).to_parquet("d.parquet")
    result = cli("evaluate", "twisted-tape", "--designs", "d.parquet", "--json")
    again = pd.DataFrame(result["designs"])
    assert again.useful_heat.equals(designs.useful_heat)
    table = saved("mass_flow [kg/s],enhancement\n0.02,plain\n0.02,arc_rob\n")
    assert "line 3" in cli("evaluate", "enhancement-choice", "--designs", table, status=2)


@pytest.mark.parametrize(
    "name", ["Nu/Nu0", "Nu_s", "f/f0", "THPP", "Iterations", "PtType", "y+", "h", "Gütegrad"]
)
def test_results_and_bookkeeping_are_no_parameters(name):
    table = RUNS.assign(**{name: RUNS.Nu / RUNS.Re**0.8})
    fitted = od.fit_correlation(table)
    assert fitted["fits"]["nusselt"]["formula"] == formula(RUNS)
    assert any(name in note and note.code == "column_not_used" for note in fitted.warnings)
    assert formula(table, parameters=["e/D", name]) != formula(RUNS)


def test_a_parameter_is_kept_wherever_it_stands_and_a_shuffled_order_is_not():
    runs = RUNS.rename(columns={"e/D": "h"})
    assert "h^0.2" in formula(runs) == formula(runs[["Re", "Nu", "h"]])
    numbered = runs.assign(Lauf=np.random.default_rng(0).permutation(12) + 1)
    assert formula(numbered[["Lauf", *runs]]) == formula(runs)


def test_fit_gives_a_bad_cells_line_and_r2(cli):
    output = cli("fit", saved("Re,e/D,Nu\n" + ROWS[","] + "5000,0.03,2o\n"))
    assert "line 14: '2o' under 'Nu'" in output
    assert re.search(r"R² (0.999|1.000)", output)


def steady_log():
    """Three days of 90 minutes, on the curve 0.8 - 5 x."""
    times = []
    for day in (14, 15, 16):
        start = pd.Timestamp(2024, 5, day, 11)
        times += [start + pd.Timedelta(minutes=minute) for minute in range(90)]
    log = pd.DataFrame(
        {
            "time": pd.DatetimeIndex(times),
            "G": 850 + np.arange(270) % 90,
            "m": 0.03,
            "Tin": np.repeat([25.0, 50, 75], 90),
            "Ta": 22,
        }
    )
    return log.assign(Tout=log.Tin + (0.8 * log.G - 5 * (log.Tin - 22)) / (0.03 * 4183 / 1.5 + 2.5))


LOG = steady_log()
COLUMNS = {
    "time": "time",
    "irradiance": "G",
    "mass_flow": "m",
    "inlet_temperature": "Tin",
    "outlet_temperature": "Tout",
    "ambient_temperature": "Ta",
}
RIG = {"format": 1, "area": 1.5, "fluid": "water", "specific_heat": 4183}
UNITS = {"irradiance": "W/m2", "mass_flow": "kg/s", "air_speed": "m/s"}


def reduced(log, columns=(), degrees="degC", **keys):
    """Reduce a log. `columns` changes the rig's columns, and None removes one."""
    columns = {name: heading for name, heading in (COLUMNS | dict(columns)).items() if heading}
    units = {name: UNITS.get(name, degrees) for name in columns if name != "time"}
    log.to_csv("log.csv", index=False)
    return od.reduce_log("log.csv", {**RIG, "columns": columns, "units": units, **keys})


def assert_clean(result):
    assert result["rows_used"] == 270
    assert (result["mean_curve"]["eta0"], result["mean_curve"]["a1"]) == pytest.approx(
        (0.8, 5), rel=0.01
    )


def spelt(pattern):
    return LOG.assign(time=LOG.time.dt.strftime(pattern))


@pytest.mark.parametrize(
    "log",
    [
        spelt("%y/%m/%d %H:%M"),
        spelt("%d/%m/%y %H:%M"),
        spelt("%y.%m.%d %H:%M"),
        spelt("%y-%b-%d %H:%M"),
        spelt("%d-%b-%y %H:%M"),
        spelt("%Y-%m-%d %H:%M:%S:000"),
        spelt("%m/%d/%Y %H:%M:%S,000"),
        LOG.assign(time=(LOG.time - pd.Timestamp(0)) // pd.Timedelta("1ms")),
    ],
)
def test_times(log):
    result = reduced(log)
    assert_clean(result)
    assert result["rows"].time.tolist() == LOG.time.tolist()


def test_a_date_that_could_have_its_year_first_is_noted(caplog):
    one_day = spelt("%y/%m/%d %H:%M")[:90]
    assert reduced(one_day)["rows"].time[0].year == 2014
    assert "year_first" in caplog.text
    assert reduced(one_day, date_order="year_first")["rows"].time[0] == LOG.time[0]


@pytest.mark.parametrize(
    "pattern", ["{H}:{m:02}:00", "{H}:{m:02}", "{d}.{h:02}:{m:02}:00", "{d} days {h:02}:{m:02}:00"]
)
def test_elapsed_clocks(pattern):
    minutes = (LOG.time - LOG.time[0]) // pd.Timedelta("1min")
    clocks = [pattern.format(H=m // 60, d=m // 1440, h=m // 60 % 24, m=m % 60) for m in minutes]
    result = reduced(LOG.assign(time=clocks))
    assert_clean(result)
    assert np.ptp(result["rows"].time) == np.ptp(LOG.time)


@pytest.mark.parametrize(
    "parts",
    [
        {"Year": "%Y", "Month": "%m", "Day": "%d", "Hour": "%H", "Minute": "%M"},
        {"Day": "%d", "Month": "%b", "Year": "%y", "Time": "%H:%M"},
        {"Date": "%d.%m.%Y", "hh": "%H", "min": "%M", "sec": "%S"},
        {"Year": "%Y", "DOY": "%j", "Hour": "%H%M"},
        {"a": "%Y", "b": "%m", "c": "%d", "d": "%H", "e": "%M"},
    ],
)
def test_a_time_split_over_columns(parts):
    log = LOG.drop(columns="time").assign(
        **{name: LOG.time.dt.strftime(pattern) for name, pattern in parts.items()}
    )
    assert reduced(log, {"time": list(parts)})["rows"].time.tolist() == LOG.time.tolist()


@pytest.mark.parametrize(
    "pair",
    [
        ("TC(1)", "TC(2)"),
        ("T (in)", "T (out)"),
        ("T (in) (°C)", "T (out) (°C)"),
        ("Ti (min)", "To [3]"),
    ],
)
def test_brackets_that_are_no_unit(pair):
    inlet, outlet = pair
    columns = {
        "inlet_temperature": inlet.removesuffix(" (°C)"),
        "outlet_temperature": outlet.removesuffix(" (°C)"),
    }
    assert_clean(reduced(LOG.rename(columns={"Tin": inlet, "Tout": outlet}), columns))


@pytest.mark.parametrize("sign", ["*", "'", "Â°", "?", "deg_", "Deg. ", "º", "\ufffd"])
def test_loggers_degrees(sign):
    log = LOG.rename(columns={"Tin": f"Tin ({sign}C)"})
    assert_clean(reduced(log))
    with pytest.raises(od.InputError, match="make them agree"):
        reduced(log, degrees="degF")


def test_a_unit_of_another_kind_is_not_passed_over():
    with pytest.raises(od.InputError, match="'L/min' is not a unit of mass flow"):
        reduced(LOG.rename(columns={"m": "m (L/min)"}))


@pytest.mark.parametrize(("flow", "rise"), [(2e-5, 0.5), (2e-3, -0.3), (1e-4, 40)])
def test_rows_with_the_pump_off_are_left_out(flow, rise):
    rest = LOG.assign(time=LOG.time + pd.Timedelta(days=5), m=flow, Tin=50.0, Tout=50 + rise)
    result = reduced(pd.concat([LOG, rest, rest.assign(time=rest.time + pd.Timedelta(days=5))]))
    assert_clean(result)
    assert result["left_out"] == {"the pump or fan off": 540}


def test_a_low_flow_that_is_meant_stays():
    slow = LOG[:90].assign(time=LOG.time + pd.Timedelta(days=5), m=0.002, Tout=85.0)
    assert reduced(pd.concat([LOG, slow]))["rows_used"] == 360


def test_a_constant_flow_an_air_speed_and_a_pyranometers_signal():
    rest = LOG[:90].assign(time=LOG.time + pd.Timedelta(days=5), Tout=25.1)
    assert_clean(reduced(pd.concat([LOG, rest]), {"mass_flow": None}, mass_flow="108 kg/h"))
    assert_clean(
        reduced(LOG.assign(G=LOG.G / 95.2).rename(columns={"G": "G [mV]"}), irradiance_factor=95.2)
    )
    air = reduced(
        LOG.assign(m=4.0), {"mass_flow": None, "air_speed": "m"}, fluid="air", duct_diameter="10 cm"
    )
    assert air["rows"].mass_flow[0] == pytest.approx(
        101325 / (287.05 * 298.15) * 4 * np.pi * 0.05**2, rel=2e-3
    )
    for keys, says in (
        ({"mass_flow": 0.03}, "exactly one"),
        ({"duct_area": 0.01}, "air_speed needs"),
    ):
        with pytest.raises(od.InputError, match=says):
            reduced(LOG, **keys)


def test_a_curve_that_bends_the_wrong_way_is_a_straight_line():
    assert reduced(LOG)["notes"] == []
    bent = reduced(LOG.assign(Tout=LOG.Tout + 0.6 * (LOG.Tin == 75)))
    slope, intercept = np.polyfit(bent["rows"].mean_parameter, bent["rows"].thermal_efficiency, 1)
    curve = bent["mean_curve"]
    assert (curve["eta0"], curve["a1"], curve["a2"]) == pytest.approx((intercept, -slope, 0))


def test_a_curve_that_no_collector_has_is_not_given():
    rising = reduced(LOG.assign(Tout=LOG.Tin + 4 + 0.05 * LOG.Tin))
    assert rising["mean_curve"] is None and rising["outlet_curve"] is None
    assert rising.notes[0].code == "rising_curve"
    with pytest.raises(od.InputError, match="exceed 100 %"):
        reduced(LOG[:90], area=1.1)


def test_a_calibration_that_cannot_be_right_says_so():
    def warnings(parameter, **overrides):
        problem = od.load_problem("twisted-tape", overrides=overrides)
        tested = {"twist_ratio": 3, "fin_pitch": 0.03}
        files = (EXAMPLES / "log.csv", EXAMPLES / "rig.toml")
        result = od.calibrate(problem, *files, design=tested, parameters=[parameter])
        return {note.code: note for note in result.warnings}

    assert not warnings("nusselt_multiplier")
    too_dull = warnings("nusselt_multiplier", absorber_absorptance=0.7)
    assert too_dull.keys() & {"unlikely_multiplier", "on_physical_limit"}
    too_opaque = warnings("absorber_absorptance", cover_transmittance=0.6)
    assert "limit, 1" in too_opaque["on_physical_limit"]
    unmeasured = warnings("friction_multiplier")
    assert unmeasured.keys() & {"interval_includes_zero", "input_without_effect"}


def test_a_column_with_nothing_in_it_is_named():
    with pytest.raises(od.InputError, match="darcy_friction has no positive value"):
        od.fit_correlation(
            pd.DataFrame({"Re": [4e3, 8e3, 12e3, 16e3], "Nu": [20, 35, 48, 60], "darcy": np.nan})
        )


def test_a_hot_slug_at_the_start_and_a_glitch_are_left_out():
    slug = reduced(LOG.assign(Tout=LOG.Tout + 6 * 0.5 ** (np.arange(270) % 90)))
    assert slug["rows"].time.dt.strftime("%H:%M").min() > "11:10"
    sparse = LOG[::15].reset_index(drop=True)
    result = reduced(sparse.assign(Tout=sparse.Tout.mask(sparse.index == 2, 85)))
    assert result["left_out"] == {"an efficiency above 120%": 1}
    stray = reduced(LOG.assign(Tout=LOG.Tout.mask(LOG.index == 50, 10)), {"time": None})
    assert any(note.code == "outlier" and "line 52." in note for note in stray.notes)


def test_rows_in_which_sensors_disagree_are_left_out():
    def rows_used(offset):
        result = reduced(LOG.assign(T2=LOG.Tout - offset), {"outlet_temperature": ["Tout", "T2"]})
        return len(result["rows"])

    assert rows_used(0.8) == len(LOG)
    assert rows_used(4.0 * (LOG.index >= 180)) == 180


@pytest.mark.parametrize(
    ("name", "counts"),
    [("t [ms]", np.arange(270) % 90 * 60_000), ("t", 3.8e9 + np.arange(270) * 60 + LOG.Tin * 3600)],
)
def test_a_count_that_restarts_and_labviews_seconds(name, counts):
    result = reduced(LOG.assign(**{name: counts}), {"time": "t"})
    assert_clean(result)
    assert result["rows"].time.dt.year.max() < 2030


def test_loggers_ways_with_cells_and_headings():
    assert_clean(reduced(LOG.assign(Ta="+ 22.00")))
    name = "Temp, °F (LGR S/N: 1, SEN S/N: 4)"
    LOG.assign(**{name: 71.6}).to_csv("log.csv", index=False)
    columns = COLUMNS | {"ambient_temperature": name}
    units = {
        "irradiance": "W/m2",
        "mass_flow": "kg/s",
        "inlet_temperature": "degC",
        "outlet_temperature": "degC",
    }
    assert_clean(od.reduce_log("log.csv", {**RIG, "columns": columns, "units": units}))


BLOCK = "TOA5,Rig,CR1000,7,8\nRe,e/D,Nu\n-,-,-\n"


@pytest.mark.parametrize(
    "text",
    [
        "A:Re,B:e/D,R1:Nu\n" + ROWS[","],
        "Re e/D Nu\n"
        + RUNS.to_csv(index=False, header=False, sep=" ", float_format="%.16e").replace("e", "D"),
        "Re,e/D,Nu\n" + ROWS[","] + "5000,0.03,4" + "\0" * 300,
        BLOCK
        + RUNS[:6].to_csv(index=False, header=False)
        + BLOCK
        + RUNS[6:].to_csv(index=False, header=False),
    ],
    ids=["design-expert", "fortran", "power cut", "joined"],
)
def test_more_programs_tables(text):
    assert formula(saved(text)) == formula(RUNS)


@pytest.mark.parametrize("second", ["e/D,Re,Nu", "Re,e/D [%],Nu", "Re,e/D,Nu\n-,%,-"])
def test_a_second_header_that_differs_is_refused(second):
    with pytest.raises(od.InputError, match=r"line 1[45] is a new header"):
        formula(saved(f"Re,e/D,Nu\n{ROWS[',']}{second}\n{ROWS[',']}"))


def test_average_is_a_level_unless_it_is_the_mean():
    RUNS.set_axis(["Coarse", "Average", "Fine"] * 4).to_csv("levels.csv", index_label="Grid")
    blocks = []
    for _, cases in RUNS.groupby("Re"):
        blocks.append(cases.rename(index="case {}".format))
        blocks.append(cases.mean().to_frame("Average").T)
    pd.concat(blocks).to_csv("means.csv", index_label="Case")
    assert formula("levels.csv") == formula("means.csv") == formula(RUNS)
