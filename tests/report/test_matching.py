"""Tables that declare nothing are compared by what their rows are. The expected values are those put in."""

import tracemalloc

import numpy as np
import pytest

from mzarc.archive.changes.column_roles import Declared
from mzarc.archive.changes.distribution import Distribution
from mzarc.archive.changes.table_comparison import compare_versions
from mzarc.builder.delivering.revised_products import Revised
from mzarc.report.examining import examine
from tests.report.tables import write_table

RANDOM = np.random.default_rng(1)
MZ = np.round(np.arange(10, 30, 0.05), 2)
SIGNAL = np.round(RANDOM.uniform(1, 100, len(MZ)), 2)


@pytest.fixture
def compare(tmp_path):
    def compare(old, new, **declared):
        versions = write_table(tmp_path / "old.xml", old), write_table(tmp_path / "new.xml", new)
        found = compare_versions(*versions, {"T": Declared(**declared)})
        (drawn,) = examine({}, [Revised("lid", "", "", None, ("1.0", "2.0"), (), True, *versions)])
        assert drawn.is_compared, drawn
        return {tally.column: tally.change() for tally in found.tallies}, found

    return compare


def test_an_inserted_species_shifts_nothing(compare):
    old = {"RATE": [1.0, 10.0, 3.0], "SPECIES": ["OH+", "H2O+", "CO+"], "RATE_SIGMA": [0.1, 0.5, 0.1]}
    new = {"RATE": [7.0, 1.0, 12.0], "SPECIES": ["N+", "OH+", "H2O+"], "RATE_SIGMA": [0.1, 0.1, 0.5]}
    columns, found = compare(old, new)
    assert list(columns) == ["RATE"] and (columns["RATE"].rows, columns["RATE"].rows_changed) == (2, 1)
    assert [*map(str, columns["RATE"].largest)] == ["H2O+ rose 20% (4 sigma), from 10 to 12"]
    assert found.remarks == ["T: 1 new (N+); 1 gone (CO+)"]


@pytest.mark.parametrize("name", ["m/z", "MASS", "X"])
@pytest.mark.parametrize("moved", [lambda x: x, lambda x: x + 0.05, lambda x: x * 1.003, lambda x: x - 0.013])
@pytest.mark.parametrize("lacking", [[], [0], [150], [-1], [3, 4, 200]])
@pytest.mark.parametrize("gain", [1, 1.2])
def test_rows_are_followed_when_the_axis_moves_and_rows_come(compare, name, moved, lacking, gain):
    old = {name: np.delete(MZ, lacking), "SIGNAL": np.delete(SIGNAL, lacking)}
    columns, _ = compare(old, {name: np.round(moved(MZ), 4), "SIGNAL": gain * SIGNAL})
    assert ("SIGNAL" in columns) == (gain != 1) and (name in columns) == (moved(10) != 10)
    assert all(column.rows == len(MZ) - len(lacking) for column in columns.values())
    if gain != 1:
        assert columns["SIGNAL"].max_relative == pytest.approx(0.2)


def test_a_window_that_slides_is_no_moved_axis(compare):
    columns, found = compare({"MZ": MZ[:-2], "Y": SIGNAL[:-2]}, {"MZ": MZ[2:], "Y": 1.2 * SIGNAL[2:]})
    assert list(columns) == ["Y"] and columns["Y"].max_relative == pytest.approx(0.2)
    assert found.remarks == ["T: 2 new (MZ 29.9 | MZ 29.95); 2 gone (MZ 10 | MZ 10.05)"]


def test_one_corrected_mass_is_the_same_row_and_another_nominal_mass_is_not(compare):
    columns, _ = compare({"MZ": [16.0, 18.01, 28.0], "Y": [1, 2, 3]}, {"MZ": [16.0, 18.02, 28.0], "Y": [1, 2, 3]})
    assert list(columns) == ["MZ"] and columns["MZ"].max_absolute == pytest.approx(0.01)
    columns, found = compare({"AMU": [16, 18, 28], "Y": [4, 2, 3]}, {"AMU": [16, 17, 28], "Y": [4, 9, 3]})
    assert not columns and found.remarks == ["T: 1 new (AMU 17); 1 gone (AMU 18)"]


