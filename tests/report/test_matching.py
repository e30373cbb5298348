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


@pytest.mark.parametrize("gain", [1, 1.2])
@pytest.mark.parametrize("slid", [40, 58, 60, 200])
def test_a_window_that_slides_far_keeps_only_the_rows_that_both_have(compare, slid, gain):
    later = slice(slid, slid + 60)
    columns, found = compare({"MZ": MZ[:60], "Y": SIGNAL[:60]}, {"MZ": MZ[later], "Y": gain * SIGNAL[later]})
    assert found.remarks[0].startswith(f"T: {min(slid, 60)} new") and found.overlays[0].column == "Y"
    moved = {name: one.max_relative for name, one in columns.items()}
    assert moved == ({"Y": pytest.approx(0.2)} if gain != 1 and slid < 60 else {})


@pytest.mark.parametrize("shift", [0.05, 15, 100])
def test_a_shifted_axis_is_drawn_with_what_lies_along_it(compare, shift):
    columns, found = compare({"MZ": MZ, "Y": SIGNAL}, {"MZ": np.round(MZ + shift, 2), "Y": SIGNAL})
    assert list(columns) == ["MZ"] and [one.column for one in found.overlays] == ["Y", "MZ"]


def test_another_order_of_rows_is_named(compare):
    columns, found = compare({"MZ": MZ, "Y": SIGNAL}, {"MZ": MZ[::-1], "Y": SIGNAL[::-1]})
    assert not columns and found.remarks == ["T: the rows are in another order"]


@pytest.mark.parametrize("name", ["Rate_err [1/s]", "Rate standard error (1/s)", "SD rate [1/s]"])
def test_an_uncertainty_is_found_where_names_end_in_their_unit(compare, name):
    old = {"BIN": [5, 6], "Rate [1/s]": [1.0, 2.0], name: [0.5, 0.5]}
    assert compare(old, old | {"Rate [1/s]": [1.0, 4.0]})[0]["Rate [1/s]"].max_sigmas == 4


def test_a_slight_change_does_not_hide_a_great_one(compare):
    old = {"BIN": [5, 6], "Y": [100.0, 90.0], "Y_SIGMA": [2.0, 2.0], "HEAT": [50.0, 0.0]}
    columns, found = compare(old, old | {"Y": [100.01, 90.0], "HEAT": [51.0, 5000.0]})
    assert found.overlays[0].column == "HEAT" and str(columns["HEAT"].largest[0]) == "BIN 6 rose, from 0 to 5000"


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
