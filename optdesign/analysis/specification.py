"""What a specification sheet shows. The command line and the report lay it out."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from optdesign.physics.quantities import TWIN_OUTPUTS
from optdesign.problem.costs import cost_outputs
from optdesign.problem.definition import FLAGS, Definition
from optdesign.problem.table import from_frame
from optdesign.problem.yearly import WINDOW_OUTPUTS, YEARLY_OUTPUTS

_BODY = (
    *("length", "width", "duct_depth", "aperture_width", "tube_inner_diameter", "fin_count", "built_fin_pitch"),
    *("rib_height", "rib_pitch"),
)
_OPERATION = ("mass_flow", "reynolds", "temperature_rise_parameter")


@dataclass(frozen=True)
class Sheet:
    table: pd.DataFrame  # the designs, with the fixed dimensions filled in; NaN where one does not apply
    build: tuple[str, ...]
    performance: tuple[str, ...]  # where the table has `plain_NAME` too, it stands beside


def sheet_for(definition: Definition, designs: pd.DataFrame) -> Sheet:
    hardware, variables = definition.hardware, definition.space.names
    if hardware is None:
        return Sheet(designs, variables, tuple(name for name in designs if name not in (*variables, *FLAGS)))
    table = from_frame(designs[list(variables)])
    parameters = [name for name in hardware.inputs if name in hardware.collector.parameters]
    # The pitch that was asked for gives way to the one that whole fins make.
    names = dict.fromkeys(["enhancement", *_BODY, *parameters, *variables, *_OPERATION])
    names.pop("fin_pitch" if "built_fin_pitch" in designs else "", None)
    fixed = {
        name: hardware.enhancements[0] if name == "enhancement" else hardware.nominal(name, table)
        for name in names
        if name not in designs and name in hardware.inputs
    }
    filled = designs.assign(**fixed)
    if "fin_count" in filled:
        filled["fin_count"] = filled["fin_count"].replace(0, np.nan)
    performance = [
        *definition.judged,
        *YEARLY_OUTPUTS,
        *WINDOW_OUTPUTS,
        *cost_outputs(""),
        *TWIN_OUTPUTS,
        "entropy_generation_number",
    ]
    build = tuple(name for name in names if name in filled and filled[name].notna().any())
    return Sheet(
        filled, build, tuple(name for name in dict.fromkeys(performance) if name in filled and name not in build)
    )
