import datetime as dt
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optdesign import InputError
from optdesign.core.quantities import Quantity
from optdesign.io.tables import grid
from optdesign.io.tables.table import read_table

FLOW = Quantity("mass_flow", "kg/s")
INLET = Quantity("inlet", "K", display="°C")
CLEAN = "mass_flow [kg/h],inlet [°C]\n36.5,20\n1800,-5.25\n"


def table(text, encoding="utf-8"):
    Path("table.csv").write_bytes(text.encode(encoding))
    return read_table("table.csv", ["mass_flow", "inlet", "time"])


def values(read):
    return [
        *3600 * read.numbers(read.find("mass_flow"), FLOW, strict=True),
        *read.numbers(read.find("inlet"), INLET) - 273.15,
    ]


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace(",", "\t").replace("\n", "\r\n"),
        CLEAN.replace(",", "|"),
        CLEAN.replace(",", "    "),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\nMass Flow (kg/h);INLET (C)\n36,5;20\n1.800,0;-5,25\n",
        'mass_flow [kg/h],inlet [°C]\n"36,5",20\n1 800,"-5,25"\n',
        'mass_flow [kg/h],inlet [°C]\n36.5,20\n"1,800.0",-5.25\n',
        "Rig 2, mass_flow tests\n\nexported 2024-01-01,,\n" + CLEAN.replace("\n", ",\n\n") + ",,\n",
        " massFlow , Inlet \nkg/h,[degC]\n 36.5 , 20 \n1.8E+03,-5.25\n",
        "Mass Flow [Kg/H],inlet [°C]\n-,-\n36.5,20\n1800,-5.25\n",
        "mass_flow,inlet\n36.5 kg/h,20 °C\n0.5 kg/s,267.9 K\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_files_as_people_save_them(text, encoding):
    assert values(table(text, encoding)) == pytest.approx([36.5, 1800, 20, -5.25])


def test_a_workbook_with_a_cover_sheet_percentages_and_dates():
    book = openpyxl.Workbook()
    book.active.append(["Notes on the rig"])
    sheet = book.create_sheet()
    for row in (
        ["Title"],
        [],
        ["time", "mass_flow [kg/h]", "share"],
        [dt.datetime(2024, 2, 1, 9, 30), 1.234, 0.5],
    ):
        sheet.append(row)
    sheet["C4"].number_format = "0%"
    book.save("table.xlsx")
    read = read_table("table.xlsx", ["mass_flow"])
    assert read.numbers(read.find("mass_flow"), FLOW) * 3600 == pytest.approx([1.234])
    assert read.numbers(read.find("share"), Quantity("share")) == [0.5]
    assert read.times([read.find("time")], None).item() == pd.Timestamp("2024-02-01 09:30")


def test_cases_named_min_or_with_a_hash_are_rows_and_a_bracket_need_not_hold_a_unit():
    read = table("Case,mass_flow (set),inlet/°C\nmin,1,20\n#2,2,20\nmax,3,20\n")
    assert read.numbers(read.find("mass_flow"), FLOW, "kg/s").tolist() == [1, 2, 3]
    assert read.numbers(read.find("inlet"), INLET).tolist() == [293.15] * 3
    assert table(CLEAN + "Max,1800\n").left_out == {"a total or an average": 1}


