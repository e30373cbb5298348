"""A PDS3 volume, migrated as it is."""

from pathlib import Path

from mzarc.instruments.pds3.options import Pds3Options
from mzarc.instruments.pds3.stages import Migrate
from mzarc.resources import shipped
from mzarc.stages import Instrument


def _draft(source: Path, recipe: Path, encoding: str | None = None, context: Path | None = None) -> list[str]:
    from mzarc.instruments.pds3.draft import draft

    return draft(source, recipe, encoding, context)


INSTRUMENT = Instrument(
    "pds3",
    "A PDS3 volume, migrated byte for byte under translated labels.",
    lambda options: Migrate(options).with_surveys(),
    recipe=shipped("bundles") / "pds3",
    options=Pds3Options,
    draft=_draft,
)
