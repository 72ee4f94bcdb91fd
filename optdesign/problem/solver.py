"""What solves a problem's designs: a collector model, a user's function, or a layer over either."""

from collections.abc import Mapping, Sequence
from typing import Protocol

from optdesign.core.quantities import Quantity
from optdesign.physics.solve import Solved
from optdesign.problem.table import Table


class Solver(Protocol):
    @property
    def inputs(self) -> Mapping[str, Quantity]: ...

    @property
    def outputs(self) -> Mapping[str, Quantity]: ...

    def solve(self, designs: Table, size: int, outputs: Sequence[str]) -> Solved:
        """At least the given outputs of `size` designs. No design's result depends on the others."""
