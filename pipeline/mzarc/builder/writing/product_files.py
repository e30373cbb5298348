"""This module encodes the tables, arrays and texts of one product as its files."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mzarc.archive.products.table_files import table_files
from mzarc.errors import MzarcError
from mzarc.notices import Notice
from mzarc.pds4.content import Content, Stream
from mzarc.pds4.identifiers import file_name, to_ascii
from mzarc.pds4.model import DataFile
from mzarc.pds4.objects import DataObject
from mzarc.readers.files import Files
from mzarc.recipe.documents import TEXT, archived_text
from mzarc.recipe.loading import Recipe
from mzarc.stages import File, Product
from mzarc.tables import Array, Table
from mzarc.tables.arrays import array_layout, array_pieces
from mzarc.tables.binary import encode_binary
from mzarc.tables.encode import TableError


class FileWithContent(NamedTuple):
    """This is a file as the label describes it, with its content."""

    file: DataFile
    content: Content


def product_files(
    recipe: Recipe, product: Product, stem: str, files: Files, notices: list[Notice]
) -> list[FileWithContent]:
    """Return a product's files: text tables, binary tables with arrays, given files, and supplemental ones."""
    found: list[FileWithContent] = []
    if product.type.kind == "document" and (product.text or not product.files):
        text = archived_text(product.text)
        found.append(FileWithContent(DataFile.of(f"{stem}.txt", text, standard=TEXT), text))
    elif product.type.kind != "document":
        texts = [table for table in product.tables if table.spec.layout != "binary"]
        found += map(FileWithContent._make, table_files(recipe, texts, stem, notices))
        found += _binary([table for table in product.tables if table.spec.layout == "binary"], product.arrays, stem)
    found += (_given(file, product, files) for file in product.files)
    found.sort(key=lambda filled: filled.file.supplemental)
    if not found or (found[0].file.supplemental and product.type.kind == "observational"):
        raise MzarcError(f"{product.name} would have no rows. Check its input, or move that away.")
    names = Counter(filled.file.name.lower() for filled in found)
    if twice := [name for name, count in names.items() if count > 1]:
        raise MzarcError(f"{product.name} would have two files called {twice[0]}. Rename one.")
    return _identified(found)


def _binary(tables: Sequence[Table], arrays: Sequence[Array], stem: str) -> Iterator[FileWithContent]:
    """Yield the one file that holds a product's binary tables and arrays, if it has any."""
    records: list[bytes] = []
    objects: list[DataObject] = []
    arrays = [array for array in arrays if np.size(array.values)]
    offset = 0
    filled = [table for table in tables if any(map(len, table.data.values()))]
    for item in list[Table | Array]([*filled, *arrays]):
        try:
            if isinstance(item, Table):
                content, layout = encode_binary(item, offset)
                records.append(content)
                objects.append(layout)
                offset += layout.length
            else:
                objects.append(array := array_layout(item, offset))
                offset += array.length
        except ValueError as error:
            what = f"{type(item).__name__.lower()} {item.spec.name}"
            raise TableError(f"{what}: {error}. Check the input, and the declaration.") from None

    def pieces() -> Iterator[bytes]:
        yield from records
        yield from (piece.tobytes() for array in arrays for piece in array_pieces(array))

    if objects:
        stream = Stream.of(pieces)
        yield FileWithContent(DataFile(f"{stem}.dat", stream.size, stream.md5, objects=tuple(objects)), stream)


def _given(file: File, product: Product, files: Files) -> FileWithContent:
    """Return a file that enters the product as it is."""
    if not (file.standard if product.type.kind == "document" else file.objects):
        raise TypeError(f"the file {file.name} of {product.name} needs `objects`, or in a document a `standard`")
    source = file.content
    content: Content
    if isinstance(source, bytes):
        content, described = source, DataFile.of(file_name(file.name), source)
    else:
        content = Stream.of(partial(files.pieces, source) if isinstance(source, Path) else source)
        described = DataFile(file_name(file.name), content.size, content.md5)
    objects = tuple(sorted(file.objects, key=lambda one: one.offset))
    return FileWithContent(
        described._replace(
            standard=file.standard, objects=objects, supplemental=file.supplemental, comment=to_ascii(file.comment)
        ),
        content,
    )


def _identified(found: list[FileWithContent]) -> list[FileWithContent]:
    """Return the files with local identifiers, such as table_1, that count through the whole label."""
    seen: Counter[str] = Counter()

    def identifier(one: DataObject) -> str:
        kind = one.tag.partition("_")[0].lower().replace("stream", "text").replace("encoded", "image")
        seen[kind] += 1
        return f"{kind}_{seen[kind]}"

    result = []
    for file, content in found:
        tables = tuple(table._replace(identifier=identifier(table)) for table in file.tables)
        objects = tuple(one._replace(identifier=identifier(one)) for one in file.objects)
        result.append(FileWithContent(file._replace(tables=tables, objects=objects), content))
    return result
