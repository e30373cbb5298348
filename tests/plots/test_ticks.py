import numpy as np
import pytest

from mzarc.plots import Line
from mzarc.plots.axes import axes_of
from mzarc.plots.ticks import linear_ticks, log_ticks, time_ticks
from tests.plots.cases import X, panel

RAISED = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"


def value(label):
    plain = label.replace("\u2212", "-").rstrip(RAISED)
    if exponent := label[len(plain) :].translate(str.maketrans(RAISED, "-0123456789")):
        return float(plain.removesuffix("10").rstrip("\u00d7") or 1) * 10.0 ** int(exponent)
    return float(plain)


def test_every_label_says_where_its_tick_is():
    random = np.random.default_rng(1)
    for _ in range(500):
        low = random.normal() * 10.0 ** random.integers(-12, 12)
        length = abs(low) * 10 ** random.uniform(-7, 2)
        major, labels, _ = linear_ticks(low, low + length, 7)
        assert 2 <= len(major) <= 8
        assert [*map(value, labels)] == pytest.approx(major, rel=0, abs=length * 1e-6)
        low = random.uniform(-15, 15)
        major, labels, _ = log_ticks(low, low + 10 ** random.uniform(-2, 1.5), 7)
        assert len(major) >= 2
        assert np.log10([*map(value, labels)]) == pytest.approx(major, rel=0, abs=1e-9)


@pytest.mark.parametrize(
    ("start", "stop", "labels"),
    [
        ("2014-09-03T21:30", "2014-09-04T01:10", ["22:00\n2014-09-03", "23:00", "00:00\n2014-09-04", "01:00"]),
        ("1969-12-30T12", "1970-01-02T01", ["1969-12-31", "1970-01-01", "1970-01-02"]),
        ("2014-08-15", "2015-07-02", ["2014-10", "2015-01", "2015-04", "2015-07"]),
        ("2012-08-06", "2020-01-02", ["2014", "2016", "2018", "2020"]),
    ],
)
def test_times(start, stop, labels):
    ticks = time_ticks(*np.array([start, stop], "datetime64[s]").astype(float), 4)
    assert ticks.labels == labels
    assert np.datetime64(int(ticks.major[0]), "s") == np.datetime64("T".join(labels[0].split("\n")[::-1]))


def test_y_suits_what_the_range_of_x_shows():
    _, y = axes_of(panel(Line(range(11), np.arange(11) ** 2), x_range=(0, 2), y_range=(0, None)))
    assert (y.start, y.stop) == (0, pytest.approx(4.2))


def test_a_logarithmic_axis_with_nothing_positive_still_shows_the_data():
    _, y = axes_of(panel(Line(X, -X), log_y=True))
    assert (y.kind, y.start < -10, y.stop > 0) == ("linear", True, True)
