"""Tables from any instrument, described in the recipe and archived with no code."""

from pathlib import Path

from mzarc.instruments.tables.options import TablesOptions
from mzarc.instruments.tables.stages.archive import ArchiveTables
from mzarc.resources import shipped
from mzarc.stages import Instrument, Simulation


def _simulate(simulation: Simulation[TablesOptions]) -> None:
    from mzarc.instruments.tables.simulator import simulate

    simulate(simulation)


def _draft(source: Path, recipe: Path, encoding: str | None = None) -> list[str]:
    from mzarc.instruments.tables.draft.recipe import draft

    return draft(source, recipe, encoding)


INSTRUMENT = Instrument(
    "tables",
    "Plain CSV files from any instrument, described in the recipe.",
    lambda options: [ArchiveTables(options.tables)],
    recipe=shipped("bundles") / "tables",
    options=TablesOptions,
    simulate=_simulate,
    draft=_draft,
)
