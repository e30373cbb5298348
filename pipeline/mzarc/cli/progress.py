"""Progress on standard error: a bar on a terminal, and otherwise a line now and then."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_LINE_SECONDS = 10


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    try:
        with _bar() if sys.stderr.isatty() else _lines() as show:
            yield show
    except KeyboardInterrupt:
        print("mzarc: stopped. Finished work is kept: run the command again to go on.", file=sys.stderr)
        raise SystemExit(130) from None


@contextmanager
def _lines() -> Iterator[Callable[[str, int, int], None]]:
    last = time.monotonic()

    def show(step: str, done: int, total: int) -> None:
        nonlocal last
        if total and (done == total or time.monotonic() - last > _LINE_SECONDS) and not step.startswith("("):
            print(f"{step}: {done} of {total}", file=sys.stderr)
            last = time.monotonic()

    yield show


@contextmanager
def _bar() -> Iterator[Callable[[str, int, int], None]]:
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("starting", total=None)

        def show(step: str, done: int, total: int) -> None:
            if done:
                bar.update(task, completed=done)
            else:
                bar.reset(task, total=total, description=step.strip("()"))

        yield show
