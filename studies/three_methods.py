"""Three methods over ten seeds, on one scale."""

from gallery import save

import optdesign as od

problem = od.load_problem("arc-rib-pareto")
studies = [
    od.run(problem, method=m, seed=s, evaluations=3000)
    for m in ("dense", "nsga2", "nsga3")
    for s in range(10)
]
table = od.compare(studies)
print(table.groupby("method")[["hypervolume", "igd_plus", "dominated_share"]].median())
od.plot_convergence(studies)
save("three_methods")
