"""Kumar & Chand 2019: fins with twisted tapes."""

from gallery import curves, optimum_and_front, save, sheet

import optdesign as od

paper = od.load_problem("twisted-tape", overrides={"model": "kumar_chand", "fin_pitch": "3 cm"})
twists = {"twist_ratio": [2, 4, 6, 8]}
sun = {"irradiance": {"min": 400, "max": 1000, "points": 13}, **twists}

axes = sheet("Kumar & Chand 2019, under their own model", rows=3)
by_flow = od.sweep(paper, {"mass_flow": {"points": 120}, **twists}, baseline=True)
curves(
    axes, by_flow, "temperature_rise", "thermal_efficiency", "exergy_efficiency", "pressure_drop"
)
curves(
    axes,
    od.sweep(paper, {**sun, "mass_flow": 0.011}, baseline=True),
    "temperature_rise",
    "thermal_efficiency",
    "exergy_efficiency",
)
by_twist = od.sweep(paper, {"twist_ratio": None, "mass_flow": [0.003, 0.011, 0.04]})
curves(axes, by_twist, "exergy_efficiency")
optimum_and_front(axes, od.load_problem("twisted-tape"))
save("twisted_tape")
