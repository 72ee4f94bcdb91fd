"""The trough's `physical` model against the LS-2 and PTR70 measurements.

    python studies/trough_measurements.py FOLDER

FOLDER holds ls2_efficiency.csv and ls2_heat_loss.csv (Dudley et al. 1994, SAND94-1884) and
ptr70_heat_loss.csv (Burkholder & Kutscher 2009, NREL/TP-550-45633), with the columns that are read
below. They are not ours to ship. The oil's density at the flow meter comes from CoolProp, which the
`test` extra installs.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from CoolProp.CoolProp import PropsSI

import optdesign as od

TUBE = {"tube_inner_diameter": 0.066, "tube_outer_diameter": 0.070, "fluid": "syltherm_800"}
LS2 = TUBE | {"cover_inner_diameter": 0.109, "cover_outer_diameter": 0.115, "cover_emittance": 0.86}
LS2 |= {"aperture_width": 5, "length": 7.8, "plug_diameter": 0.0508, "optical_efficiency": 0.733}
LS2 |= {"air_pressure": 84_000, "sky_temperature_drop": 8}
PTR70 = TUBE | {
    "cover_inner_diameter": 0.114,
    "cover_outer_diameter": 0.120,
    "cover_emittance": 0.89,
}
PTR70 |= {"annulus": "vacuum", "coating": "ptr70", "wind_speed": 0, "ambient_temperature": 296.15}


def trough(fixed: dict) -> od.Problem:
    return od.Problem.from_dict({"format": 1, "collector": "trough", "fixed": fixed})


def ls2_designs(tests: pd.DataFrame) -> pd.DataFrame:
    inlet = tests["T_in_C"] + 273.15
    return tests[["coating", "annulus"]].assign(
        irradiance=tests.get("dni_W_m2", 0.0),
        wind_speed=tests["wind_m_s"],
        ambient_temperature=tests["T_amb_C"] + 273.15,
        inlet_temperature=inlet,
        mass_flow=tests["flow_L_min"]
        / 60_000
        * PropsSI("D", "T", inlet.to_numpy(), "P", 5e6, "INCOMP::S800"),
    )


def ls2_efficiency(tests: pd.DataFrame) -> pd.DataFrame:
    designs, results = ls2_designs(tests), ["thermal_efficiency", "outlet_temperature"]
    found = trough(LS2).evaluate(designs)
    # A test that ends just past the oil's range gets no answer, so its last twentieth is
    # continued in a straight line.
    beyond = found["status"] == "fluid_range"
    shorter, short = (
        trough(LS2).evaluate(designs[beyond].assign(length=7.8 * share))[results]
        for share in (0.9, 0.95)
    )
    found.loc[beyond, results] = 2 * short - shorter
    return pd.DataFrame(
        {
            "efficiency, points": 100 * found["thermal_efficiency"] - tests["efficiency_pct"],
            "outlet, K": found["outlet_temperature"] - 273.15 - tests["T_out_C"],
            "note": np.where(beyond, "continued past the oil's range", ""),
        }
    )


def ls2_loss(tests: pd.DataFrame) -> pd.DataFrame:
    found = trough(LS2).evaluate(ls2_designs(tests))
    loss = found["heat_loss"] / found["collector_area"]
    return pd.DataFrame(
        {
            "measured": tests["loss_W_per_m2_aperture"],
            "loss, W/m2": loss - tests["loss_W_per_m2_aperture"],
        }
    )


def ptr70_loss(tests: pd.DataFrame) -> pd.DataFrame:
    """The laboratory held the absorber at set temperatures.

    Here sunlight holds it, on a short tube with a poor film.
    """
    heated = {"length": 0.5, "mass_flow": 5, "inlet_temperature": 300, "nusselt_multiplier": 0.05}
    curve = (
        trough(PTR70 | heated)
        .evaluate({"irradiance": np.linspace(1, 1500, 3000)})
        .dropna(subset="heat_loss")
    )
    loss = np.interp(
        tests["T_absorber_C"] + 273.15,
        curve["absorber_temperature"],
        curve["heat_loss"] / 0.5,
        np.nan,
        np.nan,
    )
    return pd.DataFrame({"measured": tests["loss_W_m"], "loss, W/m": loss - tests["loss_W_m"]})


def deviations(folder: Path) -> list[pd.DataFrame]:
    """Model less measurement, for each campaign."""
    campaigns = {
        "ls2_efficiency": ls2_efficiency,
        "ls2_heat_loss": ls2_loss,
        "ptr70_heat_loss": ptr70_loss,
    }
    return [
        compare(pd.read_csv(folder / f"{name}.csv", index_col="id"))
        for name, compare in campaigns.items()
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    for table in deviations(parser.parse_args().folder):
        print(table.round(2).to_string())
        print("worst deviation:", table.filter(like=",").abs().max().round(2).to_dict(), end="\n\n")
