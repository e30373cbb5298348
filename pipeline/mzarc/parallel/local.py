"""Local worker processes, of which one may die without harm to the others.

The standard library's pools fail every pending item when a worker dies, and either fork (which Saxon's runtime does
not survive) or import the caller's main script again. These workers are plain subprocesses.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

from mzarc.parallel.pool import Crashed, Item, Pool, Result

_AHEAD = 2
"""Items that a worker holds at once, so that it never waits for the coordinator."""

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

_Replies = SimpleQueue[tuple["_Worker", tuple[bool, Any] | None]]


class _Worker:
    def __init__(self, replies: _Replies) -> None:
        search_path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "mzarc.parallel.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **_ONE_THREAD, "PYTHONPATH": search_path},
        )
        self.held: deque[Any] = deque()
        self.function: object = None
        threading.Thread(target=self._listen, args=(replies,), daemon=True).start()

    def _listen(self, replies: _Replies) -> None:
        assert self.process.stdout
        with self.process.stdout as stream:
            try:
                while True:
                    replies.put((self, pickle.load(stream)))
            except Exception:  # whatever ends the stream, this worker is of no more use
                replies.put((self, None))

    def send(self, function: object, item: object) -> None:
        assert self.process.stdin
        message = pickle.dumps((None if function is self.function else function, item))
        self.function = function
        self.held.append(item)
        try:
            self.process.stdin.write(len(message).to_bytes(8, "big") + message)
            self.process.stdin.flush()
        except OSError:
            self.process.kill()  # the listener reports it

    def stop(self) -> int:
        assert self.process.stdin
        self.process.kill()
        with suppress(OSError):
            self.process.stdin.close()
        return self.process.wait()


class LocalPool(Pool):
    def __init__(self, size: int) -> None:
        self._size = size
        self._workers: list[_Worker] = []
        self._replies: _Replies = SimpleQueue()

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[tuple[Item, Result | Crashed]]:
        source = iter(items)
        waiting: deque[Item] = deque()
        try:
            while True:
                self._feed(function, source, waiting)
                if not any(worker.held for worker in self._workers):
                    return
                worker, reply = self._replies.get()
                if worker not in self._workers:
                    continue
                if reply is None:
                    self._workers.remove(worker)
                    status = worker.stop()
                    if worker.held:
                        item = worker.held.popleft()
                        waiting.extendleft(worker.held)
                        how = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
                        yield item, Crashed(f"its worker process {how}")
                    continue
                item = worker.held.popleft()
                good, value = reply
                if not good:
                    raise value
                yield item, value
        finally:
            if any(worker.held for worker in self._workers):
                self.close()

    def _feed(self, function: object, source: Iterator[Item], waiting: deque[Item]) -> None:
        while True:
            for item in source if len(waiting) <= self._size else ():
                waiting.append(item)
                if len(waiting) > self._size:
                    break
            if not waiting:
                return
            worker = min(self._workers, key=lambda worker: len(worker.held), default=None)
            if worker is None or (worker.held and len(self._workers) < self._size):
                worker = _Worker(self._replies)
                self._workers.append(worker)
            # The last few items wait for a free worker, not behind an item that may be slow.
            if len(worker.held) >= (_AHEAD if len(waiting) > self._size else 1):
                return
            worker.send(function, waiting.popleft())

    def close(self) -> None:
        for worker in self._workers:
            worker.stop()
        self._workers = []
