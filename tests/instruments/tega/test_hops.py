import numpy as np
import pytest

from mzarc.instruments.tega.method.hops import find_hops, join
from mzarc.instruments.tega.method.series import Series, during, merge, value_at
from mzarc.instruments.tega.options import TegaOptions
from mzarc.instruments.tega.stages.peak_maxima import grouping
from tests.instruments.tega.samples import TABLE_1_MASS, TABLE_1_MS, points, sweep

THREE = np.concatenate([sweep(43.99), sweep(43.99, 5), sweep(44.99)])


def sizes(measured):
    return find_hops(measured, grouping(TegaOptions())).size.tolist()


@pytest.mark.parametrize("hop", [1, np.nan])
@pytest.mark.parametrize(("last", "median"), [(29527, 29633), (29840, 29683)])
def test_the_misprinted_time_of_table_1_does_not_split_its_hop(hop, last, median):
    hops = find_hops(points(TABLE_1_MASS, time=[*TABLE_1_MS[:-1], last], hop=hop), grouping(TegaOptions()))
    assert (hops.size.tolist(), hops.tega_time.tolist()) == ([7], [median])


@pytest.mark.parametrize("hop", [np.nan, 3, np.repeat([1, 2, 3], [7, 5, 7]), np.repeat([1, 2, 1], [7, 5, 7])])
def test_hops_are_the_same_in_any_order_of_rows_and_with_reused_numbers(hop):
    measured = points(THREE, hop=hop)
    for order in (np.arange(19), np.arange(19)[::-1], np.random.default_rng(1).permutation(19), np.argsort(THREE)):
        assert sizes(measured.take(order)) == [7, 5, 7]


def test_sweeps_may_run_downwards():
    assert sizes(points(THREE[::-1])) == [7, 5, 7]


def test_channels_may_be_interleaved():
    mass = np.column_stack([sweep(43.99), sweep(43.99)]).ravel()
    assert sizes(points(mass, channel=[3, 4] * 7)) == [7, 7]


def test_a_pause_ends_a_hop_but_a_long_dwell_does_not():
    assert sizes(points(sweep(43.99), time=[0, 50, 100, 9000, 9050, 9100, 9150])) == [3, 4]
    assert sizes(points(sweep(43.99), time=np.arange(7) * 5010, dwell=5000)) == [7]


def test_files_that_overlap_give_each_point_once():
    measured = points(THREE)
    assert sizes(join([measured.take(np.arange(10)), measured.take(np.arange(8, 19))])) == [7, 5, 7]


def oven(utc, clock, values):
    return Series(*np.broadcast_arrays(np.array(utc, float), np.array(clock, float)), {"T": np.array(values, float)})


def test_temperature_is_not_made_up_beyond_the_record_or_in_a_gap():
    series = oven(np.nan, [0, 10, 20, 30, 500, 510], [0, 1, np.nan, 3, 50, 51])
    at = np.array([-1.0, 5, 25, 30, 200, 500, 510, 511])
    np.testing.assert_allclose(value_at(series, "T", at, at, 10), [np.nan, 0.5, 2.5, 3, np.nan, 50, 51, np.nan])


def test_utc_serves_where_the_clock_was_reset_or_is_of_another_session():
    reset = oven([0, 10, 20, 30], [100, 110, 100, 110], [1, 2, 7, 8])
    assert value_at(reset, "T", np.array([25.0]), np.array([105.0]), 10).tolist() == [7.5]
    assert np.isnan(value_at(oven([0, 10], [100, 110], [1, 2]), "T", np.array([900.0]), np.array([105.0]), 10)).all()


def test_records_are_joined_in_order_and_cut_to_a_run():
    series = merge([oven([20, 30, 40], np.nan, [2, 3, 4]), oven([0, 10, 20], np.nan, [0, 1, 2])])
    assert series.values["T"].tolist() == [0, 1, 2, 3, 4]
    assert during(series, 15, 25).utc.tolist() == [10, 20, 30]
