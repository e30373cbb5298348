"""Two further ways to run items on any pool: in batches, and in their order."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, islice
from typing import Any

from mzarc.errors import MzarcError
from mzarc.parallel.pool import Crashed, Item, Pool, Result

_BATCH_SECONDS = 0.4
_LARGEST_BATCH = 48
_BATCHES_LEFT = 4
"""A batch is at most this share of what is left for each worker, so that all finish together."""


def in_batches(
    pool: Pool, function: Callable[[Sequence[Item]], Sequence[Result]], items: Iterable[Item], count: int
) -> Iterator[tuple[Item, Result | Crashed]]:
    """As `Pool.map`, for a function of several of the `count` items. Batches grow while they prove quick.

    A batch whose worker dies is tried again item by item.
    """
    source, size, timed = iter(items), 1, partial(_timed, function)
    suspects: list[Item] = []

    def batches() -> Iterator[list[Item]]:
        left, workers = count, pool.size
        while batch := list(islice(source, max(1, min(size, left // (_BATCHES_LEFT * workers))))):
            left -= len(batch)
            yield batch

    for queue in (batches(), ([item] for item in suspects)):
        for batch, outcome in pool.map(timed, queue):
            if not isinstance(outcome, Crashed):
                results, seconds = outcome
                size = min(_LARGEST_BATCH, 4 * len(batch), int(_BATCH_SECONDS * len(batch) / max(seconds, 1e-6)))
                yield from zip(batch, results, strict=True)
            elif len(batch) > 1:
                suspects += batch
            else:
                yield batch[0], outcome


def _timed(function: Callable[[Any], Result], batch: Any) -> tuple[Result, float]:
    start = time.monotonic()
    return function(batch), time.monotonic() - start


def in_order(pool: Pool, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[tuple[Item, Result]]:
    """Each item with its result, in the order given. One item alone needs no worker. A worker's death is an error."""
    source = iter(items)
    if len(first := list(islice(source, 2))) < 2:
        yield from ((item, function(item)) for item in first)
        return
    early: dict[int, tuple[Item, Result]] = {}
    due = 0
    for (number, item), result in pool.map(partial(_of_numbered, function), enumerate(chain(first, source))):
        if isinstance(result, Crashed):
            raise MzarcError(f"A part of the work was lost: {result.cause}. Check the free memory, and run this again.")
        early[number] = item, result
        while due in early:
            yield early.pop(due)
            due += 1


def _of_numbered(function: Callable[[Item], Result], numbered: tuple[int, Item]) -> Result:
    return function(numbered[1])
