"""The example records of section 7, and the two real format files."""

import re
from datetime import datetime

import numpy as np
import pytest

from mzarc.errors import InputError
from mzarc.instruments.rtof import products
from mzarc.instruments.rtof.calibration import declarations
from mzarc.instruments.rtof.method.mass_scale import Scale
from mzarc.instruments.rtof.reading.level2 import read_level2
from mzarc.instruments.rtof.reading.names import observation
from mzarc.instruments.rtof.simulator.files import format_files, spectrum_file
from mzarc.instruments.rtof.stages import export
from mzarc.instruments.rtof.stages.housekeeping import long_exponents
from mzarc.pds3_writer import Object, attached_product, column
from mzarc.readers.files import Files
from mzarc.stages import RawFile
from mzarc.tables import Table
from mzarc.tables.encode import encode_tables
from tests.instruments.rtof.support import shipped

HELIUM = '"^4He           ",    4.00205466,  1,    6355,    6031,    6664,     4,'
CARBON = '"^12C           ",   11.99945142,  1,   10985,   10801,   11166,     9,'
NAME = "SS_20141025_060000000_M0521.TAB"


def records(*lines):
    return "".join(f"{line:78}\r\n" for line in lines).encode()


def read(table, path, content):
    path.write_bytes(content)
    return table.read(path, Files())


def test_mode_table_examples_are_the_shipped_rows(tmp_path):
    line = '"{}", "SS", "FS", 1, {}, "M0181", 0, 1,   2950,  35000,   6500,   8000, 200, 10, 200, "FRAG00", "SENS00",'
    content = records(line.format("M0181", 1), line.format("M0521", 0))
    rows = read(declarations.MODES.tables[0], tmp_path / "MODE_ID_TABLE.TAB", content)
    assert [(row["EMISSION"], row["SENSITIVITY"]) for row in rows] == [(200, "SENS00")] * 2
    for row in rows:
        (ours,) = shipped(declarations.MODES).rows("modes", MODE=row["MODE"])
        assert {name: cell for name, cell in ours.items() if cell is not None}.items() <= row.items()


def test_correction_table_examples(tmp_path):
    content = records('"ADC", "FS", "ETS ",  1,  1.00000000E+000,', '"TDC", "FM", "ETSL", 15,  1.00000000E+000,')
    rows = read(declarations.CHANNELS.tables[0], tmp_path / "a.tab", content)
    assert [list(row.values()) for row in rows] == [["ADC", "FS", "ETS", 1, 1.0], ["TDC", "FM", "ETSL", 15, 1.0]]


def test_search_table_examples_with_a_label_without_and_in_a_list(tmp_path):
    table, body = declarations.PEAK_SEARCH.tables[1], records(HELIUM, CARBON)
    described = Object("RTOF_MASS_PEAK_SEARCH_TABLE", {"ROWS": 2, "^STRUCTURE": "ABSENT.FMT"})
    label = {"INSTRUMENT_MODE_ID": "M0171", "START_TIME": np.datetime64("2014-04-24T06:00")}
    (tmp_path / "A.TAB").write_bytes(attached_product(label, [(described, body)]))
    (tmp_path / "OS_MPS_20150102_030405_M0183.TAB").write_bytes(body)
    rows = read(table, tmp_path / "all.lst", b"a.tab\nOS_MPS_20150102_030405_M0183.TAB\n")
    assert [(row["MODE"], row["SOURCE"], row["TIME"].item()) for row in rows[::2]] == [
        ("M0171", None, datetime(2014, 4, 24, 6)),
        ("M0183", "OS", datetime(2015, 1, 2, 3, 4, 5)),
    ]
    assert list(rows[3].values())[:7] == ["^12C", 11.99945142, 1, 10985, 10801, 11166, 9]
    assert read(table, tmp_path / "a.csv", b'"MODE","FRAGMENT_MASS"\n"M0521",18\n') is None
    with pytest.raises(InputError, match=r"line 2: has 6 fields, not 7"):
        read(table, tmp_path / "M0181.TAB", records(HELIUM, CARBON[:-7]))


def test_level3_example_lines():
    assert export.search_line("^4He", 4.00205466, 1, 6355, 6031, 6664, 4) == HELIUM
    assert export.housekeeping_line("ROSINA_RTOF_SCI_GCU_C", "ON", long_exponents(f"{3092.34:.5E}"), "") == (
        '"ROSINA_RTOF_SCI_GCU_C           ","ON   ","3.09234E+003   ","     "'
    )
    assert [
        export.mass_cal_line("H2O", 1, 0, 0, 0, 0, 0),
        export.mass_cal_line("CO", 1, 1, 16390.842, 40.418, 2.48e-2, 29.77),
    ] == [
        '"H2O            ",  1,  0,       0.000,    0.000,  0.000E+000,   0.000E+000,',
        '"CO             ",  1,  1,   16390.842,   40.418,  2.480E-002,   2.977E+001,',
    ]
    bins = np.array([2950, 5001, 5002])
    data = {"BIN": bins, "MASS": Scale(3128, 26).mass(bins), "MASS_UNCERTAINTY": np.full(3, 0.005)}
    assert export.spectrum_lines({**data, "SIGNAL": np.array([8.58346512e-2, 7.22288534e-2, np.nan])}, 2) == [
        "  2950,          0.87,         0.005,  8.58346512E-002,",
        "  5001,          2.53,         0.005,  7.22288534E-002,",
        "  5002,          2.53,         0.005, -1.00000000E+000,",
    ]


