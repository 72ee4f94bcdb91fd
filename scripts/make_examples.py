"""Write the synthetic files in docs/examples. Nothing in them was measured."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import optdesign as od

FOLDER = Path(__file__).parents[1] / "docs" / "examples"


def write(name: str, title: str, table: pd.DataFrame) -> None:
    (FOLDER / name).write_text(f"{title}\n{table.to_csv(index=False, lineterminator=chr(10))}")


def rib_table(rng: np.random.Generator) -> None:
    rows = product((4000, 7000, 11000, 16000), (0.02, 0.03, 0.04), (30, 45, 60, 75))
    Re, height, angle = np.array(list(rows)).T
    peak = np.exp(-0.6 * np.log(angle / 55) ** 2)
    nusselt = 0.075 * Re**0.89 * height**0.42 * peak * rng.lognormal(0, 0.02, len(Re))
    friction = (
        0.52 * Re**-0.22 * height**0.44 * (angle / 55) ** 0.1 * rng.lognormal(0, 0.02, len(Re))
    )
    table = {
        "Re": Re.astype(int),
        "e/D": height,
        "alpha [deg]": angle,
        "Nu": nusselt.round(2),
        "f": friction.round(5),
    }
    write("rib.csv", "Synthetic data for an imaginary V rib; f is Fanning's", pd.DataFrame(table))


def outdoor_log(rng: np.random.Generator) -> None:
    """Four days at four flows, with less heat transfer and less absorbed light than the model."""
    hours = np.arange(10, 14.01, 1 / 6)
    day, hour = np.array(list(product(range(4), hours))).T
    sun = 930 * np.cos(np.radians(15 * (hour - 12))) * (1 - 0.03 * day)
    sun[[33, 34]] *= (0.25, 0.6)  # a cloud
    ambient, flow = (
        298 + day + 0.8 * (hour - 10),
        np.array([0.006, 0.011, 0.02, 0.04])[day.astype(int)],
    )
    truth = {
        "twist_ratio": 3,
        "fin_pitch": 0.03,
        "nusselt_multiplier": 0.8,
        "absorber_absorptance": 0.9,
    }
    weather = {
        "irradiance": sun,
        "ambient_temperature": ambient,
        "inlet_temperature": ambient + 1,
        "mass_flow": flow,
    }
    outlet = od.load_problem("twisted-tape").evaluate(truth | weather)["outlet_temperature"]

    def celsius(kelvin: np.ndarray) -> np.ndarray:
        return (kelvin - 273.15 + rng.normal(0, 0.1, len(day))).round(2)

    times = pd.Timestamp("2025-06-02") + pd.to_timedelta(24 * day + hour, unit="h")
    table = {
        "Time": times.round("min").strftime("%Y-%m-%d %H:%M"),
        "G": (sun * rng.normal(1, 0.003, len(day))).round(1),
        "T6 [degC]": celsius(ambient + 1),
        "T7 [degC]": celsius(ambient + 1),
        "Tout [degC]": celsius(outlet),
        "Tamb [degC]": celsius(ambient),
        "Flow [kg/h]": (3600 * flow * rng.normal(1, 0.004, len(day))).round(2),
    }
    write(
        "log.csv", "Synthetic log made with optdesign's own model plus noise", pd.DataFrame(table)
    )


if __name__ == "__main__":
    generator = np.random.default_rng(1)
    rib_table(generator)
    outdoor_log(generator)
