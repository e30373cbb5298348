"""Runs each benchmark beside its baseline, and prints medians and ratios: `make bench [ONLY="small rtof"]`."""

import argparse
import compileall
import os
import platform
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from pathlib import Path

import mzarc
from benchmarks import commands
from benchmarks.bench import Bench, Row
from benchmarks.handwritten import handwritten
from benchmarks.processes import MZARC, run, side_by_side
from mzarc.validation.settings import default_folder


def _in_process(module: str, work: str, target: float, bench: Bench) -> Iterator[Row]:
    figures = import_module(f"benchmarks.{module}").measure(bench.repeats)
    ours, baseline = figures.pop("ours"), figures.pop("baseline")
    if figures:
        print(f"{module}:", ", ".join(f"{name} {value:.4g}" for name, value in figures.items()), file=sys.stderr)
    yield Row(work, ours, baseline, target)


def _help(bench: Bench) -> Iterator[Row]:
    times = side_by_side(
        3 * bench.repeats, lambda: run(*MZARC, "--help"), lambda: run(sys.executable, "-c", "import pandas")
    )
    yield Row("mzarc --help, against importing pandas", *times, 1)


NAMES: dict[str, Callable[[Bench], Iterator[Row]]] = {
    "small": commands.small,
    "rtof": commands.rtof,
    "pitms": commands.pitms,
    "scale": commands.scale,
    "month": commands.month,
    "rebuild": commands.rebuild,
    "dfms": partial(_in_process, "dfms", "Correct DFMS spectra, against BFGS", 10),
    "tega": partial(_in_process, "tega", "Fit a million TEGA hops, against curve_fit", 200),
    "plots": partial(_in_process, "plots", "A browse plot, against a new figure", 2),
    "handwritten": handwritten,
    "help": _help,
}


def main() -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(NAMES)}; by default all")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(NAMES):
        parser.error(f"no such benchmark: {', '.join(unknown)}")
    if not (schemas := default_folder().resolve()).is_dir():
        parser.error("NASA's schemas are needed: run `mzarc schemas fetch`, or set MZARC_SCHEMAS")
    compileall.compile_dir(Path(mzarc.__file__).parent, quiet=1)  # as pip has done for the baselines' libraries
    print(f"{platform.machine()}, {len(os.sched_getaffinity(0))} cores, Python {platform.python_version()}.\n")
    print("| Work | mzarc | Baseline | Ratio | Target | | Floor |\n|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory(prefix="mzarc-bench-") as folder:
        bench = Bench(Path(folder), schemas, arguments.repeats)
        for name in arguments.names or NAMES:
            for row in NAMES[name](bench):
                print(row, flush=True)


if __name__ == "__main__":
    main()
