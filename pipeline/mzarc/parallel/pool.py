"""What every pool offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Self, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Crashed:
    """Stands for the result of an item whose worker died."""

    cause: str


class Pool(ABC):
    @property
    def size(self) -> int:
        """How many items it works on at once."""
        return 1

    @abstractmethod
    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[tuple[Item, Result | Crashed]]:
        """Yield each item with its result, in the order in which they finish.

        `items` is drawn only a bounded way ahead. `function` must pickle, and reaches a worker once a call or batch,
        so it may be a `functools.partial` that carries shared settings. An exception that it raises is raised here.
        """

    def prepare(self, warm_up: Callable[[], object]) -> None:  # noqa: B027
        """Work is coming: a pool may start one more worker now, and have its new workers call `warm_up` first."""

    def close(self) -> None:  # noqa: B027
        """Stop the workers, finished or not."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class InlinePool(Pool):
    """Works in the calling process."""

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[tuple[Item, Result | Crashed]]:
        for item in items:
            yield item, function(item)
