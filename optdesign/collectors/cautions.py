"""What a model leaves out that a search would exploit, and inputs that do nothing."""

from dataclasses import dataclass

from optdesign.physics.quantities import FLOW


@dataclass(frozen=True)
class BlindSpot:
    """An effect that a model leaves out. A search that varies one of the inputs `varying` is refused."""

    varying: tuple[str, ...]
    cause: str  # with the remedy
    unless_varying: tuple[str, ...] = ()
    unless_given: tuple[str, ...] = ()
    unless_priced: bool = False  # whether a price for the input makes the search sound
    # A sweep is refused too, unless one of these is given. With none, any sweep is sound.
    sweep_needs: tuple[str, ...] = ()


@dataclass(frozen=True)
class Idle:
    """An input that does nothing while another, its `switch`, is off."""

    name: str
    switch: str
    off: tuple[float | str, ...]  # besides having no value
    remedy: str
    unless: str = ""  # another input that gives it a use

    @property
    def text(self) -> str:
        return f"{self.name} is given, and changes no performance here; {self.remedy}"


EQUAL_FLOW = BlindSpot(
    ("particle_fraction", "nanoparticle"),
    "particles lower the specific heat. At a fixed flow they seem to gain exergy that a smaller flow of the plain "
    "liquid would gain too. Let the flow vary, or give it as temperature_rise_parameter",
    unless_varying=FLOW,
    unless_given=("temperature_rise_parameter",),
)
FREE_SPACING = BlindSpot(
    ("cover_spacing",),
    "the model leaves out the shade and the heat loss of the frame between the covers, so a wide spacing looks free. "
    "Fix the spacing, or give it a price in `extra` under [costs] and make a cost an objective",
    unless_priced=True,
)
ONE_COVER = Idle("cover_spacing", "cover_count", (1.0,), "it needs cover_count = 2")
NO_PARTICLES = Idle("nanoparticle", "particle_fraction", (0.0,), "give a particle_fraction above 0")
