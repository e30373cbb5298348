"""A pandas DataFrame as the arrays of a table."""

from collections.abc import Mapping
from typing import Any

import numpy as np


def frame_columns(frame: Any, repetitions: Mapping[str, int]) -> dict[str, Any]:
    """The wanted columns, also from the index. One that repeats may be spread over NAME_1, NAME_2 and so on."""
    frame = frame.reset_index([name for name in frame.index.names if name in repetitions and name not in frame])
    columns = {}
    for name, count in repetitions.items():
        items = [f"{name}_{number}" for number in range(1, count + 1)]
        if name in frame:
            columns[name] = np.stack(frame[name].tolist()) if count and len(frame) else _array(frame[name])
        elif items and all(item in frame for item in items):
            columns[name] = np.ma.stack([_array(frame[item]) for item in items], axis=1)
        else:
            raise ValueError(f"the DataFrame has no column {name}; it has {', '.join(map(str, frame.columns))}")
    return columns


def _array(series: Any) -> Any:
    """Times in UTC, whole numbers exact, and every kind of "no value" as the encoder knows it."""
    absent, kind = series.isna().to_numpy(), series.dtype.kind
    if kind == "M":
        return (series.dt.tz_convert(None) if series.dt.tz else series).to_numpy()
    if kind in "iu" and absent.any():
        return np.ma.masked_array(series.to_numpy(series.dtype.numpy_dtype, na_value=0), absent)
    if kind == "f":
        return series.to_numpy(getattr(series.dtype, "numpy_dtype", series.dtype), na_value=np.nan)
    if kind in "iub" and not absent.any():
        return series.to_numpy()
    return np.where(absent, np.array(None), series.to_numpy(object))
