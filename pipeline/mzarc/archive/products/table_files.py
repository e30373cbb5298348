"""This module writes tables of text as the files of a product, in the form that the recipe's `conventions` ask for."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from mzarc.conventions import Convention
from mzarc.notices import Notice
from mzarc.notices.tables import TEXT_CHANGED
from mzarc.pds4.identifiers import safe_stem
from mzarc.pds4.model import DataFile
from mzarc.pds4.units import MASS_TO_CHARGE
from mzarc.recipe.loading import Recipe
from mzarc.tables import Column, Group, Table, TableSpec
from mzarc.tables.encode import encode_tables

_LONGEST_STEM = 245


def table_files(
    recipe: Recipe, tables: Sequence[Table], stem: str, notices: list[Notice]
) -> Iterator[tuple[DataFile, bytes]]:
    """Yield each file of a product's tables with its content. A table without rows gives none.

    The first delimited table is STEM.csv, each further one STEM__TABLE.csv, and the fixed ones are STEM.tab. Under
    conventions 1, all are in one file.
    """
    parts: dict[int | str, list[Table]] = {}
    for place, table in enumerate(tables):
        alone = recipe.file.follows(Convention.ONE_TABLE_PER_CSV) and table.spec.layout == "delimited"
        parts.setdefault(place if alone else "shared", []).append(Table(with_units(recipe, table.spec), table.data))
    taken: set[str] = set()
    count = 0
    for part in parts.values():
        content, layouts, remarks = encode_tables(part)
        notices += map(TEXT_CHANGED.notice, remarks)
        if not layouts:
            continue
        suffix = "csv" if all(layout.delimited for layout in layouts) else "tab"
        own = f"{stem}__{safe_stem(f'x_{layouts[0].name}')[2:].lower()}"[:_LONGEST_STEM].rstrip("._-")
        name = next(name for one in (stem, own, f"{own}_{count + 1}") if (name := f"{one}.{suffix}") not in taken)
        taken.add(name)
        numbered = tuple(layout._replace(identifier=f"table_{n}") for n, layout in enumerate(layouts, count + 1))
        count += len(layouts)
        yield DataFile.of(name, content, numbered), content


def with_units(recipe: Recipe, spec: TableSpec) -> TableSpec:
    """Return a table with a unit for the columns of m/z that the instrument first released without one."""
    names = recipe.instrument.mass_columns if recipe.file.follows(Convention.MASS_UNIT) else ()

    def united(column: Column) -> Column:
        bare = column.name in names and column.type in ("integer", "real") and not column.unit
        return replace(column, unit=MASS_TO_CHARGE) if bare else column

    if not names:
        return spec
    fields = (
        replace(member, columns=tuple(map(united, member.columns))) if isinstance(member, Group) else united(member)
        for member in spec.fields
    )
    return replace(spec, fields=tuple(fields))
