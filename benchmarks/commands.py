"""What an operator waits for, beside the released commit and beside `md5sum` and `gzip` on the same files."""

import os
import shutil
from collections import defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median

from benchmarks.bench import Bench, Row, Version
from benchmarks.processes import Cost, run

Step = Callable[[Version, Path], Cost]

_MD5SUM = 'find "$@" -type f -print0 | xargs -0 md5sum'
_GZIP = 'tar -cf - -C "$1" . | gzip'


def small(bench: Bench) -> Iterator[Row]:
    steps: dict[str, Step] = {
        "build": lambda version, recipe: version.build(recipe, clean=True),
        "release": Version.release,
        "validate": Version.validate,
    }
    times, recipe = _in_turns(bench, "tables", 2000, steps)
    yield Row("Build 2,000 small products", *times["build"], 1.5, floor=_hashing(recipe, "raw", "out/bundle"))
    yield Row("Release them", *times["release"], 3, floor=_packing(recipe))
    yield Row("Validate them", *times["validate"], 1, floor=_hashing(recipe, "out/bundle"))


def rtof(bench: Bench) -> Iterator[Row]:
    times, recipe = _in_turns(bench, "rtof", 60, {"build": _on_one_core, "release": Version.release})
    floor = _hashing(recipe, "raw", "out/bundle")
    yield Row("Build 60 RTOF spectra, with plots, on one core", *times["build"], 2, floor=floor)
    yield Row("Release them", *times["release"], 3, floor=_packing(recipe))


def pitms(bench: Bench) -> Iterator[Row]:
    times, recipe = _in_turns(bench, "pitms", 80, {"build": _on_one_core})
    floor = _hashing(recipe, "raw", "out/bundle")
    yield Row("Build 80 PITMS spectra, with plots, on one core", *times["build"], 2, floor=floor)


def rebuild(bench: Bench) -> Iterator[Row]:
    today, recipe = bench.today, bench.today.recipe("tables", 10_000)
    first, unchanged, changed, alone = [], [], [], []
    for _ in range(bench.repeats):
        alone.append(today.build(recipe, "-j", 1, clean=True).seconds)
        first.append(today.build(recipe, "-j", 2, clean=True).seconds)
        unchanged.append(today.build(recipe, "-j", 2).seconds)
        for path in sorted(recipe.glob("raw/*/*.csv"))[::100]:
            path.write_bytes(b"".join(path.read_bytes().splitlines(keepends=True)[:-1]))
        changed.append(today.build(recipe, "-j", 2).seconds)
    shutil.rmtree(recipe)
    yield Row("Build 10,000 small products again, unchanged", median(unchanged), median(first), 0.03, faster=False)
    yield Row("The same with 1% of the input changed", median(changed), median(first), 0.06, faster=False)
    yield Row("Build them on two workers, against one", median(first), median(alone), 1.7)


def scale(bench: Bench, few: int = 10_000, many: int = 100_000) -> Iterator[Row]:
    """One run. Memory is that which each product adds to the peak of all processes together."""
    less, more = (_history(bench.today, products) for products in (few, many))
    built, first, second = (cost.seconds for cost in more)
    yield Row(f"Build {many:,} small products, against {few:,}", built, less[0].seconds, 1.1 * many / few, False)
    yield Row("Add one and release, against the first release with its build", second, built + first, 0.05, False)
    yield Row("The same, against the first release alone", second, first, 0.05, False)
    for work, low, high in zip(("build", "first release", "second release"), less, more, strict=True):
        added = 1000 * (high.megabytes - low.megabytes) / (many - few)
        yield Row(f"Memory for each product in the {work} ({high.megabytes:.0f} MB in all)", added, 1, 1, False, "kB")


def month(bench: Bench, sizes: tuple[int, ...] = (2000, 20_000, 100_000)) -> Iterator[Row]:
    """Ten new products onto so many kept ones: in the first month, in later ones, and in a fresh clone."""
    times = [_months(bench.today, products, bench.repeats) for products in sizes]
    for place, when in enumerate(("in the first month", "in a later month", "in a fresh clone")):
        for products, seconds, target in zip(sizes[1:], times[1:], (1.5, 3), strict=True):
            work = f"Release ten onto {products:,} kept {when}, against {sizes[0]:,}"
            yield Row(work, seconds[place], times[0][place], target, faster=False)


def _months(version: Version, products: int, repeats: int) -> tuple[float, float, float]:
    recipe = version.recipe("tables", products)
    (recipe / "bundle.toml").write_text("keep_released = true\n" + (recipe / "bundle.toml").read_text())
    (recipe / "raw/SIMULATED.txt").unlink()
    version.release(recipe)
    scans = [path.read_text() for path in sorted(recipe.glob("raw/000/*.csv"))[:10]]
    seconds = []
    for number in range(repeats + 2):
        for name in ("raw", "out") if number > repeats else ("raw",):
            shutil.rmtree(recipe / name)
        (recipe / "raw").mkdir()
        for place, scan in enumerate(scans):
            (recipe / f"raw/scan_{number}_{place}.csv").write_text(scan.replace("2024-", f"{2030 + number}-"))
        os.sync()
        seconds.append(version.release(recipe).seconds)
    shutil.rmtree(recipe)
    return seconds[0], median(seconds[1:-1]), seconds[-1]


def _history(version: Version, products: int) -> list[Cost]:
    recipe = version.recipe("tables", products)
    costs = [version.build(recipe, clean=True, memory=True), version.release(recipe, memory=True)]
    shutil.copy(scan := next(recipe.glob("raw/*/*.csv")), scan.with_name("scan_added.csv"))
    costs.append(version.release(recipe, memory=True))
    shutil.rmtree(recipe)
    return costs


def _on_one_core(version: Version, recipe: Path) -> Cost:
    return version.build(recipe, "-j", 1, clean=True, one_core=True)


def _in_turns(
    bench: Bench, instrument: str, products: int, steps: dict[str, Step]
) -> tuple[dict[str, tuple[float, float]], Path]:
    """The median seconds of each step, today and as released; and today's recipe."""
    today, released = bench.today, bench.released
    seconds: dict[tuple[str, Version], list[float]] = defaultdict(list)
    for version in (today, released) * bench.repeats:
        for name, step in steps.items():
            seconds[name, version].append(step(version, version.recipe(instrument, products)).seconds)
    times = {name: (median(seconds[name, today]), median(seconds[name, released])) for name in steps}
    return times, today.recipe(instrument, products)


def _hashing(recipe: Path, *folders: str) -> tuple[str, float]:
    return "`md5sum`", run("sh", "-c", _MD5SUM, "sh", *(recipe / folder for folder in folders)).seconds


def _packing(recipe: Path) -> tuple[str, float]:
    zipping = run("sh", "-c", _GZIP, "sh", recipe / "out/bundle").seconds
    return "`gzip` and `md5sum`", zipping + _hashing(recipe, "out/bundle")[1]
