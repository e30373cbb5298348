from pathlib import Path

import numpy as np
import pytest

from mzarc.errors import InputError
from mzarc.readers.files import Files
from mzarc.readers.pds3 import is_pds3, read_label, read_pds3
from mzarc.readers.pds3.odl import parse_odl

LABEL = """PDS_VERSION_ID = PDS3 /* a "comment */
DATA_SET_ID = "A-B/C-V1.0"
product_id = 0001
START_TIME = 2008-169T01:02:03.5
STOP_TIME = "N/A"
NOTE = "Café on two
END
   lines"
ROSETTA:SPEED = -1.5E3 <KM/S>
MASK = 16#FF#
GRID = ((1, 2),
        {A, 'b c'})
GROUP = OUTER
  OBJECT = INNER
    X = N/A
  END_OBJECT
END_GROUP = OUTER
END
what follows = is not read "
"""


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_label_in_any_form(tmp_path, encoding, end):
    data = LABEL.replace("\n", end).encode(encoding)
    (tmp_path / "a.lbl").write_bytes(data)
    product = read_pds3(tmp_path / "a.lbl", Files())
    label = product.label
    assert is_pds3(data)
    assert product.source_id == "A-B/C-V1.0:0001"
    assert product.time("start_time") == np.datetime64("2008-06-17T01:02:03.5")
    assert product.time("STOP_TIME") is None and product.text("ABSENT") is None
    assert label.get("note") == "Café on two END lines"
    assert (label["ROSETTA:SPEED"], label.statement("ROSETTA:SPEED").unit, label["MASK"]) == (-1500, "KM/S", 255)
    assert label["GRID"] == ((1, 2), ("A", "b c"))
    assert label["outer"]["inner"]["x"] == "N/A"


def test_an_sfdu_wrapper_is_passed_over(tmp_path):
    (tmp_path / "a.dat").write_text("CCSD3ZF0000100000001NJPL3IF0PDSX00000001\nPDS_VERSION_ID = PDS3\nA = 1\nEND\n")
    assert read_label(tmp_path / "a.dat", Files())["A"] == 1
    assert not is_pds3(b"TIME,AMU\n") and not is_pds3(b"")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('A = 1\nB = "open\nC = 2\n', "line 2: a value was expected"),
        ("A = 1\nB 2\n", "line 2: 'B' is not followed"),
        ("A = 1\nOBJECT = T\nB = 2\nEND\n", "line 2: T has no END_OBJECT"),
        ("OBJECT = T\nOBJECT = C\nEND_OBJECT = T\n", "line 3: C of line 2"),
        ("A = 1\nEND_OBJECT = T\n", "line 2: END_OBJECT has no object"),
        ("A = (1, 2\n", "line 1: a value was expected"),
        ("A = " + "(" * 1000, "a value was expected"),
        ("OBJECT = A\n" * 1000, "nested more than 32"),
    ],
    ids=lambda value: value[:20],
)
def test_syntax_errors_name_their_line(text, message):
    with pytest.raises(InputError, match=message):
        parse_odl(text, Path("a.lbl"))


def test_a_label_cut_short_or_too_large_is_refused(tmp_path):
    (tmp_path / "a.lbl").write_text("PDS_VERSION_ID = PDS3\nPRODUCT_ID = AB")
    with pytest.raises(InputError, match="line 2: the label has no END"):
        read_label(tmp_path / "a.lbl", Files())
    with pytest.raises(InputError, match="limit"):
        parse_odl(" " * (2**24 + 1), Path("a.lbl"))
