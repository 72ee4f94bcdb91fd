"""Sahu & Prasad 2019: arc-shaped ribs, and five other shapes."""

from gallery import RISE, curves, optimum_and_front, save, sheet

import optdesign as od

NA = "entropy_generation_number"
BASE = {"rib_height_ratio": 0.042, "attack_angle": 29.7}
paper = od.load_problem("arc-rib-egm", overrides=BASE)
flux = {"mass_flux": {"min": "60 kg/m2h", "max": "550 kg/m2h"}}
rise = {RISE: {"min": 0.003, "max": 0.02}}

axes = sheet("Sahu & Prasad 2019, under their own model and their stated optics", rows=3)
curves(
    axes,
    od.sweep(paper, {**flux, "inlet_temperature": [300, 317, 335]}),
    "useful_heat",
    "exergy_gain",
)
curves(
    axes,
    od.sweep(paper, {**flux, "duct_depth": ["25 mm", "35 mm", "45 mm", "55 mm"]}),
    "exergy_gain",
)
curves(axes, od.sweep(paper, {**rise, "rib_height_ratio": [0.021, 0.03, 0.042]}), NA)
curves(axes, od.sweep(paper, {**rise, "attack_angle": [29.7, 45, 59.4]}), NA)
curves(axes, od.sweep(paper, {**rise, "irradiance": [800, 900, 1000]}), NA)
curves(axes, od.sweep(paper, rise), "entropy_generation_number_printed")

shapes = paper.to_dict()  # the arc keeps its own angle, and the others take 60 degrees
shapes["enhancements"] = {"arc_rib": {"attack_angle": shapes["fixed"].pop("attack_angle")}}
ribs = ["arc_rib", "w_rib", "u_rib", "gap_rib", "inclined_rib", "grit_rib"]
axes[0].set_ylim(0.5, 1.3)
curves(
    axes,
    od.sweep(od.Problem.from_dict(shapes, overrides={"enhancement": {"choices": ribs}}), rise),
    NA,
)

for model in ("sahu_prasad", "physical"):
    optimum = od.egm(od.load_problem("arc-rib-egm", overrides={"model": model}))["tested"][
        "optimum"
    ]
    print(
        f"{model}: the least Na within the tested ranges is {optimum[NA]:.4f}, "
        f"at {optimum[RISE]:.5f} K m2/W"
    )
optimum_and_front(axes, od.load_problem("arc-rib-pareto"))
save("arc_ribs")
