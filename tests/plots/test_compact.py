from io import BytesIO

import numpy as np
from PIL import Image

from mzarc.plots import Line, Panel, Plot
from mzarc.plots.compact import thinned
from mzarc.plots.render import render
from tests.plots.cases import EVERYTHING


def pixels(plot, compact):
    return np.asarray(Image.open(BytesIO(render(plot, "Title", "png", compact))).convert("RGB")).astype(int)


def test_thinning_keeps_every_spike_and_gap():
    x, y = np.linspace(0, 1000, 100_001), np.random.default_rng(1).normal(size=100_001)
    y[[5, 50_020]], y[70_000:70_300] = (40, -40), np.nan
    fewer_x, fewer_y = thinned(x, y)
    assert len(fewer_x) < 2100 and (np.nanmax(fewer_y), np.nanmin(fewer_y)) == (40, -40)
    assert abs(fewer_x[np.nanargmin(fewer_y)] - 500.2) < 1
    assert fewer_x[np.isnan(fewer_y)][[0, -1]].tolist() == [x[70_000], x[70_299]]


def test_a_line_that_turns_back_is_left_whole():
    x = np.sin(np.arange(20_000) / 100)
    assert len(thinned(x, x)[0]) == 20_000


def test_the_compact_picture_looks_the_same():
    x = np.arange(50_000.0)
    noisy = Plot([Panel("x", "y", [Line(x, np.random.default_rng(2).poisson(3 + 500 * (x % 5000 < 20)))])])
    for plot in (EVERYTHING, noisy):
        exact, compact = pixels(plot, False), pixels(plot, True)
        assert np.abs(exact - compact).mean() < 1
        assert compact[0, 0].tolist() == [255, 255, 255]
