"""What a PDS3 label says of its product as a whole: title, times, level and identifiers."""

import re
from typing import Any, Literal, NamedTuple

import numpy as np

from mzarc.migration.labels import texts
from mzarc.notices import Notice
from mzarc.notices.pds3 import LABEL_SLIP
from mzarc.notices.science import TIME_IN_DOUBT
from mzarc.readers.numbers import BadCell
from mzarc.readers.pds3.label import Label
from mzarc.readers.times import parse_time

Level = Literal["Telemetry", "Raw", "Calibrated", "Derived"]

_CODMAC: dict[str, Level] = {"1": "Telemetry", "2": "Raw", "3": "Calibrated", "4": "Calibrated", "5": "Derived"}
_LEVEL_FIELD = re.compile(r"-(\d(?:/\d)*)-")
_YEAR_OR_MONTH = re.compile(r"(18|19|20)[0-9]{2}(-0[1-9]|-1[0-2])?Z?")
_HAS_CLOCK = re.compile(r":|\d[Tt]\d|\d{9}")


class _Period(NamedTuple):
    """The first and last second of a day, month or year; or twice a time that has its time of day."""

    first: np.datetime64
    last: np.datetime64


def first(label: Label, *keys: str) -> str:
    return ", ".join(texts(label, *keys))


def title(label: Label, file_name: str) -> str:
    if name := first(label, "PRODUCT_NAME", "DOCUMENT_NAME", "TITLE"):
        return name
    product = label.text("PRODUCT_ID") or file_name
    whole = label.text("DATA_SET_NAME") or label.text("INSTRUMENT_NAME") or label.text("DATA_SET_ID")
    return f"{whole[: max(0, 240 - len(product))]}: {product}" if whole else product


def description(label: Label) -> str:
    own = [label.text("DESCRIPTION"), label.text("NOTE")]
    inner = (block.text("DESCRIPTION") or block.text("NOTE") for block in label.objects())
    return " ".join(filter(None, own)) or next(filter(None, inner), "")


def source_id(label: Label, file_name: str) -> str:
    """DATA_SET_ID:PRODUCT_ID, by which PDS4 cites a PDS3 product."""
    return ":".join([*texts(label, "DATA_SET_ID")[:1], label.text("PRODUCT_ID") or file_name])


def level(label: Label) -> Level | None:
    """From the CODMAC level in PROCESSING_LEVEL_ID or DATA_SET_ID. Of several, the highest."""
    stated = first(label, "PROCESSING_LEVEL_ID")
    if stated not in _CODMAC:
        found = _LEVEL_FIELD.findall(first(label, "DATA_SET_ID"))
        stated = max((digit for digit in "".join(found[-1:]) if digit in _CODMAC), default="")
    return _CODMAC.get(stated)


def times(label: Label, date_order: str | None, remarks: list[Notice]) -> tuple[Any, Any]:
    """The span of all that are stated. A time that cannot be true is left unknown, with a remark."""
    starts = _periods(label, ("START_TIME", "IMAGE_TIME", "OBSERVATION_TIME"), date_order, remarks)
    stops = _periods(label, ("STOP_TIME",), date_order, remarks)
    start = min((one.first for one in starts), default=None)
    if not stops:
        return start, None
    stop = max(stops, key=lambda one: one.last)
    if start is not None and stop.last < start:
        remarks.append(TIME_IN_DOUBT.notice("STOP_TIME is before START_TIME, so the stop is given as unknown"))
        return start, None
    if stop.last != stop.first:
        remarks.append(
            LABEL_SLIP.notice("STOP_TIME has no time of day, so the stop is given as the last second that it covers")
        )
    return start, stop.last


def _periods(label: Label, keys: tuple[str, ...], date_order: str | None, remarks: list[Notice]) -> list[_Period]:
    for key in keys:
        if stated := texts(label, key):
            try:
                return [_period(text, date_order) for text in stated]
            except BadCell:
                remarks.append(
                    TIME_IN_DOUBT.notice(f"{key} = {', '.join(stated)[:40]} is no time, so it is given as unknown")
                )
                break
    return []


def _period(text: str, date_order: str | None) -> _Period:
    if _YEAR_OR_MONTH.fullmatch(text):
        whole = np.datetime64(text.removesuffix("Z"))
    else:
        time = parse_time(text, date_order)
        whole = time.astype("datetime64[D]")
        if whole != time or _HAS_CLOCK.search(text):
            return _Period(time, time)
    return _Period(whole.astype("datetime64[us]"), (whole + 1).astype("datetime64[us]") - np.timedelta64(1, "s"))
