"""The time of a spectrum as text and as a number."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np


def utc(time: Any) -> str:
    return f"{np.datetime64(time, 's')}Z"


def stamp(time: Any) -> str:
    """As in the names of its products: 2024-01-14T18-19-04Z."""
    return utc(time).replace(":", "-")


def seconds(times: Any) -> Any:
    """Since 1970, of one time or of an array."""
    return np.asarray(times, "datetime64[us]").astype(np.int64) / 1e6


def named_times(names: Iterable[str]) -> list[float]:
    """The times, in seconds, of those products whose names end in a stamp."""
    found = (re.search(r"(\d{4}-\d\d-\d\d)T(\d\d)-(\d\d)-([0-5]\d)Z$", name.upper()) for name in names)
    return [float(seconds("{}T{}:{}:{}".format(*match.groups()))) for match in found if match]
