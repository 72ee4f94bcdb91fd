"""Statistics of an output under uncertainty, as outputs of their own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from optdesign.core.arrays import Array, Labels, blocks, take
from optdesign.core.quantities import Quantity
from optdesign.core.statuses import OK
from optdesign.core.tables import Table
from optdesign.core.units import difference_of
from optdesign.system.results import Results
from optdesign.system.solver import Solver
from optdesign.system.uncertainty.percentiles import Basis, corrected_percentile, polynomial_basis
from optdesign.system.uncertainty.samples import Samples, Statistic
from optdesign.system.uncertainty.sampling import Uncertainty, enhancements_of

ROWS = 65_536  # the designs times the samples that are solved at once
_MAX_DESIGNS = 1024  # in one block, however few samples each has


@dataclass(frozen=True)
class Statistics:
    """The statistics that a problem's objectives and constraints name.

    Every design gets the same samples, so a statistic is a smooth function of the design. It is
    NaN if a sample fails.
    """

    uncertainty: Uncertainty
    by_name: Mapping[str, Statistic]

    def outputs(self, sampled: Mapping[str, Quantity]) -> dict[str, Quantity]:
        """Return each statistic's quantity, from the quantity of the output that is sampled."""
        outputs = {}
        for name, (output, kind) in self.by_name.items():
            quantity = sampled[output]
            if kind == "sd":
                quantity = difference_of(quantity)
            meaning = f"The {kind} of {output} under uncertainty"
            outputs[name] = replace(quantity, name=name, symbol="", meaning=meaning)
        return outputs

    def refusals(self, refused: Mapping[str, str]) -> dict[str, str]:
        """Add to the refused outputs each statistic of one of them."""
        refused = dict(refused)
        for name, statistic in self.by_name.items():
            if statistic.output in refused:
                refused[name] = refused[statistic.output]
        return refused

    def values(
        self, solver: Solver, designs: Table, nominal: Results, outputs: Sequence[str]
    ) -> dict[str, Array]:
        """Return the statistics among `outputs`.

        `solver` solves the samples. `nominal` holds the results of the designs themselves.
        """
        wanted = {name: self.by_name[name] for name in outputs if name in self.by_name}
        if not wanted:
            return {}
        sampled = list(dict.fromkeys(statistic.output for statistic in wanted.values()))
        size = len(nominal.status)
        sample_count = self.uncertainty.samples
        values = {name: np.empty(size) for name in wanted}
        for rows in blocks(size, min(ROWS // sample_count, _MAX_DESIGNS)):
            block = take(designs, rows)
            block_size = rows.stop - rows.start
            drawn = self.uncertainty.draw(solver, block, block_size, sample_count, seed=0)
            solved = solver.solve(drawn, block_size * sample_count, sampled)
            known = drawn | solved.values
            enhancements = enhancements_of(solver, block, block_size)
            for name, (output, kind) in wanted.items():
                samples = Samples(known[output].reshape(block_size, sample_count))
                is_defined = samples.all_solved & (nominal.status[rows] == OK)
                statistic = self._statistic(samples, kind, enhancements)
                values[name][rows] = np.where(is_defined, statistic, np.nan)
        return values

    def _statistic(self, samples: Samples, kind: str, enhancements: Labels) -> Array:
        if kind == "mean":
            return samples.mean()
        if kind == "sd":
            return samples.sd()
        share = int(kind.removeprefix("p")) / 100
        percentile = np.empty(len(enhancements))
        for code in np.unique(enhancements.codes):
            rows = enhancements.codes == code
            basis = self._basis(enhancements.names[code])
            percentile[rows] = corrected_percentile(samples.values[rows], share, basis)
        return percentile

    def _basis(self, enhancement: str) -> Basis:
        if enhancement not in self._bases:
            self._bases[enhancement] = polynomial_basis(self.uncertainty, enhancement)
        return self._bases[enhancement]

    @cached_property
    def _bases(self) -> dict[str, Basis]:
        """The bases that have been made so far, by enhancement."""
        return {}