def test_a_corrected_time_zone_moves_the_times_alone(compare):
    times = np.datetime64("2024-01-01T00:00:00") + np.arange(100) * np.timedelta64(1, "h")
    later = times + np.timedelta64(8, "h")
    columns, _ = compare({"UTC": times, "Y": SIGNAL[:100]}, {"UTC": later, "Y": SIGNAL[:100]})
    assert [(one.column, one.max_absolute, one.unit, one.max_relative) for one in columns.values()] == [
        ("UTC", 8 * 3600, "s", None)
    ]


def test_a_long_table_is_matched_by_scan_and_mass_in_any_order(compare):
    old = {"SCAN": np.repeat([1, 2, 3], 50), "MZ": np.tile(MZ[:50], 3), "Y": SIGNAL[:150]}
    order = RANDOM.permutation(150)[:140]
    columns, found = compare(old, {name: values[order] for name, values in (old | {"Y": 0.9 * old["Y"]}).items()})
    assert list(columns) == ["Y"] and (columns["Y"].fell, found.matched_by["T"]) == (140, "SCAN, MZ")
    assert columns["Y"].max_relative == pytest.approx(0.1)


def test_values_that_are_no_key_are_compared_where_they_stand(compare):
    columns, found = compare({"COUNTS": [10, 20, 30]}, {"COUNTS": [10, 25, 30]})
    assert columns["COUNTS"].max_absolute == 5 and not found.remarks


@pytest.mark.parametrize("none", [-999, -999.0, np.nan])
def test_constants_are_no_numbers_and_flags_have_no_size(compare, none):
    old = {"BIN": [1, 2, 3, 4], "Y": [none, 10, 20, none], "FLAG": [0, 0, 4, 0]}
    columns, _ = compare(old, old | {"Y": [5, none, 21, none], "FLAG": [2, 2, 0, 0]})
    replaced = {name: [(one.old, one.new, one.count) for one in columns[name].replaced] for name in columns}
    assert replaced == {
        "Y": [("a number", "no number", 1), ("no number", "a number", 1)],
        "FLAG": [("0", "2", 2), ("4", "0", 1)],
    }
    assert (columns["Y"].values_changed, columns["Y"].max_absolute, columns["FLAG"].max_absolute) == (3, 1, None)


def test_a_group_is_compared_value_by_value_with_its_declared_uncertainty(compare):
    old = {"SCAN": [5, 6], "Y": [[1.0, 2.0, 4.0], [3.0, 4.0, 5.0]], "SPREAD": np.full((2, 3), 0.5)}
    new = old | {"Y": [[1.0, 2.0, 4.0], [3.0, 5.0, 8.0]]}
    column = compare(old, new, uncertainties={"Y": "SPREAD"})[0]["Y"]
    assert (column.rows_changed, column.values_changed, column.values) == (1, 2, 6)
    assert (column.median_absolute, column.median_sigmas, column.max_sigmas) == (2, 4, 6)
    assert column.largest[0].row == "SCAN 6 [3]"


@pytest.mark.parametrize("values", [[], [0.0], [1e308, -1e308], [1e-310, 2e-310], [1.0, 1.0 + 2e-16], [np.nan] * 2])
def test_odd_values_can_be_drawn(compare, values):
    compare({"BIN": [5, 6], "Y": [0.0, 2.0]}, {"BIN": np.array([5, 6][: len(values)], int), "Y": values})
    compare({"Y": values}, {"Y": -np.array(values)})


def test_a_table_too_large_to_match_says_so(compare, monkeypatch):
    monkeypatch.setattr("mzarc.archive.changes.table_comparison._MOST_MATCHED", 100)
    monkeypatch.setattr("mzarc.archive.changes.table_comparison._VALUES_AT_A_TIME", 150)
    columns, found = compare({"MZ": MZ, "Y": SIGNAL}, {"MZ": MZ, "Y": 1.2 * SIGNAL})
    assert columns["Y"].rose == len(MZ) and columns["Y"].median_relative == pytest.approx(0.2)
    assert found.remarks == ["T: it is too large to match, so 400 rows are compared by position"]
    assert found.overlays[0].new.y.max() == pytest.approx(1.2 * SIGNAL.max())


def test_a_median_of_many_is_right_to_three_digits_in_little_memory():
    sizes, total = RANDOM.lognormal(0, 2, (1000, 1000)), Distribution()
    tracemalloc.start()
    for row in sizes:
        (one := Distribution()).add(row)
        one.round()
        total.merge(one)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert f"{total.median():.3g}" == f"{np.median(sizes):.3g}" and total.largest == sizes.max()
    assert peak < sizes.nbytes / 3
