"""Runs each benchmark beside its baseline, and prints medians and ratios: `make bench [ONLY="rebuild help"]`."""

import argparse
import compileall
import os
import platform
import shutil
import sys
import tempfile
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from statistics import median
from typing import NamedTuple

import mzarc
from benchmarks.processes import MZARC, Cost, run, side_by_side
from mzarc.validation.settings import default_folder


class Row(NamedTuple):
    work: str
    ours: float
    baseline: float
    target: float
    faster: bool = True
    """Whether the target is a least speed-up, or else a greatest multiple of the baseline."""
    unit: str = "s"

    def __str__(self) -> str:
        ratio = self.baseline / self.ours if self.faster else self.ours / self.baseline
        met = ratio >= self.target if self.faster else ratio <= self.target
        wording = "{:.3g} times faster" if self.faster else "{:.3g} times"
        figures = f"{self.ours:.3g} {self.unit} | {self.baseline:.3g} {self.unit} | {wording.format(ratio)}"
        return f"| {self.work} | {figures} | {wording.format(self.target)} | {'met' if met else 'MISSED'} |"


class Bench:
    def __init__(self, folder: Path, schemas: Path, repeats: int) -> None:
        self.folder, self.schemas, self.repeats = folder, schemas, repeats

    def recipe(self, instrument: str, products: int) -> Path:
        recipe = self.folder / f"{instrument}_{products}"
        if not recipe.exists():
            run(*MZARC, "init", recipe, "--instrument", instrument)
            run(*MZARC, "simulate", recipe, "--products", products)
        return recipe

    def build(self, recipe: Path, *flags: object, clean: bool = False, **how: bool) -> Cost:
        if clean:
            shutil.rmtree(recipe / "out", ignore_errors=True)
        return run(*MZARC, "build", recipe, "--no-browse", "--schemas", self.schemas, *flags, **how)

    def rtof(self) -> Iterator[Row]:
        recipe = self.recipe("rtof", 200)

        def md5sum() -> Cost:
            files = (path for name in ("raw", "out/bundle") for path in (recipe / name).rglob("*") if path.is_file())
            return run("md5sum", *files, one_core=True)

        times = side_by_side(self.repeats, lambda: self.build(recipe, "-j", 1, clean=True, one_core=True), md5sum)
        yield Row("Build and validate 200 RTOF spectra on one core, against md5sum", *times, 5, faster=False)
        shutil.rmtree(recipe)

    def dfms(self) -> Iterator[Row]:
        yield self._in_process("dfms", "Correct DFMS spectra, against BFGS", 10)

    def tega(self) -> Iterator[Row]:
        yield self._in_process("tega", "Fit a million TEGA hops, against curve_fit", 200)

    def plots(self) -> Iterator[Row]:
        yield self._in_process("plots", "A browse plot, against a new figure", 2)

    def _in_process(self, module: str, work: str, target: float) -> Row:
        figures = import_module(f"benchmarks.{module}").measure(self.repeats)
        ours, baseline = figures.pop("ours"), figures.pop("baseline")
        if figures:
            print(f"{module}:", ", ".join(f"{name} {value:.4g}" for name, value in figures.items()), file=sys.stderr)
        return Row(work, ours, baseline, target)

    def rebuild(self) -> Iterator[Row]:
        recipe = self.recipe("tables", 10_000)
        first, unchanged, changed, alone = [], [], [], []
        for _ in range(self.repeats):
            alone.append(self.build(recipe, "-j", 1, clean=True).seconds)
            first.append(self.build(recipe, "-j", 2, clean=True).seconds)
            unchanged.append(self.build(recipe, "-j", 2).seconds)
            for path in sorted(recipe.glob("raw/*/*.csv"))[::100]:
                path.write_bytes(b"".join(path.read_bytes().splitlines(keepends=True)[:-1]))
            changed.append(self.build(recipe, "-j", 2).seconds)
        yield Row("Build 10,000 small products again, unchanged", median(unchanged), median(first), 0.03, faster=False)
        yield Row("The same with 1% of the input changed", median(changed), median(first), 0.06, faster=False)
        yield Row("Build them on two workers, against one", median(first), median(alone), 1.7)

    def scale(self) -> Iterator[Row]:
        small, large = (self.build(self.recipe("tables", n), clean=True, memory=True) for n in (10_000, 100_000))
        yield Row("Build 100,000 small products, against 10,000 (one run)", large.seconds, small.seconds, 11, False)
        yield Row("Their peak memory, all processes", large.megabytes, small.megabytes, 2, False, "MB")

    def help(self) -> Iterator[Row]:
        times = side_by_side(
            3 * self.repeats, lambda: run(*MZARC, "--help"), lambda: run(sys.executable, "-c", "import pandas")
        )
        yield Row("mzarc --help, against importing pandas", *times, 1)


NAMES = ("rtof", "dfms", "tega", "rebuild", "scale", "plots", "help")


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
    print("| Work | mzarc | Baseline | Ratio | Target | |\n|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory(prefix="mzarc-bench-") as folder:
        bench = Bench(Path(folder), schemas, arguments.repeats)
        for name in arguments.names or NAMES:
            for row in getattr(bench, name)():
                print(row, flush=True)


if __name__ == "__main__":
    main()
