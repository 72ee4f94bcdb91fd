"""Priyam & Chand 2018: wavy fins.

The paper is an experiment with no model, so all of this is `physical`.
"""

import pandas as pd
from gallery import RISE, curves, optimum_and_front, save, sheet

import optdesign as od

problem = od.load_problem("wavy-fins")
inputs = {
    "mass_flux": {"min": 0.0065, "max": 0.033},
    "fin_pitch": {"min": "2 cm", "max": "6 cm", "step": "1 cm"},
}

axes = sheet("Priyam & Chand 2018, under the physical model", rows=2)
table = od.sweep(problem, inputs, baseline=True)
curves(axes, table, "temperature_rise", "thermal_efficiency", "heat_transfer_coefficient")
curves(axes, table, "thermal_efficiency", x=RISE)

measured = pd.DataFrame(od.validate()["cases"]).query(
    "paper.str.startswith('Priyam') and unit == '%'"
)
parity = pd.DataFrame(
    {"measured": measured["published"] / 100, "predicted": measured["ours"] / 100}
)
od.plot_parity({"parity": parity.assign(quantity="thermal_efficiency")}, axes.pop(0)).set_ylabel(
    "Computed (%)"
)
print(
    f"worst deviation from the measured efficiencies: "
    f"{measured['deviation'].abs().max():.1f} points"
)
optimum_and_front(axes, problem)
save("wavy_fins")