@pytest.mark.parametrize(
    ("name", "spec", "row"),
    [
        ("rtof_mass_cal.fmt", products.MASS_CAL, ("CO", 1, 1, 16390.842, 40.418, 2.48e-2, 29.77, "")),
        ("rtof_mass_peak_search.fmt", products.SEARCH, ("^4He", 4.00205466, 1, 6355, 6031, 6664, 4, "")),
    ],
)
def test_tables_match_the_real_format_files(shared, name, spec, row):
    text = (shared / "real/rosina_rtof_fmt" / name).read_text()
    pattern = r'NAME\s*= "?(\w+).*?DATA_TYPE\s*= "?(\w+).*?START_BYTE\s*= (\d+)\s*BYTES\s*= (\d+)'
    types = {"ASCII_String": "CHARACTER", "ASCII_Integer": "ASCII_INTEGER", "ASCII_Real": "ASCII_REAL"}
    (layout,) = encode_tables([Table.from_rows(spec, [row])]).tables
    ours = [(field.name, types[field.data_type], str(field.location), str(field.length)) for field in layout.members]
    assert ours == re.findall(pattern, text, re.DOTALL)
    assert layout.record_length == 80


def level2(tmp_path, content, warnings):
    (tmp_path / NAME).write_bytes(content)
    return read_level2(tmp_path / NAME, Files(), observation(RawFile(NAME)), 200, warnings)


def foreign(*lines):
    """Other names, no format file, no housekeeping and no times."""
    fields = [column(name, "ASCII_INTEGER", *at) for name, at in {"A": (1, 6), "B": (8, 17), "C": (26, 17)}.items()]
    table = Object("SPECTRUM_TABLE", {"INTERCHANGE_FORMAT": "ASCII", "ROWS": len(lines), "ROW_BYTES": 80}, fields)
    return attached_product({}, [(table, records(*(f"{a:6},{b:17},{c:17}," for a, b, c in lines)))])


def test_level2_example_by_position(tmp_path):
    warnings = []
    raw = level2(tmp_path, foreign((1, 92, 562), (2, 0, 0)), warnings)
    assert (raw.counts.first, raw.counts.histogram.tolist(), raw.counts.events.tolist()) == (1, [92, 0], [562, 0])
    assert (str(raw.start), str(raw.stop)) == ("2014-10-25T06:00:00.000000", "2014-10-25T06:03:20.000000")
    assert [one.message for one in warnings] == ["the file has no RTOF_HK_TABLE"]


@pytest.mark.parametrize(
    ("second", "message"), [((115042, 0, 0), "bin 115042 follows bin 1"), ((2, 0, -4), "count -4 is negative")]
)
def test_level2_faults_name_the_record(tmp_path, second, message):
    with pytest.raises(InputError, match=rf"record \d+: .*{message}"):
        level2(tmp_path, foreign((1, 92, 562), second), [])


@pytest.mark.parametrize(("written", "flag", "warned"), [("0", 0, 0), (3, 3, 0), ("N/A", None, 0), ("BAD", None, 1)])
def test_the_level_2_quality_flag(tmp_path, written, flag, warned):
    for name, content in format_files().items():
        (tmp_path / name).write_bytes(content)
    warnings, counts, label = [], np.array([0, 10]), {"DATA_QUALITY_ID": written}
    content = spectrum_file("SS", datetime(2014, 10, 25, 6), "M0521", 200, counts, counts, label)
    assert (level2(tmp_path, content, warnings).quality_flag, len(warnings)) == (flag, warned)


def test_a_duration_that_contradicts_the_mode_table_is_reported(tmp_path):
    for name, content in format_files().items():
        (tmp_path / name).write_bytes(content)
    warnings, counts = [], np.array([0, 10, 12345])
    raw = level2(tmp_path, spectrum_file("SS", datetime(2014, 10, 25, 6), "M0521", 400, counts, counts), warnings)
    assert raw.counts.events.tolist() == [0, 10, 12345]
    assert raw.housekeeping[0] == ("ROSINA_RTOF_SCI_HM_PW", "", "-3.8360E-001", "V")
    assert [(one.code, "lasted 400 s" in one.message) for one in warnings] == [("rtof.mode_in_doubt", True)]
