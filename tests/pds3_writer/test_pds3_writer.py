import numpy as np
import pytest

from mzarc.pds3_writer import Bare, Object, attached_product, column, detached_label, format_file
from mzarc.readers.files import Files
from mzarc.readers.pds3 import read_pds3

COLUMNS = [column("BIN", "ASCII_INTEGER", 1, 4), column("MASS", "ASCII_REAL", 6, 6, UNIT="u", MISSING_CONSTANT=-1e32)]
KEYWORDS = {
    "PRODUCT_ID": "A",
    "START_TIME": np.datetime64("2015-10-17T14:59:06.250"),
    "DESCRIPTION": 'Café "x" ' + "word " * 40,
    "GRID": (1, 2.5),
}


def table(size, members=COLUMNS, **more):
    layout = {"INTERCHANGE_FORMAT": Bare("ASCII"), "ROWS": 2, "COLUMNS": 2, "ROW_BYTES": size}
    rows = b"".join(row.ljust(size - 2) + b"\r\n" for row in (b"   1, 18.01", b"   2, 44.00"))
    return Object("DATA_TABLE", {**layout, **more}, members), rows


def check(path):
    import pdr

    theirs, ours = pdr.read(str(path)), read_pds3(path, Files())
    assert theirs["DATA_TABLE"].to_dict("list") == {"BIN": [1, 2], "MASS": [18.01, 44.0]}
    assert (theirs.metaget("PRODUCT_ID"), theirs.metaget("GRID")) == ("A", (1, 2.5))
    assert ours.table().reals("MASS").tolist() == [18.01, 44.0] and not ours.warnings
    assert ours.text("DESCRIPTION") == "Cafe 'x'" + " word" * 40
    assert ours.time("START_TIME") == KEYWORDS["START_TIME"]


@pytest.mark.parametrize("size", [80, 13])
def test_pdr_reads_an_attached_product(tmp_path, size):
    data = attached_product(KEYWORDS, [table(size)], size)
    (tmp_path / "A.TAB").write_bytes(data)
    check(tmp_path / "A.TAB")
    assert size != 80 or {len(line) for line in data.splitlines(keepends=True)} == {80}


def test_pdr_reads_a_detached_label_with_a_format_file(tmp_path):
    described, rows = table(13, (), **{"^STRUCTURE": "A.FMT"})
    records = {"RECORD_TYPE": Bare("FIXED_LENGTH"), "RECORD_BYTES": 13, "^DATA_TABLE": ("A.TAB", 1)}
    (tmp_path / "A.LBL").write_bytes(detached_label({**records, **KEYWORDS}, [described]))
    (tmp_path / "A.FMT").write_bytes(format_file(COLUMNS))
    (tmp_path / "A.TAB").write_bytes(rows)
    check(tmp_path / "A.LBL")


def test_rows_must_fill_whole_records():
    with pytest.raises(ValueError, match="whole number"):
        attached_product({}, [table(13)], 80)
