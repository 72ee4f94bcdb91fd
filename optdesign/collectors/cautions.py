"""Effects that a model leaves out and a search would exploit, and inputs that have no effect."""

from dataclasses import dataclass

from optdesign.core.notes import Note
from optdesign.physics.quantities import FLOW


@dataclass(frozen=True)
class BlindSpot:
    """An effect that a model leaves out, so that a search would give a misleading optimum.

    Attributes
    ----------
    varying
        A search that varies one of these inputs is refused.
    cause
        The explanation, with the remedy.
    unless_varying, unless_given
        The search is sound if one of these inputs varies, or is given.
    unless_priced
        Whether a price for the input makes the search sound.
    sweep_needs
        A sweep is refused too, unless one of these inputs is given. With none, any sweep is sound.
    """

    varying: tuple[str, ...]
    cause: str
    unless_varying: tuple[str, ...] = ()
    unless_given: tuple[str, ...] = ()
    unless_priced: bool = False
    sweep_needs: tuple[str, ...] = ()


@dataclass(frozen=True)
class Idle:
    """An input that has no effect while another input is off.

    Attributes
    ----------
    switch
        The name of the other input.
    off
        The values at which the switch is off. It is also off if it has no value.
    unless
        A third input that gives the idle input a use.
    """

    name: str
    switch: str
    off: tuple[float | str, ...]
    remedy: str
    unless: str = ""

    @property
    def note(self) -> Note:
        """The note for a user who gives the input while it has no effect."""
        text = f"{self.name} is given, but changes no performance here; {self.remedy}"
        return Note("idle_input", text)


EQUAL_FLOW = BlindSpot(
    ("particle_fraction", "nanoparticle"),
    "particles lower the specific heat. At a fixed flow they seem to gain exergy, but a smaller "
    "flow of the plain liquid would gain the same. Let the flow vary, or give the flow as "
    "temperature_rise_parameter",
    unless_varying=FLOW,
    unless_given=("temperature_rise_parameter",),
)
FREE_SPACING = BlindSpot(
    ("cover_spacing",),
    "the model leaves out the shade and the heat loss of the frame between the covers, so a wide "
    "spacing looks free. Fix the spacing, or give it a price in `extra` under [costs] and make a "
    "cost an objective",
    unless_priced=True,
)
ONE_COVER = Idle("cover_spacing", "cover_count", (1.0,), "it needs cover_count = 2")
NO_PARTICLES = Idle("nanoparticle", "particle_fraction", (0.0,), "give a particle_fraction above 0")
