"""What a simulator is given."""

from pathlib import Path
from typing import Protocol

from mzarc.stages.protocol import Options_co


class Simulation(Protocol[Options_co]):
    """A simulator models the instrument, from the seed alone. It calls no stage and reads no calibration."""

    @property
    def options(self) -> Options_co: ...

    @property
    def seed(self) -> int: ...

    @property
    def products(self) -> int | None:
        """How many spectra or runs to make; None asks for the demonstration set."""

    def write(self, relative: str, content: bytes | str) -> Path:
        """Write a file under the raw folder, and mark it as simulated."""

    def write_recipe(self, relative: str, content: bytes | str) -> Path:
        """Write a file that the simulated data need into the recipe, such as their regions or gain tables.

        A calibration file must say `simulated = true`, so that it is never applied to real data.
        """
