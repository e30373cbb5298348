"""What the readers return, as a pandas DataFrame."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from mzarc.errors import InputError
from mzarc.readers.columns import AmbiguousValue

if TYPE_CHECKING:
    from pandas import DataFrame

Read = Callable[[int], NDArray[Any]]


def first_readable(position: int, *readers: Read) -> NDArray[Any]:
    """A column by the first reader that takes it. One that a setting would make readable is an error."""
    for read in readers[:-1]:
        try:
            return read(position)
        except AmbiguousValue:
            raise
        except InputError:
            continue
    return readers[-1](position)


def data_frame(columns: Iterable[tuple[str, NDArray[Any]]]) -> "DataFrame":
    """A column with several values a row becomes NAME_1, NAME_2 and so on."""
    import pandas

    names, arrays = [], []
    for name, values in columns:
        for item in np.ndindex(values.shape[1:]):
            names.append("_".join([name, *(str(number + 1) for number in item)]))
            arrays.append(values[(slice(None), *item)])
    return pandas.DataFrame(dict(enumerate(arrays))).set_axis(names, axis="columns")
