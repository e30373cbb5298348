"""The table `[context]` of `bundle.toml`."""

from typing import Literal

from pydantic import Field

from mzarc.pds4 import targets
from mzarc.stages.checking import Line, Moment
from mzarc.stages.protocol import Settings
from mzarc.stages.recipe.fields import Identifier

TargetType = Literal[
    "Asteroid", "Astrophysical", "Calibration", "Calibration Field", "Calibrator", "Centaur", "Comet", "Dust",
    "Dwarf Planet", "Equipment", "Exoplanet System", "Galaxy", "Globular Cluster", "Laboratory Analog", "Lunar Sample",
    "Magnetic Field", "Meteorite", "Meteoroid", "Meteoroid Stream", "Nebula", "Open Cluster", "Planet",
    "Planetary Nebula", "Planetary System", "Plasma Cloud", "Plasma Stream", "Ring", "Sample", "Satellite", "Sky",
    "Star", "Star Cluster", "Synthetic Sample", "Terrestrial Sample", "Trans-Neptunian Object",
]  # fmt: skip


class Reference(Settings):
    lid: Identifier
    name: Line


class Component(Settings):
    """A new instrument or host may not have been registered yet."""

    lid: Identifier | None = None
    name: Line


class Investigation(Reference):
    type: Literal[
        "Field Campaign", "Individual Investigation", "Mission", "Observing Campaign", "Other Investigation"
    ] = "Mission"


class Target(Component):
    """`aliases` are other names under which a product may give it as its own."""

    type: TargetType
    aliases: list[Line] = []
    valid_from: Moment | None = None
    valid_to: Moment | None = None

    @property
    def key(self) -> str:
        """What stands for it in `Description.targets`."""
        return self.lid or targets.Target(self.name, self.type).key


class ContextProducts(Settings):
    investigation: Investigation
    host: Component | None = None
    instrument: Component
    targets: list[Target] = Field(min_length=1)
