"""PDS3 images, arrays, histograms and qubes as PDS4 arrays."""

import math
from functools import partial

from mzarc.migration import keywords
from mzarc.migration.binary_types import Binary, binary_of
from mzarc.migration.records import Records
from mzarc.migration.source import Part, Source
from mzarc.migration.text_columns import NO_DESCRIPTION
from mzarc.notices.pds3 import DESCRIBED_OTHERWISE
from mzarc.readers.pds3.datafile import Extent
from mzarc.readers.pds3.label import Label
from mzarc.readers.pds3.layout import Field
from mzarc.tables.layout import ArrayLayout, FieldLayout, GroupLayout, TableLayout

Axes = list[tuple[str, int]]

_CORRECT = "If the label is wrong, give the right value under `corrections` in the recipe."
_ALSO = ("LINE_DISPLAY_DIRECTION", "SAMPLE_DISPLAY_DIRECTION", "SAMPLE_BIT_MASK")
_BANDS = {
    "BAND_SEQUENTIAL": ("Band", "Line", "Sample"),
    "LINE_INTERLEAVED": ("Line", "Band", "Sample"),
    "SAMPLE_INTERLEAVED": ("Line", "Sample", "Band"),
}
_UNCOMPRESSED = ("NONE", "UNCOMPRESSED", "DECOMPRESSED", "NOT APPLICABLE")


def is_array(block: Label) -> bool:
    sized = any(key in block for key in ("LINE_SAMPLES", "AXIS_ITEMS", "CORE_ITEMS"))
    return sized or ("ITEMS" in block and ("DATA_TYPE" in block or "ITEM_TYPE" in block))


def array(block: Label, source: Source, start: int) -> Part | None:
    """None for one without elements."""
    encoding = (block.text("ENCODING_TYPE") or "NONE").upper()
    if not encoding.endswith(_UNCOMPRESSED):
        raise block.error("ENCODING_TYPE", f"{block.name} is compressed ({encoding}); PDS4 arrays are not", _CORRECT)
    if "LINE_SAMPLES" in block and not block.count("LINES", least=0) * block.count("LINE_SAMPLES", least=0):
        return None
    element = next(iter(block.objects("ELEMENT")), block)
    axes = _image_axes(block) if "LINE_SAMPLES" in block else _axes(block)
    binary, size = _element(element)
    scale, shift = keywords.scaling(element)
    layout = ArrayLayout(
        block.text("NAME") or block.name,
        keywords.described(block, *_ALSO) or keywords.described(element),
        start,
        binary.data_type,
        tuple(axes),
        keywords.unit(element),
        scale,
        shift,
        keywords.binary_constants(element, binary),
        image="LINE_SAMPLES" in block,
    )
    prefix, suffix = (block.count(f"LINE_{side}_BYTES", 0, least=0) for side in ("PREFIX", "SUFFIX"))
    # A line holds the samples of every band, unless the bands follow one another.
    split = -1 if axes[0][0] == "Band" or len(axes) < 3 or not layout.image else 1
    values = math.prod(count for _, count in axes[split:]) if prefix or suffix else 1
    extent = Extent(block.name, start, layout.length // (values * size), prefix + values * size + suffix, False)
    field = Field(layout.name, block, prefix, size, (values,), (size,))
    rewritten = partial(Records(source, extent).recoded, [(field, binary.recoder)]) if binary.recoder else None
    part = Part(layout, extent.end - start, (), (binary.reason,) if rewritten else (), rewritten)
    if not (prefix or suffix):
        return part
    remark = f"The lines of {block.name} have a prefix or suffix, which a PDS4 array cannot have, so it is a table"
    return part._replace(layout=_lines(layout, extent, field), remarks=(DESCRIBED_OTHERWISE.notice(remark),))


def _lines(image: ArrayLayout, extent: Extent, field: Field) -> TableLayout:
    about = image.description or NO_DESCRIPTION
    sample = FieldLayout(image.name, about, image.data_type, field.size, image.unit, None, image.constants, location=1)
    sample = sample._replace(scale=image.scale, shift=image.shift)
    group = GroupLayout("Samples", "", field.shape[0], (sample,), 0, field.offset + 1, field.end - field.offset)
    shape = ", ".join(f"{name} ({count})" for name, count in image.axes)
    about = f"{image.description} An image, one line a record, with the axes {shape}; the last varies fastest."
    table = TableLayout.of(image.name, about.strip(), extent.start, extent.rows, extent.stride, [group])
    return table._replace(binary=True)


def _image_axes(block: Label) -> Axes:
    sizes = {"Line": block.count("LINES"), "Sample": block.count("LINE_SAMPLES"), "Band": block.count("BANDS", 1)}
    if sizes["Band"] == 1:
        return [("Line", sizes["Line"]), ("Sample", sizes["Sample"])]
    order = _BANDS.get((block.text("BAND_STORAGE_TYPE") or "").upper().replace(" ", "_"))
    if order is None:
        raise block.error("BANDS", f"{block.name} needs a BAND_STORAGE_TYPE among {', '.join(_BANDS)}", _CORRECT)
    return [(name, sizes[name]) for name in order]


def _axes(block: Label) -> Axes:
    """Slowest first."""
    key = next(key for key in ("CORE_ITEMS", "AXIS_ITEMS", "ITEMS") if key in block)
    sizes = _listed(block, key)
    if not all(isinstance(size, int) and size > 0 for size in sizes):
        raise block.error(key, f"{key} of {block.name} must be whole numbers", _CORRECT)
    if any(_listed(block, "SUFFIX_ITEMS")):
        raise block.error("SUFFIX_ITEMS", f"{block.name} has suffix planes, which a PDS4 array cannot have", _CORRECT)
    if block.objects("ARRAY") or block.objects("COLLECTION") or len(block.objects("ELEMENT")) > 1:
        raise block.error("", f"{block.name} is an array of other objects, which a PDS4 array cannot be", _CORRECT)
    names = [str(name) for name in _listed(block, "AXIS_NAME")]
    if len(names) != len(sizes):
        names = [f"Axis {number}" for number in range(1, len(sizes) + 1)]
    axes = [(name, int(str(size))) for name, size in zip(names, sizes, strict=True)]
    first_fastest = key == "CORE_ITEMS" or "FIRST" in (block.text("AXIS_ORDER_TYPE") or "").upper()
    return axes[::-1] if first_fastest else axes


def _listed(block: Label, key: str) -> tuple[object, ...]:
    if not block.text(key):
        return ()
    return block[key] if isinstance(block[key], tuple) else (block[key],)


def _element(block: Label) -> tuple[Binary, int]:
    key = next((key for key in ("SAMPLE_TYPE", "CORE_ITEM_TYPE", "ITEM_TYPE") if key in block), "DATA_TYPE")
    name = (block.text(key) or "").upper().replace(" ", "_")
    sized = next(
        (one for one in ("SAMPLE_BITS", "CORE_ITEM_BYTES", "ITEM_BYTES", "ITEM_BITS") if one in block), "BYTES"
    )
    bits = block.count(sized) * (1 if sized.endswith("BITS") else 8)
    if sized == "BYTES" and "ITEMS" in block:
        bits //= block.count("ITEMS")
    binary = None if bits % 8 else binary_of(name, bits // 8)
    if binary is None or not binary.dtype:
        raise block.error(key, f"a PDS4 array cannot hold {name or 'untyped'} values of {bits} bits", _CORRECT)
    return binary, bits // 8
