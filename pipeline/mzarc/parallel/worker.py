"""The main loop of a local worker process."""

import gc
import os
import pickle
import signal
import sys
import threading
from contextlib import suppress
from queue import SimpleQueue
from typing import BinaryIO


def _receive(stream: BinaryIO, requests: SimpleQueue[bytes]) -> None:
    while size := stream.read(8):
        requests.put(stream.read(int.from_bytes(size, "big")))
    os._exit(0)  # The coordinator is gone, and its lock with it: write nothing more.


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the coordinator's to handle
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a stage's print() must not reach the reply stream
    requests: SimpleQueue[bytes] = SimpleQueue()
    threading.Thread(target=_receive, args=(os.fdopen(os.dup(0), "rb"), requests), daemon=True).start()
    gc.set_threshold(50_000)
    with suppress(Exception):  # what fails here will fail again for an item, and be reported then
        if warm_up := pickle.loads(requests.get()):
            warm_up()
    function, reply = None, pickle.dumps((True, None))  # the first reply says that this worker is ready
    while True:
        replies.write(reply)
        replies.flush()
        try:
            new_function, item = pickle.loads(requests.get())
            function = new_function or function
            assert function is not None
            reply = pickle.dumps((True, function(item)))
        except Exception as error:
            reply = pickle.dumps((False, error))
        sys.stdout.flush()


if __name__ == "__main__":
    main()
