"""Arrays, binary tables, files as they are and a product's own targets, read back with pds4_tools."""

import dataclasses
import struct
from pathlib import Path

import numpy as np
import pds4_tools
import pytest
from lxml import etree

import mzarc
from mzarc.recipe import loading
from mzarc.stages import File, Header, Product, ProductType, Stage, StreamText, Target, Task
from mzarc.tables import Array, ArraySpec, Column, Group, Table, TableSpec
from tests.toy.project import Toy

CUBE = ArraySpec("CUBE", "Counts.", ("Time", "Row", "Pixel"), ">i2", "count", -1, scale=0.5)
RATE = ArraySpec("RATE", "Rates.", ("Mass",), "float32", missing=-1e32)
EVENTS = TableSpec(
    "EVENTS",
    "Events.",
    (
        Column("UTC", "utc", "When."),
        Column("N", "integer", "How many.", data_type="UnsignedMSB2", missing=65535),
        Group(
            "PAIR", 2, (Column("X", "real", "Where.", data_type="IEEE754MSBSingle"), Column("TAG", "text", "A tag."))
        ),
    ),
    layout="binary",
)
STORED = TableSpec("STORED", "As received.", (Column("V", "integer", "A value.", data_type="SignedLSB4"),), "binary")
NOTES = TableSpec("NOTES", "Notes.", (Column("TEXT", "text", "A note."),))
TYPE = ProductType("forms", "data", "All forms.", level="Raw", tables=(EVENTS, NOTES), arrays=(CUBE, RATE))
VALUES = {
    "UTC": np.array(["2020-01-01T00:00:00", "2020-01-01T00:00:01"], "M8[s]"),
    "N": [3, None],
    "X": [[0.1, 2], [3, 4]],
    "TAG": [["a", "bc"], ["d", "e"]],
}


@pytest.fixture
def build(tmp_path, monkeypatch, official_schemas):
    """Builds the product that `make(context, raw_file)` gives."""
    toy = Toy(tmp_path / "toy", runs=("run_a",))
    instrument = loading.find_instrument("toy")
    (toy.folder / "calibration" / "detector.toml").unlink()

    def run(make, verb=mzarc.build, schemas=official_schemas, **options):
        class Make(Stage):
            __module__ = "toy_instrument"  # else the build would depend on all that the tests import
            name, products = "make", (TYPE,)

            def plan(self, plan):
                return [Task("one", plan.raw("*.csv"))]

            def run(self, task, context):
                yield make(context, task.raw[0])

        monkeypatch.setattr(loading, "find_instrument", lambda _: dataclasses.replace(instrument, stages=[Make()]))
        return verb(toy.folder, jobs=1, schemas=schemas, **options)

    run.toy = toy
    return run


def everything(context, raw, **changes):
    cube = np.ma.masked_equal(np.arange(24).reshape(2, 3, 4), 5)
    packed = File("as is.bin", b"head" + struct.pack("<2i", -7, 8), [Header(0, 4), STORED.at(4, 2)])
    text = File("log.txt", context.path(raw), [StreamText(ending="\n")], supplemental=True)
    parts = {
        "tables": [Table(NOTES, {"TEXT": ["x"]}), Table(EVENTS, VALUES)],
        "arrays": [Array(CUBE, cube), Array(RATE, [0.1, np.nan, 0.7])],
        "files": [text, packed],
        "targets": [Target("1999 RE", "Asteroid"), Target("mars")],
    }
    return Product(TYPE, "one", "One", **parts | changes)


