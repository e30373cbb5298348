"""Times whole processes."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import NamedTuple

MZARC = (sys.executable, "-m", "mzarc")


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    """The peak resident memory of the command and its workers together, sampled ten times a second."""


def run(*command: object, code: Path | None = None, one_core: bool = False, memory: bool = False) -> Cost:
    """`code` is a folder that Python searches before the installed packages."""
    environment = {**os.environ, "PYTHONPATH": os.fspath(code)} if code else None
    pin = (lambda: os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])) if one_core else None
    peak, start = 0, time.perf_counter()
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(list(map(str, command)), preexec_fn=pin, env=environment, **quiet) as process:
        while memory and process.poll() is None:
            peak = max(peak, _resident(process.pid))
            time.sleep(0.1)
    if process.returncode:
        raise SystemExit(f"This failed: {' '.join(map(str, command[:12]))}")
    return Cost(time.perf_counter() - start, peak / 1e6)


def _resident(pid: int) -> int:
    import psutil  # comes with Dask

    try:
        parent = psutil.Process(pid)
        return sum(process.memory_info().rss for process in (parent, *parent.children(recursive=True)))
    except psutil.Error:
        return 0


def side_by_side(repeats: int, ours: Callable[[], Cost], baseline: Callable[[], Cost]) -> tuple[float, float]:
    """The median seconds of each, run in turns."""
    pairs = [(ours().seconds, baseline().seconds) for _ in range(repeats)]
    return median(pair[0] for pair in pairs), median(pair[1] for pair in pairs)
