"""From a rig's readings to its flow, heat and efficiencies."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from optdesign.core.arrays import Array
from optdesign.experiments.rig import Rig
from optdesign.physics.second_law import petela


def measured_values(rig: Rig, rows: pd.DataFrame) -> dict[str, Any]:
    """Return the readings in a log's rows and the rig's constants, by name.

    The density and the specific heat are the fluid's own, unless the rig gives them.
    """
    values: dict[str, Any] = dict(rig.constants)
    for name in rig.readings:
        values[name] = rows[name].to_numpy()
    meter_temperature = values[f"{rig.flow_meter}_temperature"]
    mean_temperature = (values["inlet_temperature"] + values["outlet_temperature"]) / 2
    values.setdefault("density", rig.fluid.density(meter_temperature, values["air_pressure"]))
    values.setdefault("specific_heat", rig.fluid.specific_heat(mean_temperature))
    return values


def mass_flow(values: Mapping[str, Any]) -> Array:
    """Calculate the mass flow from whichever kind of flow was measured.

    Parameters
    ----------
    values
        The result of `measured_values`. It holds a mass flow in kg/s, a volume flow in m3/s,
        the mean air speed in a duct in m/s, or the pressure drop across an orifice in Pa.

    Returns
    -------
    numpy.ndarray
        The mass flow in kg/s.
    """
    if "mass_flow" in values:
        return values["mass_flow"]
    density = values["density"]
    if "volume_flow" in values:
        return density * values["volume_flow"]
    if "air_speed" in values:
        if "duct_area" in values:
            duct_area = values["duct_area"]
        else:
            duct_area = np.pi * values["duct_diameter"] ** 2 / 4
        return density * values["air_speed"] * duct_area

    beta = values["diameter"] / values["pipe_diameter"]
    orifice_area = np.pi * values["diameter"] ** 2 / 4
    ideal_mass_flux = np.sqrt(2 * density * values["orifice_pressure_drop"] / (1 - beta**4))
    return values["discharge_coefficient"] * orifice_area * ideal_mass_flux


def measured_performance(values: Mapping[str, Any]) -> dict[str, Array]:
    """Calculate a collector's heat, exergy and efficiencies from its readings.

    Parameters
    ----------
    values
        The result of `measured_values`, in SI units.

    Returns
    -------
    dict
        ``mass_flow`` in kg/s, ``useful_heat`` and ``exergy_gain`` in W, ``thermal_efficiency``,
        ``exergy_efficiency`` (of Petela's solar exergy), and the abscissas of the two efficiency
        curves in K m2/W. If the absorber's temperature was logged, there is also the
        ``heat_transfer_coefficient`` in W/(m2 K). It is NaN where the absorber is not hotter than
        the fluid.
    """
    inlet = values["inlet_temperature"]
    outlet = values["outlet_temperature"]
    ambient = values["ambient_temperature"]
    irradiance = values["irradiance"]
    if "area" in values:
        area = values["area"]
    else:
        area = values["length"] * values["width"]

    flow = mass_flow(values)
    mean = (inlet + outlet) / 2
    capacity_rate = flow * values["specific_heat"]
    heat = capacity_rate * (outlet - inlet)
    exergy = heat - ambient * capacity_rate * np.log(outlet / inlet)
    results = {
        "mass_flow": flow,
        "useful_heat": heat,
        "thermal_efficiency": heat / (irradiance * area),
        "exergy_gain": exergy,
        "exergy_efficiency": exergy / (petela(ambient) * irradiance * area),
        "outlet_parameter": (outlet - ambient) / irradiance,
        "mean_parameter": (mean - ambient) / irradiance,
    }
    if "absorber_temperature" in values:
        excess = values["absorber_temperature"] - mean
        excess = np.where(excess > 0, excess, np.nan)
        transfer_area = values.get("heat_transfer_area", area)
        results["heat_transfer_coefficient"] = heat / (transfer_area * excess)
    return results
