"""Simulated runs as binary PDS3 products. The real byte layout is unknown, so this one is ours."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mzarc.instruments.tega.options import TegaOptions
from mzarc.pds3_writer import Bare, Object, column, detached_label, format_file
from mzarc.stages import Simulation

POINT = np.dtype(
    [
        *[("UTC", "U23"), ("TEGA_TIME", "i8"), ("CHANNEL", "i8"), ("HOP", "i8")],
        *[("MASS", "f8"), ("COUNTS", "i8"), ("DWELL_TIME", "i8")],
    ]
)
SAMPLE = np.dtype([("UTC", "S23"), ("TEGA_TIME", ">i8"), ("VALUE", ">f8")])

_SLOTS = 7
_SLOT = np.dtype([("UTC", "S23"), ("TEGA_TIME", ">i8"), ("MASS", ">f8"), ("EGHRDR_COUNTS", ">i4")])
_RECORD = np.dtype([("CHANNEL", ">i2"), ("DWELL_TIME", ">i2"), ("HOP_POINTS", _SLOT, (_SLOTS,))])
_TYPES = {"S": "TIME", "i": "MSB_INTEGER", "f": "IEEE_REAL"}
_UNITS = {"TEGA_TIME": "MILLISECOND", "DWELL_TIME": "MILLISECOND", "VALUE": "CELSIUS"}


def write_run(
    simulation: Simulation[TegaOptions], sol: int, number: int, points: NDArray[Any], oven: NDArray[Any] | None
) -> None:
    """A product for each UTC day of the run."""
    folder, days = f"2008/{sol:03d}/{number}", points["UTC"].astype("U10")
    for day in np.unique(days).tolist():
        stem = f"TS{sol:03d}RDR_EGH_{day.replace('-', '_')}__U{number}"
        for name, content in hop_product(stem, points[days == day]).items():
            simulation.write(f"{folder}/eghrdr/{name}", content)
    if oven is not None:
        ending = f"{days[0].replace('-', '')}_U{number}"
        data = f"TS{sol:03d}RDR_TA_OVT_{ending}.DAT"
        stem = f"TS{sol:03d}RDR_ENGRDR_{ending}"
        simulation.write(f"{folder}/engrdr/{data}", oven.tobytes())
        simulation.write(
            f"{folder}/engrdr/{stem}.LBL", _label(stem, data, oven, {"NAME": "TA_OVEN_TEMP"}, _columns(SAMPLE))
        )
        simulation.write(f"{folder}/TS{sol:03d}_VALVES_{ending}.csv", _valves(oven))


def hop_product(stem: str, points: NDArray[Any]) -> dict[str, bytes]:
    """A record for each hop, with no hop number; a hop of five points leaves two slots empty."""
    _, first, record = np.unique(points["HOP"], return_index=True, return_inverse=True)
    records = np.zeros(len(first), _RECORD)
    records["CHANNEL"], records["DWELL_TIME"] = points["CHANNEL"][first], points["DWELL_TIME"][first]
    records["HOP_POINTS"]["UTC"] = " " * _SLOT["UTC"].itemsize
    for name in _SLOT.names or ():
        records["HOP_POINTS"][name][record, np.arange(len(points)) - first[record]] = points[
            name.removeprefix("EGHRDR_")
        ]
    return {
        f"{stem}.LBL": _label(stem, f"{stem}.DAT", records, {"^STRUCTURE": "TEGA_EGHRDR.FMT"}, []),
        f"{stem}.DAT": records.tobytes(),
        "TEGA_EGHRDR.FMT": format_file(_columns(_RECORD)),
        "tega_eghrdr_rec.fmt": format_file(_columns(_SLOT)),
    }


def _columns(record: np.dtype[Any]) -> list[Object]:
    objects = []
    for name, (field, offset, *_) in (record.fields or {}).items():
        if field.shape:
            place = {"START_BYTE": offset + 1, "BYTES": field.base.itemsize, "REPETITIONS": field.shape[0]}
            objects.append(Object("CONTAINER", {"NAME": name, **place, "^STRUCTURE": "TEGA_EGHRDR_REC.FMT"}))
        else:
            unit = {"UNIT": _UNITS[name]} if name in _UNITS else {}
            objects.append(column(name, _TYPES[field.kind], offset + 1, field.itemsize, **unit))
    return objects


def _label(stem: str, data: str, records: NDArray[Any], more: Mapping[str, str], columns: list[Object]) -> bytes:
    size = records.dtype.itemsize
    file = {"RECORD_TYPE": Bare("FIXED_LENGTH"), "RECORD_BYTES": size, "FILE_RECORDS": len(records)}
    identity = {"^TIME_SERIES": data, "DATA_SET_ID": "PHX-M-TEGA-SIMULATED-V1.0", "PRODUCT_ID": stem}
    table = {"INTERCHANGE_FORMAT": Bare("BINARY"), "ROWS": len(records), "ROW_BYTES": size, **more}
    return detached_label(file | identity, [Object("TIME_SERIES", table, columns)])


def _valves(oven: NDArray[Any]) -> str:
    """The carrier gas flows, then the inlet opens, and both close at the end. The names are invented."""
    changes = ((0, "0,0"), (1, "1,0"), (3, "1,1"), (-3, "1,0"), (-1, "0,0"))
    rows = (f"{oven['UTC'][at].decode()},{oven['TEGA_TIME'][at]},{states}\n" for at, states in changes)
    return "UTC,TEGA_TIME,CARRIER_VALVE,INLET_VALVE\n" + "".join(rows)
