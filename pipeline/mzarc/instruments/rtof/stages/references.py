"""The reference scale and the search table of one spectrum: steps 5 and 9 of the conversion."""

from datetime import datetime
from typing import NamedTuple

from mzarc.errors import MzarcError
from mzarc.instruments.rtof.calibration.declarations import SCALES
from mzarc.instruments.rtof.calibration.records import window_rule
from mzarc.instruments.rtof.method.mass_scale import Scale, fit_scale
from mzarc.instruments.rtof.method.search_windows import Window
from mzarc.instruments.rtof.options import Options
from mzarc.instruments.rtof.products import GCU_SPECTRUM, SEARCH, SEARCH_TABLE
from mzarc.instruments.rtof.reading.names import Observation
from mzarc.stages import Calibration, Context, Row, Task

GCU, DATED, START, SELF = "GCU", "DATED", "START", "SELF"
"""Where a scale comes from: a GCU spectrum, the table of dated scales, the starting values, the spectrum itself."""

_FIELDS = [column.name for column in SEARCH.columns()][: len(Window._fields)]


class Reference(NamedTuple):
    scale: Scale
    kind: str
    name: str
    time: datetime = datetime.min

    @property
    def known_scale(self) -> Scale | None:
        """None for the starting scale, which is only assumed."""
        return None if self.kind == START else self.scale


class SearchTable(NamedTuple):
    """`placed_by` is the scale from which the windows were computed, or that which a table's own bins imply."""

    windows: list[Window]
    name: str
    placed_by: Scale


def choose(
    task: Task, context: Context[Options], spectrum: Observation, mode: Row, search: Calibration
) -> tuple[Reference, SearchTable]:
    """The reference is the GCU spectrum among the task's inputs, else the dated scale, else the starting one."""
    inputs = {built.type: built for built in task.inputs}
    gcu, updated = inputs.get(GCU_SPECTRUM.name), inputs.get(SEARCH_TABLE.name)
    from_gcu = None
    if gcu:
        scale, time = Scale(*gcu.summary["scale"]), datetime.fromisoformat(gcu.summary["time"])
        from_gcu = Reference(scale, GCU, gcu.name, time)
    anchor = from_gcu if from_gcu and updated else _from_recipe(task, context.calibration(SCALES, spectrum.time))
    table = recipe_table(search, mode, spectrum.time, anchor)
    if updated and [list(window) for window in table.windows] == updated.summary["windows"]:
        table = table._replace(name=updated.name)
    return from_gcu or anchor, table


def _from_recipe(task: Task, scales: Calibration) -> Reference:
    if "dated_scale" not in task.params:
        return Reference(Scale(scales["c"], scales["t0"]), START, f"the starting scale of {scales.file.name}")
    text, mode, source = task.params["dated_scale"]
    time = datetime.fromisoformat(text)
    (row,) = scales.rows("scales", TIME=time, MODE=mode, SOURCE=source)
    return Reference(Scale(row["C"], row["T0"]), DATED, f"the {mode} scale of {text}Z in {scales.file.name}", time)


def recipe_table(search: Calibration, mode: Row, time: datetime, anchor: Reference) -> SearchTable:
    """The mode's latest table, or the default one. Its own bins count unless the anchor's scale is more recent."""
    rows = [row for row in search.rows("peaks", MODE=mode["MODE"]) if row["SOURCE"] in (None, mode["SOURCE"])]
    rows = [row for row in rows if _dated(row) <= time]
    name = f"the {mode['MODE']} table"
    if rows:
        latest = max(map(_precedence, rows))
        rows = [row for row in rows if _precedence(row) == latest]
        name += f" of {latest[0].isoformat()}Z" if rows[0]["TIME"] else ""
    else:
        rows, name = search.rows("defaults", GCU=mode["GCU"]), f"the default {'' if mode['GCU'] else 'non-'}GCU table"
    if not rows:
        raise MzarcError(
            f"There are no peaks for mode {mode['MODE']}. Add some to calibration/{search.file.name}.toml."
        )
    rule, windows, given = window_rule(search), [], []
    for row in rows:
        window = Window._make(row.get(name) for name in _FIELDS)
        if row.get("EXPECTED_BIN") is not None and _dated(row) >= anchor.time:
            given.append(window)
        else:
            window = rule.place(window, anchor.scale)
        windows.append(window)
    implied = fit_scale([row.mass for row in given], [row.expected for row in given], [0.0] * len(given))
    return SearchTable(windows, f"{name} in {search.file.name}", implied or anchor.scale)


def _dated(row: Row) -> datetime:
    return row["TIME"] or datetime.min


def _precedence(row: Row) -> tuple[datetime, bool]:
    return _dated(row), row["SOURCE"] is not None
