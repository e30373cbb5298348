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
from itertools import islice
from queue import SimpleQueue
from typing import Any

from mzarc.errors import MzarcError
from mzarc.parallel.pool import Crashed, Item, Pool, Result

_AHEAD = 2
"""Items that a worker holds at once, so that it never waits for the coordinator."""

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

_Replies = SimpleQueue[tuple["_Worker", tuple[bool, Any] | None]]


class _Worker:
    def __init__(self, replies: _Replies, warm_up: Callable[[], object] | None) -> None:
        search_path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "mzarc.parallel.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, **_ONE_THREAD, "PYTHONPATH": search_path},
        )
        self.held: deque[Any] = deque()
        self.function: object = None
        self.ready = False
        threading.Thread(target=self._listen, args=(replies,), daemon=True).start()
        self._write(warm_up)

    def _listen(self, replies: _Replies) -> None:
        assert self.process.stdout
        with self.process.stdout as stream:
            try:
                while True:
                    replies.put((self, pickle.load(stream)))
            except Exception:  # whatever ends the stream, this worker is of no more use
                replies.put((self, None))

    def send(self, function: object, item: object) -> None:
        self._write((None if function is self.function else function, item))
        self.function = function
        self.held.append(item)

    def _write(self, content: object) -> None:
        assert self.process.stdin
        message = pickle.dumps(content)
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
    """Items go only to workers that have finished starting, so a short run never waits for more than the first."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._workers: list[_Worker] = []
        self._replies: _Replies = SimpleQueue()
        self._stillborn = 0
        self._warm_up: Callable[[], object] | None = None

    @property
    def size(self) -> int:
        return self._size

    def prepare(self, warm_up: Callable[[], object]) -> None:
        self._warm_up = warm_up
        if len(self._workers) < self._size:
            self._workers.append(_Worker(self._replies, warm_up))

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[tuple[Item, Result | Crashed]]:
        source = iter(items)
        waiting: deque[Item] = deque()
        try:
            while self._feed(function, source, waiting):
                worker, reply = self._replies.get()
                if worker not in self._workers:
                    continue
                if reply is None:
                    cause = self._bury(worker)
                    if worker.held:
                        item = worker.held.popleft()
                        waiting.extendleft(worker.held)
                        yield item, Crashed(f"its worker process {cause}")
                elif not worker.ready:
                    worker.ready = True
                elif reply[0]:
                    yield worker.held.popleft(), reply[1]
                else:
                    raise reply[1]
        finally:
            if any(worker.held for worker in self._workers):
                self.close()

    def _bury(self, worker: _Worker) -> str:
        """How it died."""
        self._workers.remove(worker)
        status = worker.stop()
        cause = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
        self._stillborn = 0 if worker.ready else self._stillborn + 1
        if self._stillborn > 2 * self._size:
            raise MzarcError(f"No worker process will start: the last {cause}. Try --jobs 1, which needs none.")
        return cause

    def _feed(self, function: object, source: Iterator[Item], waiting: deque[Item]) -> bool:
        """Hand out what can be handed out. Returns whether any work is left."""
        while True:
            waiting.extend(islice(source, max(0, self._size + 1 - len(waiting))))
            worker = min((w for w in self._workers if w.ready), key=lambda w: len(w.held), default=None)
            # The last few items wait for a free worker, not behind an item that may be slow.
            if not waiting or not worker or len(worker.held) >= (_AHEAD if len(waiting) > self._size else 1):
                break
            worker.send(function, waiting.popleft())
        while len(self._workers) < self._size and sum(not w.ready for w in self._workers) < len(waiting):
            self._workers.append(_Worker(self._replies, self._warm_up))
        return bool(waiting) or any(worker.held for worker in self._workers)

    def close(self) -> None:
        for worker in self._workers:
            worker.stop()
        self._workers = []
