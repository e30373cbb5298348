"""The table `[context]` of `bundle.toml`."""

from typing import Literal

from pydantic import Field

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


class Target(Reference):
    type: TargetType
    valid_from: Moment | None = None
    valid_to: Moment | None = None


class ContextProducts(Settings):
    investigation: Investigation
    host: Component | None = None
    instrument: Component
    targets: list[Target] = Field(min_length=1)
