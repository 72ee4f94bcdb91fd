"""Kumar & Kumar: herringbone fins."""

from gallery import RISE, curves, optimum_and_front, save, sheet

import optdesign as od

paper = od.load_problem("herringbone-fins", overrides={"model": "kumar_chand"})
pitches = {"fin_pitch": ["1 cm", "2.5 cm", "4 cm", "5 cm"]}

axes = sheet("Kumar & Kumar, under their own model", rows=3)
by_flow = od.sweep(paper, {"mass_flow": {"points": 120}, **pitches}, baseline=True)
curves(
    axes,
    by_flow,
    "thermal_efficiency",
    "exergy_efficiency",
    "loss_coefficient",
    "exergy_loss_leakage",
    "pressure_drop",
)
by_sun = od.sweep(
    paper,
    {"irradiance": {"min": 400, "max": 1000, "points": 13}, "mass_flow": 0.01, **pitches},
    baseline=True,
)
curves(axes, by_sun, "exergy_efficiency")
curves(
    axes, by_flow[by_flow["mass_flow"] > 0.002], "thermal_efficiency", "exergy_efficiency", x=RISE
)
optimum_and_front(axes, od.load_problem("herringbone-fins"))
save("herringbone_fins")
