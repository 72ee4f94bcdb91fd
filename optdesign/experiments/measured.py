"""From a rig's readings to its flow, heat and efficiencies."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from optdesign.core.arrays import Array
from optdesign.experiments.rig import Rig
from optdesign.physics.second_law import petela


def values_of(rig: Rig, rows: pd.DataFrame) -> dict[str, Any]:
    """The readings and the rig's constants, with the fluid's own properties where the rig gives none."""
    values = {
        **rig.constants,
        **{name: rows[name].to_numpy() for name in rig.columns if name != "time"},
    }
    values.setdefault(
        "density",
        rig.fluid.density(values[f"{rig.flow_meter}_temperature"], values["air_pressure"]),
    )
    values.setdefault(
        "specific_heat",
        rig.fluid.specific_heat((values["inlet_temperature"] + values["outlet_temperature"]) / 2),
    )
    return values


def mass_flow(values: Mapping[str, Any]) -> Array:
    """From a mass, a volume, a speed or an orifice."""
    if "mass_flow" in values:
        return values["mass_flow"]
    density = values["density"]
    if "volume_flow" in values:
        return density * values["volume_flow"]
    if "air_speed" in values:
        section = (
            values["duct_area"]
            if "duct_area" in values
            else np.pi * values["duct_diameter"] ** 2 / 4
        )
        return density * values["air_speed"] * section
    beta, opening = (
        values["diameter"] / values["pipe_diameter"],
        np.pi * values["diameter"] ** 2 / 4,
    )
    return (
        values["discharge_coefficient"]
        * opening
        * np.sqrt(2 * density * values["orifice_pressure_drop"] / (1 - beta**4))
    )


def results_of(values: Mapping[str, Any]) -> dict[str, Array]:
    Ti, To, Ta, irradiance = (
        values[name]
        for name in ("inlet_temperature", "outlet_temperature", "ambient_temperature", "irradiance")
    )
    area = values["area"] if "area" in values else values["length"] * values["width"]
    flow, mean = mass_flow(values), (Ti + To) / 2
    capacity = flow * values["specific_heat"]
    heat = capacity * (To - Ti)
    exergy = heat - Ta * capacity * np.log(To / Ti)
    results = {
        "mass_flow": flow,
        "useful_heat": heat,
        "thermal_efficiency": heat / (irradiance * area),
        "exergy_gain": exergy,
        "exergy_efficiency": exergy / (petela(Ta) * irradiance * area),
        "outlet_parameter": (To - Ta) / irradiance,
        "mean_parameter": (mean - Ta) / irradiance,
    }
    if "absorber_temperature" in values:
        excess = values["absorber_temperature"] - mean
        results["heat_transfer_coefficient"] = heat / (
            values.get("heat_transfer_area", area) * np.where(excess > 0, excess, np.nan)
        )
    return results
