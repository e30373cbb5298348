"""This module keeps what a build knows of each product in a temporary file, so that memory holds only its names."""

import pickle
import weakref
from collections.abc import Callable, Iterator, Mapping
from tempfile import SpooledTemporaryFile
from typing import Any

from mzarc.builder.cache.records import TaskOutput

_IN_MEMORY = 2**21
_LENGTH_BITS = 32
IN_LEDGER = -1
"""This is the number of a product that is read from the ledger if it is ever asked for."""


class ProductStore:
    """The store gives each output a number, by which it is read back. That is its offset and its length in one."""

    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._end = 0
        self._at_end = True
        self.released = False
        """This says that every output has been released since it was stored."""

    def put(self, output: TaskOutput, stage: str) -> int:
        """Store an output with the stage that made it, and return its number."""
        content = pickle.dumps((output.as_tuple(), stage))
        if not self._at_end:
            self._file.seek(self._end)
        self._file.write(content)
        start, self._end, self._at_end = self._end, self._end + len(content), True
        return start << _LENGTH_BITS | len(content)

    def get(self, number: int) -> TaskOutput:
        """Return a stored output."""
        output = TaskOutput.from_tuple(self._read(number)[0])
        if self.released and output.member and output.member.change:
            return output._replace(member=output.member._replace(change=""))
        return output

    def owner(self, number: int) -> tuple[str, str]:
        """Return the stage and the task that made a stored output."""
        bare, stage = self._read(number)
        return stage, TaskOutput.from_tuple(bare).task

    def _read(self, number: int) -> Any:
        start, length = divmod(number, 1 << _LENGTH_BITS)
        self._at_end = False
        self._file.seek(start)
        return pickle.loads(self._file.read(length))


class StoredOutputs(Mapping[str, TaskOutput]):
    """This mapping gives some outputs of a store by name. It is changed through `numbers`."""

    def __init__(self, store: ProductStore) -> None:
        self._store = store
        self.numbers: dict[str, int] = {}
        self.from_ledger: Callable[[str], TaskOutput]

    def __getitem__(self, key: str) -> TaskOutput:
        number = self.numbers[key]
        return self.from_ledger(key) if number == IN_LEDGER else self._store.get(number)

    def get(self, key: str, default: Any = None) -> Any:
        return self[key] if key in self.numbers else default

    def __contains__(self, key: object) -> bool:
        return key in self.numbers

    def __iter__(self) -> Iterator[str]:
        return iter(self.numbers)

    def __len__(self) -> int:
        return len(self.numbers)
