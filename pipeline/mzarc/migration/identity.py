"""What a PDS3 label says of its product as a whole: title, times, level and identifiers."""

import re
from typing import Any, Literal

from mzarc.errors import InputError
from mzarc.migration.labels import find_keyword, texts
from mzarc.readers.pds3.label import Label

Level = Literal["Telemetry", "Raw", "Calibrated", "Derived"]

_CODMAC: dict[str, Level] = {"1": "Telemetry", "2": "Raw", "3": "Calibrated", "4": "Calibrated", "5": "Derived"}
_LEVEL_FIELD = re.compile(r"-(\d(?:/\d)*)-")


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


def times(label: Label, date_order: str | None, remarks: list[str]) -> tuple[Any, Any]:
    """A time that cannot be true is left unknown, with a remark."""
    start = _time(label, ("START_TIME", "IMAGE_TIME", "OBSERVATION_TIME"), date_order, remarks)
    stop = _time(label, ("STOP_TIME",), date_order, remarks)
    if start is not None and stop is not None and stop < start:
        remarks.append("STOP_TIME is before START_TIME, so the stop is given as unknown")
        return start, None
    return start, stop


def _time(label: Label, keys: tuple[str, ...], date_order: str | None, remarks: list[str]) -> Any:
    for key in keys:
        if (holder := find_keyword(label, key)) is not None:
            try:
                return holder.time(key, date_order)
            except InputError:
                remarks.append(f"{key} = {str(holder.text(key))[:40]} is no time, so it is given as unknown")
                return None
    return None