@pytest.mark.parametrize("offline", [False, True])
def test_every_form_is_valid_and_reads_back(build, offline):
    result = build(everything, **{"schemas": None} if offline else {})
    assert (result.failed, result.findings) == ([], [])
    label = result.bundle / "data" / "one.xml"
    read = pds4_tools.read(str(label), quiet=True)
    expected = np.arange(24).reshape(2, 3, 4) * 0.5
    expected[0, 1, 1] = -1
    np.testing.assert_array_equal(read["CUBE"].data, expected)
    np.testing.assert_array_equal(read["RATE"].data, np.float32([0.1, -1e32, 0.7]))
    assert read["EVENTS"]["N"].tolist() == [3, 65535]
    np.testing.assert_array_equal(read["EVENTS"]["X"], np.float32(VALUES["X"]))
    assert np.char.strip(read["EVENTS"]["TAG"]).tolist() == VALUES["TAG"]
    assert read["STORED"]["V"].tolist() == [-7, 8]
    assert (label.parent / "log.txt").read_bytes() == (build.toy.folder / "raw" / "run_a.csv").read_bytes()
    root = etree.parse(label)
    assert root.xpath("//*[local-name()='file_name']/text()") == ["one.csv", "one.dat", "as_is.bin", "log.txt"]
    known = np.delete(np.arange(24), 5)
    statistics = [float(item.text) for item in root.find(".//{*}Object_Statistics")]
    assert statistics == pytest.approx([23, 0, known.mean(), known.std()], rel=1e-6)
    for path in (label, result.bundle / "data" / "collection_data.xml"):
        targets = etree.parse(path).iterfind(".//{*}Target_Identification")
        assert [(target[0].text, len(target)) for target in targets] == [("Mars", 3), ("1999 RE", 2)]
    assert "Array CUBE (SignedMSB2; unit count" in (result.bundle / "document" / "product_types.txt").read_text()


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"arrays": [Array(CUBE, np.full((1, 1, 1), 40000))]}, "40000, which does not fit int16"),
        ({"arrays": [Array(CUBE, np.full((1, 1, 1), 1.5))]}, "1.5, which does not fit int16"),
        ({"arrays": [Array(RATE, [1e60])]}, "does not fit float32"),
        ({"arrays": [Array(RATE, [[1.0]])]}, "has 2 axes, but declares 1"),
        ({"tables": [Table(EVENTS, VALUES | {"N": [-1, 2]})]}, "column N holds -1"),
        ({"targets": [Target("Vulcan")]}, "The type of the target 'Vulcan' is not known"),
        ({"files": [File("one.CSV", b"x", [StreamText()])]}, "two files called one.csv"),
    ],
)
def test_what_does_not_fit_fails_its_product(build, changes, cause):
    (failure,) = build(lambda context, raw: everything(context, raw, **changes)).failed
    assert cause in failure.message


def test_diff_compares_arrays_and_binary_tables_block_by_block(build, monkeypatch):
    build(everything, mzarc.release, note="First.", date="2026-01-15")
    build.toy.put("run_a", (1, 2))
    monkeypatch.setattr("mzarc.archive.changes.table_comparison._VALUES_AT_A_TIME", 5)
    cube = np.ma.masked_equal(np.arange(36).reshape(3, 3, 4), 5)
    cube[0, 0, 2], cube[1, 2, 0] = 6, 30
    changes = {
        "tables": [Table(NOTES, {"TEXT": ["x"]}), Table(EVENTS, VALUES | {"X": [[0.1, 2], [3, 5]]})],
        "arrays": [Array(CUBE, cube)],
    }
    result = build(lambda context, raw: everything(context, raw, **changes), mzarc.diff)
    (change,) = (change for change in result.changes if change.lid.endswith(":one"))
    found = [dataclasses.astuple(column)[:6] for column in change.columns]
    assert found == [("EVENTS", "X", 2, 1, 1.0, 0.25), ("CUBE", "elements", 24, 2, 5.0, 2.0)]
    shape = "CUBE: the shape (2, 3, 4) became (3, 3, 4); the first 24 elements are compared by position"
    assert change.remarks == ["array RATE has gone", shape, "file log.txt changed"]


def test_the_example_of_the_manual_is_valid(build):
    page = (Path(__file__).parents[2] / "docs" / "products.md").read_text()
    exec(page.split("```python")[1].partition("```")[0], names := {})
    result = build(lambda context, raw: dataclasses.replace(names["product"], type=TYPE))
    assert (result.failed, result.findings) == ([], [])