def test_rows_left_out_are_counted_with_reasons():
    read = table(CLEAN + "# recalibrated\n" + CLEAN + "Total,99\nEnd of export\n")
    assert len(read.lines) == 4
    assert read.left_out == {"a note": 2, "a repeated header": 1, "a total or an average": 1}


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("mass_flow [kg/h];inlet [C]\n1,800;20\n", "line 2: '1,800' is ambiguous"),
        ("mass_flow [kg/h];inlet [C]\n1.800;20\n", "line 2: '1.800' is ambiguous"),
        ("mass_flow [kg/h],inlet [C]\n36,5,20\n", "line 2 has more cells"),
        ("mass_flow,inlet [C]\n36,20\n", "no unit"),
        ("mass_flow [kg/h],inlet [C]\nkg/s,C\n36,20\n", "another unit below"),
        ("mass_flow [m],inlet [C]\n36,20\n", "not a unit of mass flow"),
        ("mass_flow [kg/h],inlet [C]\n36,20\n3b,20\n", "line 3: '3b'"),
        ("Mass Flow [kg/s],MASS_FLOW [g/s]\n1,2\n", "mean the same"),
        ("mass_flw [kg/h],inlet [C]\n36,20\n", "Did you mean 'mass_flw'"),
        ("mass_flow [kg/h],inlet [C]\n", "no rows"),
        ("\n \n", "empty"),
        ("PK\x03\x04 no workbook", "not a readable .xlsx"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_named(text, says):
    with pytest.raises(InputError, match=says):
        values(table(text))


def test_size_limits(monkeypatch):
    assert grid.MAX_ROWS > 366 * 24 * 60
    table(CLEAN + "1,2\n" * 100)
    with pytest.raises(InputError, match="rows, which is the limit"):
        read_table("table.csv", ["mass_flow", "inlet"], most_rows=2)
    monkeypatch.setattr("optdesign.io.tables.table.MAX_BYTES", 2)
    with pytest.raises(InputError, match="the limit is"):
        table(CLEAN)


def times(*cells, order=None, heading="time"):
    read = table(f"{heading};inlet\n" + "".join(f"{cell};1\n" for cell in cells))
    return read.times([read.find("time")], order)


@pytest.mark.parametrize(
    "cell",
    [
        "2024-03-14 15:30",
        "2024-03-14T15:30:00",
        "2024/03/14 15:30:00.000",
        "14.03.2024 15:30",
        "14/03/24 15:30",
        "3/14/2024 3:30 PM",
        "14-Mar-2024 15:30",
        "March 14, 2024 3:30 pm",
        "45365.6458333333",
        "1710430200",
    ],
)
def test_date_spellings(cell):
    assert times(cell).item() == pd.Timestamp("2024-03-14 15:30")


def test_zones_midnight_and_elapsed_times():
    assert times("2024-03-14T15:30+02:00").item() == pd.Timestamp("2024-03-14 13:30Z")
    assert times("2024-03-14 24:00").item() == pd.Timestamp("2024-03-15")
    assert times("23:40", "23:50", "00:00").diff().iloc[1:].tolist() == [pd.Timedelta("10min")] * 2
    assert times("0", "1.5", heading="time [min]").diff().iloc[1] == pd.Timedelta("90s")


def test_an_ambiguous_date_is_refused_until_its_order_is_given():
    with pytest.raises(InputError, match=r"'01/02/2024' is ambiguous.*date_order"):
        times("01/02/2024 10:00")
    assert times("01/02/2024 10:00", order="day_first").item().month == 2
    assert times("01/02/2024 10:00", "01/13/2024 10:00").iloc[0].month == 1


@given(
    st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=6),
    st.integers(0, 5),
    st.sampled_from([".", ","]),
    st.sampled_from(["", ","]),
)
def test_numbers_are_read_rightly_or_refused(tmp_path_factory, numbers, decimals, mark, grouping):
    cells = [f"{number:{grouping}.{decimals}f}" for number in numbers]
    if mark == ",":
        cells = [cell.translate(str.maketrans(".,", ",.")) for cell in cells]
    path = tmp_path_factory.getbasetemp() / "numbers.csv"
    path.write_text("x;y\n" + "".join(f"{cell};1\n" for cell in cells))
    read = read_table(path, ["x"])
    try:
        parsed = read.numbers(read.find("x"), Quantity("x"), strict=True)
    except InputError as error:
        assert "ambiguous" in str(error)
    else:
        np.testing.assert_allclose(parsed, numbers, atol=0.51 * 10.0**-decimals)
