"""Products from the PDS: against pdr where it can read them, and against their own bytes where it cannot."""

import csv
import struct

import numpy as np
import pytest

from mzarc.readers.files import Files
from mzarc.readers.pds3 import read_label, read_pds3


def product(shared, pattern):
    (path,) = (shared / "real").glob(pattern)
    return read_pds3(path, Files())


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "pattern", ["voyager*/*.LBL", *(f"stardust_cida/{start}*.tab" for start in "hktg"), "*/calib*"]
)
def test_every_value_agrees_with_pdr(shared, pattern):
    import pdr

    ours = product(shared, pattern)
    theirs = pdr.read(str(ours.path))
    assert ours.table_names
    for name in ours.table_names:
        table, frame, at = ours.table(name), theirs[name], 0
        for position in range(len(table.names)):
            text = table.text(position).reshape(len(table), -1)
            expected = frame.iloc[:, at : at + text.shape[1]].to_numpy()
            at += text.shape[1]
            block = table.column(position)
            if block["DATA_TYPE"] in ("CHARACTER", "TIME"):
                assert text.tolist() == expected.tolist()
            else:
                scaled = table.stored(position) * block.get("SCALING_FACTOR", 1) + block.get("OFFSET", 0)
                np.testing.assert_allclose(scaled.reshape(text.shape), expected.astype(float), rtol=1e-14)
                reals = table.reals(position)
                missing = table.stored(position) == block.get("MISSING_CONSTANT", np.nan)
                np.testing.assert_array_equal(reals, np.where(missing, np.nan, scaled))
        assert at == frame.shape[1]
    assert ours.warnings == []


def test_marie_has_its_format_file_under_label(shared):
    table = product(shared, "odyssey*/*.TAB").table()
    expected = np.loadtxt(table.path, skiprows=1, usecols=range(2, 12))
    np.testing.assert_array_equal(np.column_stack([table.reals(at) for at in range(1, 11)]), expected)
    assert table.times("UTC_TIME")[0] == np.datetime64("2002-06-24T00:23:01.21")  # The label's START_TIME.


def test_chemcam_counts_all_repetitions_in_a_containers_bytes(shared):
    chemcam = product(shared, "msl_chemcam*/*.lbl")
    table = chemcam.table()
    row = table.path.read_bytes()[12 * 2056 :]
    assert table.integers("SCLK").tolist() == list(struct.unpack_from(">I", row))
    spectra = np.reshape(struct.unpack_from(">32220H", row, 686), (1, 5, 6444))
    np.testing.assert_array_equal(table.integers("CCAM_LIBS_SPECTRUM"), spectra)
    assert all(len(table.reals(at)) == 1 for at in range(len(table.names)))
    assert any("CCAM_LIBS_DATA_CONTAINER counts all 5 repetitions" in warning for warning in chemcam.warnings)


def test_minirf_has_more_rows_than_its_label_says(shared):
    minirf = product(shared, "minirf*/*.lbl")
    table = minirf.table()
    rows = list(csv.reader(table.path.read_text().splitlines()))
    assert table.text("VALUE").tolist()[1:] == [row[1].strip() for row in rows[1:]]
    assert any("ROWS = 116, but the file holds 3489 rows" in warning for warning in minirf.warnings)


def test_the_rtof_format_files_fill_a_record(shared):
    for name in ("rtof_mass_cal.fmt", "rtof_mass_peak_search.fmt"):
        columns = read_label(shared / "real/rosina_rtof_fmt" / name, Files()).objects("COLUMN")
        assert (len(columns), columns[-1]["START_BYTE"] + columns[-1]["BYTES"] - 1) == (8, 78)
