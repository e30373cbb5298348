import os
import subprocess
import sys
from io import BytesIO
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageColor

from mzarc.plots import Cells, Line, Plot, Points, Span, Sticks
from mzarc.plots.layers import PALETTE, cell_colour
from mzarc.plots.render import render
from mzarc.plots.text import text_width, wrapped
from tests.plots.cases import EVERYTHING, LONG, PANELS, X, panel

pytestmark = pytest.mark.filterwarnings("error")

MATPLOTLIBRC = """
font.family: serif
font.size: 30
text.usetex: True
text.hinting: none
lines.antialiased: False
path.simplify: False
path.simplify_threshold: 1.0
path.snap: False
path.sketch: (1, 100, 2)
agg.path.chunksize: 101
timezone: Asia/Tokyo
date.epoch: 0000-12-31T00:00:00
figure.dpi: 30
"""


def pixels(*panels, title=""):
    return np.asarray(Image.open(BytesIO(render(Plot(panels), title, "png"))))


def inked(image, colour):
    """Where the colour lies, as fractions of the frame from its bottom left."""
    black = image.max(axis=2) < 40
    rows, columns = (np.flatnonzero(black.sum(axis=axis) > 200) for axis in (1, 0))
    y, x = np.nonzero((image[rows[0] : rows[-1], columns[0] : columns[-1]] == ImageColor.getrgb(colour)).all(axis=2))
    return x / np.ptp(columns), 1 - y / np.ptp(rows)


@pytest.mark.parametrize("name", PANELS)
def test_odd_input_is_drawn_within_the_picture(name):
    image = pixels(PANELS[name], title=LONG)
    assert image.min() == 0
    assert all(edge.min() == 255 for edge in (image[:2], image[-2:], image[:, :2], image[:, -2:]))


@pytest.mark.parametrize("layer", [Points, Line])
@pytest.mark.parametrize(("log", "height"), [(False, 9 / 9999), (True, 0.25)])
def test_a_point_lies_where_its_values_say(layer, log, height):
    x, y = inked(pixels(panel(layer([7], [10], colour=0), x_range=(0, 10), y_range=(1, 1e4), log_y=log)), PALETTE[0])
    assert (x.mean(), y.mean()) == pytest.approx((0.7, height), abs=0.008)


def test_times_lie_where_they_belong():
    start, noon, stop = np.array(["2014-09-03", "2014-09-03T12", "2014-09-05"], "datetime64[ns]")
    x, _ = inked(pixels(panel(Points([noon], [1], colour=0), x_range=(start, stop))), PALETTE[0])
    assert x.mean() == pytest.approx(0.25, abs=0.003)


def test_sticks_and_error_bars_have_their_length():
    layers = Sticks([2], [6], colour=0), Points([8], [5], colour=1, error=[2])
    image = pixels(panel(*layers, x_range=(0, 10), y_range=(0, 10)))
    for colour, ends in zip(PALETTE, [(0, 0.6), (0.3, 0.7)], strict=False):
        _, y = inked(image, colour)
        assert (y.min(), y.max()) == pytest.approx(ends, abs=0.025)


def test_nan_leaves_a_gap():
    line = Line(range(11), [1] * 5 + [np.nan] + [1] * 5, colour=0, width=2)
    x, _ = inked(pixels(panel(line, x_range=(0, 10))), PALETTE[0])
    assert (x[x < 0.5].max(), x[x > 0.5].min()) == pytest.approx((0.4, 0.6), abs=0.003)


def test_one_high_bin_among_many_is_kept():
    y = np.random.default_rng(0).random(130_000)
    y[97_500] = 8
    x, y = inked(pixels(panel(Line(range(len(y)), y, width=1.5), x_range=(0, 130_000), y_range=(0, 10))), PALETTE[0])
    assert (x[y.argmax()], y.max()) == pytest.approx((0.75, 0.8), abs=0.01)


def test_the_first_row_of_cells_is_the_top():
    x, y = inked(pixels(panel(Cells([[0, 1], [0, 0]], "ab", "cd", ["no", "yes"]))), cell_colour(1))
    assert (x.mean(), y.mean()) == pytest.approx((0.75, 0.75), abs=0.01)


def test_a_span_lies_under_the_data():
    line = Line(X, X, colour=0, width=3)
    assert np.array_equal(pixels(panel(line, Span(2, 8, colour=1))), pixels(panel(Span(2, 8, colour=1), line)))


def test_unequal_lengths_are_refused():
    with pytest.raises(ValueError, match="3 values of x and 1 of y"):
        pixels(panel(Line([1, 2, 3], [1])))


def test_text_is_never_mathtext():
    assert text_width("$x_1$", 16) == sum(text_width(letter, 16) for letter in "$x_1$")


def test_wrapping_loses_no_letter():
    lines = wrapped("some words and_a_very_long_name_with_no_space_in_it", 16, 150, most=9)
    assert "".join(lines).replace(" ", "") == "somewordsand_a_very_long_name_with_no_space_in_it"
    assert max(text_width(line, 16) for line in lines) <= 150


@pytest.mark.parametrize(("format", "name", "keys"), [("png", "PNG", ""), ("jpg", "JPEG", "jfif")])
def test_no_date_or_version_is_stored(format, name, keys):
    image = Image.open(BytesIO(render(Plot([panel(Line(X, X))]), "Title", format)))
    image.load()
    assert image.format == name
    assert {key.partition("_")[0] for key in image.info} == set(keys.split())


def test_bytes_depend_on_neither_process_nor_history_nor_settings(tmp_path):
    (tmp_path / "matplotlibrc").write_text(MATPLOTLIBRC)
    plot = "Plot([*EVERYTHING.panels, panel(Line(range(3000), np.sin(np.arange(3000) / 50)))], 4)"
    script = f"""
import sys, matplotlib
from mzarc.plots.render import render
from tests.plots.cases import *
assert matplotlib.rcParams["agg.path.chunksize"] == 101
sys.stdout.buffer.write(render({plot}, "Title", "png"))
"""
    settings = {"MATPLOTLIBRC": str(tmp_path), "TZ": "Asia/Tokyo", "PYTHONHASHSEED": "7"}
    root = Path(__file__).parents[2]
    fresh = subprocess.run([sys.executable, "-c", script], env=os.environ | settings, cwd=root, stdout=subprocess.PIPE)
    render(Plot(EVERYTHING.panels[::-1], 2), "Something else", "jpg")
    wave = panel(Line(range(3000), np.sin(np.arange(3000) / 50)))
    assert render(Plot([*EVERYTHING.panels, wave], 4), "Title", "png") == fresh.stdout
