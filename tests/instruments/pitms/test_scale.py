"""Bins and masses against the users' guide."""

import re

import numpy as np
import pytest

from mzarc.instruments.pitms import INSTRUMENT
from mzarc.instruments.pitms.housekeeping import HK
from mzarc.instruments.pitms.mass_scale import Bend, Drift, drift_between, drift_of, line_of
from mzarc.instruments.pitms.products import SPECTRUM, VARIABLES
from mzarc.instruments.pitms.raw_products import RAW_AUX, RAW_CAT, RAW_SCI
from mzarc.instruments.pitms.scan import ionization_level, is_complete, scan_of, usable_bins
from mzarc.instruments.pitms.simulator.schedule import schedule
from mzarc.stages import Calibration
from mzarc.stages.recipe import load_recipe


@pytest.fixture(scope="module")
def calibration():
    return {file.name: Calibration(file) for file in load_recipe(INSTRUMENT.recipe).calibration}


@pytest.fixture(scope="module")
def guide(shared):
    return (shared / "sources" / "pitms_users_guide.txt").read_text()


@pytest.fixture(scope="module")
def table_4(guide):
    return re.findall(r"^(2024\S+)Z\t(\d+)\t(\d+)\t([\d.]+)\t([\d.]+)", guide, re.MULTILINE)


def scan(calibration, number):
    return scan_of(*(calibration["scan_functions"].rows("scan_functions", SCAN_FUNCTION=n)[0] for n in (number, 4)))


@pytest.mark.parametrize(
    ("number", "expected"),
    [
        (1, (600, 1900, 0, 1)),
        (3, (800, 2047, -200, 1)),
        (4, (600, 2047, 0, 1)),
        (5, (600, 2047, -30, 1)),
        (8, (1200, 2000, 0, 2)),
        (11, (600, 2047, 200, 1)),
        (13, (600, 2047, 250, 1)),
    ],
)
def test_bins_of_a_scan_function(calibration, number, expected):
    assert scan(calibration, number)[:4] == expected


def test_line_of_the_real_aux_row(calibration):
    assert line_of(930.0, 3790.0, calibration["mass_scale"]) == (443.801, 11.28176)


def test_table_4_implies_one_scale_for_all_scan_functions(calibration, table_4):
    """With the bend undone, the span of a spectrum gives bins per amu, and its start the drift."""
    a, b, c = (calibration["mass_scale"][f"bending_{name}"] for name in "abc")
    line, odd = line_of(930.0, 3790.0, calibration["mass_scale"]), []
    later = [row for row in table_4 if row[1] != "12"]
    for _, _, function, *ends in later:
        start, end = (-b + np.sqrt(b * b - 4 * a * (c - np.array(ends, float)))) / (2 * a)
        linear = line.masses(scan(calibration, int(function)))
        assert abs(start - linear[0]) < 1.3
        if not 10.92 <= round(line.slope * (linear[-1] - linear[0]) / (end - start), 2) <= 11.91:
            odd.append(function)
    assert (len(later), odd) == (76, ["8"])


def test_the_simulator_takes_the_spectra_of_table_4(table_4):
    assert [(str(s.time), str(s.experiment), str(s.scan_function)) for s in schedule(None)] == [r[:3] for r in table_4]


def test_the_simulator_scales():
    assert [len({slot.time for slot in schedule(count)}) for count in (1, 79, 2000)] == [1, 79, 2000]


def guide_table(guide, number):
    text = re.split(r"\nTable \d+\. |\n## 6", guide.split(f"\nTable {number}. Variable")[1])[0]
    return [line.split("\t") for line in text.splitlines() if re.match(r"\d+\t", line)]


@pytest.mark.parametrize(
    ("number", "spec"),
    [
        (8, RAW_AUX.type.tables[0]),
        (9, RAW_SCI.type.tables[0]),
        (10, RAW_CAT.type.tables[0]),
        (11, SPECTRUM),
        (12, VARIABLES),
    ],
)
def test_columns_are_the_guides(guide, number, spec):
    assert [column.name for column in spec.columns()] == [row[1] for row in guide_table(guide, number)]


def test_housekeeping_is_table_7(guide):
    kinds = {"Date_Time_YMD": "utc", "NonNegative_Integer": "unsigned", "String": "text", "Numeric_Base16": "hex"}
    assert len(HK) == 142
    for field, (number, name, type, *rest) in zip(HK, guide_table(guide, 7), strict=True):
        unit, span = ("", rest[0]) if number == "33" else rest[:2]  # The scan lost a cell of this row.
        type = type.removeprefix("ASCII_")
        assert (field.name, field.kind) == (name, kinds.get(type, type.lower()))
        assert (field.unit or "").lower() == unit.lower()
        if field.kind == "text":
            assert field.choices == tuple(word.strip() for word in span.split(","))
        else:
            ends = re.fullmatch(r"(-?[\d.]+) ?- ?(-?[\d.]+)", span)
            assert field.limits == (ends and tuple(sorted(map(float, ends.groups()))))


def test_lost_and_unstored_packets_are_not_data():
    counts = np.full(2048, 7)
    counts[:342], counts[500:550], counts[1026:1368] = 65535, 0, 0
    counts[342:490:2] = 9
    usable = usable_bins(counts, 128)
    assert np.flatnonzero(~usable).tolist() == [*range(342), *range(1026, 1368)]
    assert ionization_level(counts, usable, 100, 489) == pytest.approx((8.0, np.sqrt(148 / 147)))
    assert np.isnan(ionization_level(counts, usable, 100, 300)).all()


@pytest.mark.parametrize(
    ("number", "zeros", "complete"),
    [
        (3, (500, 800), True),
        (8, (1000, 1200), True),
        (1, (1901, 2048), True),
        (3, (342, 684), False),
        (8, (1026, 1368), False),
    ],
)
def test_zeros_outside_ionization_and_measurement_are_no_missing_packet(calibration, number, zeros, complete):
    counts = np.full(2048, 7)
    counts[slice(*zeros)] = 0
    assert is_complete(counts, usable_bins(counts, 128), scan(calibration, number)) == complete


def test_the_guides_locking_moves_masses_that_the_bend_alone_would_place(calibration):
    """The limit that the docs state: 18 and 30 are locked before the bend, which then moves them."""
    bend = Bend(*(calibration["mass_scale"][f"bending_{name}"] for name in "abc"))
    linear = (-bend.b + np.sqrt(bend.b**2 - 4 * bend.a * (bend.c - np.array([18, 30, 40, 44])))) / (2 * bend.a)
    masses = bend.apply(drift_of(18, 30.0, *linear[:2]).apply(linear))
    assert masses == pytest.approx([18.05, 29.90, 39.79, 43.74], abs=0.01)


def test_drift_locks_both_peaks():
    assert drift_of(18, 30.0, 17.4, 29.9).apply(np.array([17.4, 29.9])) == pytest.approx([18, 30])


def test_drift_between_neighbours_with_different_references():
    before, after = Drift(0.2, 1.0, 18), Drift(0.6, 1.0, 30)
    assert drift_between(1.0, [(0.0, before), (4.0, after)])[:3] == (0.3, 1.0, 18)
    stretched, linear = Drift(0.5, 0.96, 30), np.array([15.0, 100.0])
    assert drift_between(4.0, [(0.0, before), (4.0, stretched)]).apply(linear) == pytest.approx(
        stretched.apply(linear), abs=1e-3
    )
