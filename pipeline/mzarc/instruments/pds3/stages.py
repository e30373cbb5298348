"""The one stage of this instrument's own: it sorts a volume's products, and gives each its targets and level."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from mzarc.instruments.pds3.options import Pds3Options
from mzarc.instruments.pds3.products import BROWSE, CALIBRATION, DATA, DOCUMENT, SECTIONS, SUPPORT
from mzarc.notices.pds3 import LEVEL_ASSUMED, NOT_DATA
from mzarc.stages import Component, EncodedImage, Product, ProductType, RawFile
from mzarc.stages.raw.archiving import ArchiveFiles

if TYPE_CHECKING:
    from mzarc.instruments.pds3.reading import Named
    from mzarc.migration.product import Migrated


class Migrate(ArchiveFiles):
    """Gives a PDS3 product a PDS4 label that is translated from its own. No value is processed."""

    name = "migrate"
    products = (DATA, CALIBRATION, BROWSE, DOCUMENT, SUPPORT)
    homes = {folder: type.collection for folder, type in SECTIONS.items()}

    def __init__(self, options: Pds3Options) -> None:
        super().__init__(options)
        self._options = options

    def settings(self) -> dict[str, Any]:
        return self._options.model_dump(mode="json", include={"level", "systems"})

    def placed(self, product: Product, file: RawFile, migrated: "Migrated") -> Product:
        from mzarc.instruments.pds3 import reading
        from mzarc.migration.identity import level

        type, label = _type(file, migrated), migrated.label
        product = replace(product, type=type, targets=reading.targets(label, type is DATA))
        among_data = "data" in file.folder.lower().split("/") and not file.name.lower().endswith(".fmt")
        if among_data and type is SUPPORT:
            migrated.remarks.append(
                NOT_DATA.notice(f"No PDS3 label describes a table or array in {file.name}, so it is not among the data")
            )
        if type is not DATA:
            return product
        if not (stated := self._options.level or level(label)):
            migrated.remarks.append(
                LEVEL_ASSUMED.notice("The PDS3 label gives no processing level, so Derived is assumed")
            )
        return replace(product, level=stated or "Derived", system=self._system(reading.system(label)))

    def _system(self, names: "Named") -> list[Component]:
        wanted = _folded(names.hosts), _folded(names.instruments)
        for one in self._options.systems:
            if (_folded(one.pds3_hosts), _folded(one.pds3_instruments)) == wanted:
                parts = [(host, "Telescope" if ":telescope:" in (host.lid or "") else "Host") for host in one.hosts]
                parts += ((instrument, "Instrument") for instrument in one.instruments)
                return list(dict.fromkeys(Component(part.name, type, part.lid) for part, type in parts))
        return []


def _folded(names: Iterable[str]) -> set[str]:
    return {name.upper() for name in names}


def _type(file: RawFile, migrated: "Migrated") -> ProductType:
    """By the first folder that has a standard name, unless PDS4 does not allow such content there."""
    section = next((SECTIONS[folder] for folder in file.folder.lower().split("/") if folder in SECTIONS), DATA)
    kinds = [block.name for block in migrated.label.objects()]
    pictured = any(isinstance(one, EncodedImage) for member in migrated.files for one in member.objects)
    if section in (SUPPORT, CALIBRATION):
        return section
    if section is BROWSE and (pictured or migrated.has_data):
        return BROWSE
    if file.name.lower().endswith(".fmt") or any(kind.endswith("INDEX_TABLE") for kind in kinds):
        return SUPPORT
    if migrated.has_data:
        return DATA if section is DATA else SUPPORT
    written = section is DOCUMENT or file.name.lower().endswith((".txt", ".cat", ".pdf"))
    written = written or any(kind.endswith(("DOCUMENT", "TEXT")) for kind in kinds)
    return DOCUMENT if written and all(member.standard for member in migrated.files) else SUPPORT
