"""The interface of a collector model, and the helper for models that describe their duct."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

from optdesign.core.arrays import Array
from optdesign.core.statuses import NOT_CONVERGED, Fault
from optdesign.physics.batch import Batch
from optdesign.physics.channel import Channel
from optdesign.physics.correlations.laws import Laws
from optdesign.physics.passage import Passage
from optdesign.physics.steady_state import SteadyState


class CollectorModel(Protocol):
    """The equations of one module. Arrays, fans, flow control and years are built on top of it."""

    def solve(self, batch: Batch) -> SteadyState:
        """Solve one module of each design, at the batch's `mass_flow` and `inlet_temperature`.

        No design's result may depend on the other designs. A design that fails must not raise an
        exception: report it in `SteadyState.faults`. Return its values too, if there are any,
        since a search for the flow reads them to choose its direction.
        """


@dataclass(frozen=True)
class DuctEquations:
    """A heat balance that works with any passage and any laws, and so with any enhancement.

    Attributes
    ----------
    solve
        Solves one module in a given channel. The state that it returns has an absorber and a duct.
    transition
        The Reynolds number at which the laws step from laminar to turbulent. With None, the two
        regimes are interpolated.
    """

    solve: Callable[[Batch, Channel], SteadyState]
    transition: float | None = None


@dataclass(frozen=True)
class DuctModel:
    """The `CollectorModel` of one enhancement: a heat balance with its passage and its laws."""

    equations: DuctEquations
    build_passage: Callable[[Batch], Passage]
    laws: Laws

    def channel(self, batch: Batch) -> Channel:
        """Return the passage of each design, with its laws and its flow."""
        return Channel.of(batch, self.build_passage(batch), self.laws)

    def solve(self, batch: Batch) -> SteadyState:
        """Solve one module of each design."""
        channel = self.channel(batch)
        if self.equations.transition is None:
            return self.equations.solve(batch, channel)
        return self._solve_with_step(batch, channel, self.equations.transition)

    def _solve_with_step(self, batch: Batch, channel: Channel, transition: float) -> SteadyState:
        """Try turbulent flow, and then laminar flow. The result must agree with its regime."""
        state = self.equations.solve(batch, replace(channel, turbulent=True))
        is_turbulent = _reynolds(state) >= transition
        if is_turbulent.all():
            return state
        state = self.equations.solve(batch, replace(channel, turbulent=is_turbulent))
        is_neither = ~is_turbulent & (_reynolds(state) >= transition)
        reason = (
            f"the correlations step at Re {transition:g}, and this flow has no solution on either "
            "side of the step"
        )
        return replace(state, faults=(Fault(NOT_CONVERGED, reason, is_neither), *state.faults))


def _reynolds(state: SteadyState) -> Array:
    assert state.duct is not None
    return state.duct.film.reynolds
