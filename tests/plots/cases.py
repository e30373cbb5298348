"""Plots at the edges of what instruments send."""

import numpy as np

from mzarc.plots import Cells, Line, Mark, Panel, Plot, Points, Span, Sticks

X = np.linspace(0, 10, 50)
NAN = np.full(50, np.nan)
DAY = np.datetime64("2014-09-03T22:00:00")
LONG = "A title that goes on and on, " * 9


def panel(*layers, **more):
    return Panel("m/z", "Rate (counts/s)", layers, **more)


def dated(step):
    return Panel("Time (UTC)", "C (bins)", [Points(DAY + np.arange(5) * step, 341.5 + np.arange(5) * 1e-3)])


PANELS = {
    "no layers": panel(),
    "empty series": panel(Line([], [], "a"), Points([], [], "b", error=[]), Sticks([], [], "c"), log_y=True),
    "all NaN": panel(Line(X, NAN, "a", style="steps"), Points(X, NAN, error=NAN), Sticks(X, NAN)),
    "one point": panel(Line([3], [0], "a")),
    "one point, log": panel(Points([3], [20], error=[50]), log_y=True),
    "nothing positive, log": panel(Line(X, -X), log_y=True, y_range=(0, None)),
    "zeros above a floor": panel(Line(X, 0 * X), y_range=(0, None), x_range=(4, 4)),
    "extremes": panel(Line([1, 2, 3, 4, 5], [1e-299, np.inf, 1e299, -1e308, 5]), log_y=True),
    "small numbers": panel(Points(X * 1e7, np.sin(X) * 3e-9, error=4e-10)),
    "masked": panel(Line(X, np.ma.masked_greater(np.sin(X), 0.5), style="steps"), Span(np.nan, 3), Mark(np.nan, "a")),
    "long text": Panel(LONG, LONG, [Line(X, X, LONG), Mark(5, LONG)], LONG),
    "markup": Panel("$x_1$", r"$\frac{$", [Line(X, X, "_a $b$"), Mark(5, "$^$", 5)], "<&> é 漢 \udc80\0\n$"),
    "many entries": panel(*(Line(X, X + n, f"m/z {n}") for n in range(28))),
    "crowded marks": panel(
        Sticks(X, 2 + np.sin(X)), *(Mark(5 + n / 9, "CO₂", 3) for n in range(4)), Mark(1, "N₂"), Mark(1.01, "CO")
    ),
    "milliseconds": dated(np.timedelta64(30, "ms")),
    "hours": dated(np.timedelta64(1, "h")),
    "months": dated(np.timedelta64(70, "D")),
    "one date": Panel("Time", "y", [Points(np.array([DAY, "NaT"], "datetime64[s]"), [1, 2]), Span(DAY, DAY, "s")]),
    "cells": panel(Cells(np.arange(120).reshape(3, 40) % 4, ["a", "b", "c"], [f"{n}" for n in range(40)], "wxyz")),
    "no cells": panel(Cells([], [], [], ["none"])),
}
EVERYTHING = Plot(list(PANELS.values()), columns=4)
