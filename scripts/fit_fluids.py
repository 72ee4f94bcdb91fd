"""Fit the fluid properties to CoolProp and write optdesign/physics/fluid_fits.py.

Each fit is the polynomial of lowest degree, in a temperature reduced to -1..1, that is within TOLERANCE everywhere.
"""

from pathlib import Path

import CoolProp
import numpy as np
from CoolProp.CoolProp import PropsSI

TOLERANCE = 2e-4
ATMOSPHERE = 101325.0
TARGET = Path(__file__).parents[1] / "optdesign" / "physics" / "fluid_fits.py"
FLUIDS = {  # name: CoolProp's name, lowest and highest temperature
    "air": ("Air", 200.0, 1000.0),
    "therminol_vp1": ("INCOMP::TVP1", 285.15, 670.15),
    "syltherm_800": ("INCOMP::S800", 233.15, 671.15),
    "water": ("INCOMP::Water", 274.0, 473.0),
    "therminol_66": ("INCOMP::T66", 273.15, 653.15),
    "solar_salt": (
        "INCOMP::NaK",
        573.15,
        873.15,
    ),  # the nitrate salt, whatever its name there suggests
    "propylene_glycol_40": ("INCOMP::MPG[0.4]", 252.6, 373.15),  # from its freezing point
}


def fit(
    x: np.ndarray, values: np.ndarray, *, logarithm: bool = False, tolerance: float = TOLERANCE
) -> tuple:
    target, weights = (np.log(values), np.ones_like(values)) if logarithm else (values, 1 / values)
    for degree in range(1, 16):
        coefficients = np.polyfit(x, target, degree, w=weights)
        if np.abs((np.polyval(coefficients, x) - target) * weights).max() < tolerance:
            return tuple(float(f"{coefficient:.10g}") for coefficient in coefficients)
    raise RuntimeError("no polynomial is close enough")


def at_one_atmosphere(key: str, T: np.ndarray, fluid: str) -> np.ndarray:
    """Return a property at one atmosphere, where it has the data sheet's value.

    CoolProp refuses a hot liquid at that pressure. A liquid's specific heat is linear in pressure there, so it is
    extrapolated from 5 and 10 MPa.
    """
    if fluid == "Air":
        return PropsSI(key, "T", T, "P", ATMOSPHERE, fluid)
    at_5_mpa = PropsSI(key, "T", T, "P", 5e6, fluid)
    at_10_mpa = PropsSI(key, "T", T, "P", 10e6, fluid)
    slope = (at_10_mpa - at_5_mpa) / 5e6
    return at_5_mpa + slope * (ATMOSPHERE - 5e6)


def fits(name: str) -> dict[str, tuple]:
    fluid, low, high = FLUIDS[name]
    x = np.cos(np.linspace(0, np.pi, 400))
    T = np.clip((low + high + (high - low) * x) / 2, low, high)
    rho, cp, k, mu = (at_one_atmosphere(key, T, fluid) for key in "DCLV")
    if name == "air":
        return {
            "limits": (low, high),
            "density_times_temperature": fit(x, rho * T),
            "specific_heat": fit(x, cp),
            "conductivity": fit(x, k),
            "viscosity": fit(x, mu),
            "buoyancy_times_temperature5": fit(
                x, rho**2 * cp / (T * mu * k) * T**5, tolerance=5 * TOLERANCE
            ),
        }
    return {
        "limits": (low, high),
        "density": fit(x, rho),
        "specific_heat": fit(x, cp),
        "conductivity": fit(x, k),
        "log_viscosity": fit(x, mu, logarithm=True),
    }


def main() -> None:
    lines = [
        f'"""Fluid properties fitted to CoolProp {CoolProp.__version__}. Written by scripts/fit_fluids.py.',
        "",
        "Polynomial coefficients, highest power first, in the temperature reduced to -1..1 over `limits`.",
        '"""',
        "",
        "FITS: dict[str, dict[str, tuple[float, ...]]] = {",
    ]
    for name in FLUIDS:
        lines.append(f'    "{name}": {{')
        for key, values in fits(name).items():
            lines += [
                f'        "{key}": (',
                *(f"            {value!r}," for value in values),
                "        ),",
            ]
        lines.append("    },")
    TARGET.write_text("\n".join([*lines, "}", ""]))


if __name__ == "__main__":
    main()
