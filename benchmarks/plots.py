"""A browse plot, against a new matplotlib figure with the same content, size in pixels, type size and compression."""

import statistics
import time
from io import BytesIO

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from mzarc.plots import Line, Mark, Panel, Plot, Points, Span
from mzarc.plots.render import render


def _plot(seed: int) -> Plot:
    """A spectrum of 4,000 bins above six series of 300 readings. The seed changes data, ranges and title."""
    random = np.random.default_rng(seed)
    mass, seconds = np.linspace(10, 100 + seed, 4000), np.linspace(0, 900 + 50 * seed, 300)
    peaks = {"H₂O": 18, "CO": 28, "O₂": 32, "CO₂": 44}
    heights = 10 ** random.uniform(2, 5, len(peaks))
    model = 20 + heights @ np.exp(-0.5 * ((mass - np.c_[[*peaks.values()]]) / 0.1) ** 2)
    spectrum = [Line(mass, random.poisson(model), "Signal", 0, width=0.5), Line(mass, model, "Fit", 1, "dashed")]
    marks = [Mark(at, name, height) for (name, at), height in zip(peaks.items(), heights, strict=True)]
    series = [Points(seconds, random.poisson(300 * n * (seed + 1), 300), f"m/z {n}", n, size=2) for n in range(1, 7)]
    return Plot(
        [
            Panel("m/z", "Signal (ions/s)", [*spectrum, *marks], "Spectrum", log_y=True),
            Panel("Time (s)", "Rate (counts/s)", [Span(200, 400, "Sample", -2), *series], "The strongest masses"),
        ]
    )


def _new_figure(plot: Plot, title: str, size: tuple[int, int]) -> bytes:
    """With fixed margins: `layout="constrained"`, which fits them to the text as ours does, would be slower."""
    figure = Figure(figsize=(size[0] / 120, size[1] / 120), dpi=120)
    figure.subplots_adjust(left=0.08, right=0.98, bottom=0.07, top=0.91, hspace=0.3)
    figure.suptitle(title)
    for axes, panel in zip(figure.subplots(len(plot.panels)), plot.panels, strict=True):
        for layer in panel.layers:
            if isinstance(layer, Line):
                axes.plot(layer.x, layer.y, linestyle=layer.style, linewidth=layer.width, label=layer.label)
            elif isinstance(layer, Points):
                axes.plot(layer.x, layer.y, layer.marker, markersize=layer.size, label=layer.label)
            elif isinstance(layer, Span):
                axes.axvspan(layer.start, layer.stop, color="grey", alpha=0.17, label=layer.label)
            elif isinstance(layer, Mark):
                axes.text(layer.x, layer.y, layer.text, ha="center", va="bottom", fontsize=8.5)
        axes.set(xlabel=panel.x_label, ylabel=panel.y_label, title=panel.title)
        if panel.log_y:
            axes.set_yscale("log")
        axes.legend(loc="upper right", fontsize=8.5)
    stream = BytesIO()
    figure.savefig(stream, format="png", pil_kwargs={"compress_level": 3})
    return stream.getvalue()


def measure(repeats: int) -> dict[str, float]:
    """Median CPU seconds for one plot. The first of each kind, which loads fonts, is not counted."""
    ours, baseline = [], []
    for seed in range(repeats + 1):
        plot, title = _plot(seed), f"Simulated: spectrum and time series of run {seed}"
        start = time.process_time()
        picture = render(plot, title, "png")
        ours.append(time.process_time() - start)
        size = Image.open(BytesIO(picture)).size
        start = time.process_time()
        _new_figure(plot, title, size)
        baseline.append(time.process_time() - start)
    return {"ours": statistics.median(ours[1:]), "baseline": statistics.median(baseline[1:])}


if __name__ == "__main__":
    medians = measure(11)
    print(f"ours {medians['ours']:.4f} s, baseline {medians['baseline']:.4f} s")
    print(f"{medians['baseline'] / medians['ours']:.1f} times as fast")
