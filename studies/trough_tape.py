"""Rawani, Sharma & Singh: a parabolic trough with delta-winglet tapes."""

from gallery import curves, optimum_and_front, save, sheet

import optdesign as od

paper = od.Problem.from_dict(
    {
        "format": 1,
        "collector": "trough",
        "model": "rawani",
        "fixed": {"enhancement": "delta_winglet_tape"},
    }
)
table = od.sweep(
    paper, {"mass_flow": {"min": 0.06, "max": 0.16}, "twist_ratio": [1, 2, 3, 4]}, baseline=True
)

axes = sheet("Rawani, Sharma & Singh, under their own model", rows=3)
curves(axes, table, "nusselt", x="reynolds")
curves(
    axes,
    table,
    "collector_efficiency_factor",
    "heat_removal_factor",
    "temperature_rise",
    "thermal_efficiency",
)
curves(axes, table, "loss_coefficient", "entropy_generation", "exergy_efficiency")
optimum_and_front(axes, od.load_problem("trough-tape"))
save("trough_tape")
