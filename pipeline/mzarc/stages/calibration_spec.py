"""What an instrument expects of its calibration files, so that a recipe can be checked before work starts."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mzarc.readers.files import Files
from mzarc.tables import Column

if TYPE_CHECKING:
    from mzarc.stages.calibration import Calibration

Row = Mapping[str, Any]


@dataclass(frozen=True)
class Constant:
    """A named value. The file must state this very `unit`, since nothing is converted."""

    name: str
    description: str
    unit: str | None = None
    type: type = float
    """float, int, bool or str."""
    minimum: float | None = None
    maximum: float | None = None
    positive: bool = False
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class CalibrationTable:
    """Rows of values, given in the calibration file or in a delimited file that it names.

    Cells come as int, float, str, bool or `datetime`, by the type of their column, whose `valid_minimum` and
    `valid_maximum` are enforced. The columns in `optional` may be absent or blank, and then hold None. No two rows
    agree in all the columns of `key`. `read` parses a named file that is not delimited text: it returns its rows by
    column name, or None to leave the file to the delimited reader.
    """

    name: str
    description: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    read: Callable[[Path, Files], Sequence[Row] | None] | None = None


@dataclass(frozen=True)
class CalibrationType:
    """One kind of calibration. Several files may give it, each for its own window of time.

    A type with a `supply` text may be absent from a recipe; a task that then asks for it fails with that text.
    `check` raises ValueError for values that are wrong together.
    """

    name: str
    description: str
    constants: tuple[Constant, ...] = ()
    tables: tuple[CalibrationTable, ...] = ()
    supply: str = ""
    check: Callable[["Calibration"], None] | None = None
