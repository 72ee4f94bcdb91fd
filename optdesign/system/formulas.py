"""A user's formulas of inputs, outputs and prices, as outputs of their own."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optdesign.core.arrays import Array, Real
from optdesign.core.formulas import Formula
from optdesign.core.quantities import Quantity
from optdesign.core.statuses import OK
from optdesign.system.results import Results


class OwnOutput(NamedTuple):
    """One formula. `reads` holds the name that each of its arguments stands for."""

    quantity: Quantity
    formula: Formula
    reads: tuple[str, ...]


@dataclass(frozen=True)
class Formulas:
    """The [outputs] section of a problem.

    A formula's name hides a shipped input or output of the same name. The collector, the year and
    the costs go on using the shipped one.

    Attributes
    ----------
    by_name
        The formulas. Each comes after the formulas that it reads.
    """

    by_name: Mapping[str, OwnOutput]

    @property
    def outputs(self) -> dict[str, Quantity]:
        """The quantities that the formulas give."""
        return {name: own.quantity for name, own in self.by_name.items()}

    def refusals(self, refused: Mapping[str, str]) -> dict[str, str]:
        """Add to the refused outputs each formula that reads one of them."""
        refused = dict(refused)
        for name, own in self.by_name.items():
            remedies = [refused[read] for read in own.reads if read in refused]
            refused.pop(name, None)
            if remedies:
                refused[name] = remedies[0]
        return refused

    def needs(self, outputs: Sequence[str], available: Collection[str]) -> list[str]:
        """Return the outputs that must be solved first, of those that are `available`."""
        needed = []
        for name in self._read_for(outputs):
            if name not in self.by_name and (name in outputs or name in available):
                needed.append(name)
        return needed

    def values(
        self, solved: Results, outputs: Sequence[str], nominal: Callable[[str], Real]
    ) -> dict[str, Array]:
        """Return the solved values, with those of the formulas that `outputs` depend on.

        `nominal` gives the value of an input. A formula is NaN where it is not finite, and where
        the design did not solve.
        """
        values = dict(solved.values)
        needed = self._read_for(outputs)
        for name, own in self.by_name.items():
            if name not in needed:
                continue
            arguments: list[Real] = []
            for read in own.reads:
                if read in values:
                    arguments.append(values[read])
                else:
                    arguments.append(nominal(read))
            with np.errstate(all="ignore"):
                found = own.formula(*arguments)
            values[name] = np.where((solved.status == OK) & np.isfinite(found), found, np.nan)
        return values

    def _read_for(self, outputs: Sequence[str]) -> list[str]:
        """Return the outputs, and every name that their formulas read, directly or not."""
        names = list(outputs)
        for name in reversed(list(self.by_name)):
            if name in names:
                names += self.by_name[name].reads
        return list(dict.fromkeys(names))
