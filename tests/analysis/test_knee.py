"""The knee of a front of three objectives, worked by hand."""

import pandas as pd

import optdesign as od

OBJECTIVES = {"a": "min", "b": "min", "c": "min"}


def test_the_plane_through_each_objectives_best_design_decides_the_knee():
    # Each objective runs from 0 to 1, so the normalisation changes nothing. The three best designs
    # lie on the plane 2a + 2b + c = 3. The knee is the farthest design below that plane, and it is
    # not the design with the least plain sum.
    designs = {  #                            2a + 2b + c    a + b + c
        "best a": (0, 1, 1),  #                   3            2
        "best b": (1, 0, 1),  #                   3            2
        "best c": (0.75, 0.75, 0),  #             3            1.5
        "knee": (0.25, 0.25, 0.75),  #            1.75         1.25
        "least sum": (0.5, 0.5, 0.125),  #        2.125        1.125
    }
    front = pd.DataFrame.from_dict(designs, orient="index", columns=list(OBJECTIVES))
    assert od.choose(front, "knee", objectives=OBJECTIVES).name == "knee"
    assert od.choose(front, "weighted", objectives=OBJECTIVES).name == "least sum"
