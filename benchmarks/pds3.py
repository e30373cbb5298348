"""Migrates one large PDS3 table and releases it, and reports the peak memory and the processor time of each step.

    python benchmarks/pds3.py SCRATCH [--gigabytes 2] [--binary] [--schemas DIR]

It needs three times the table's size under SCRATCH, and removes what it wrote.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

ROWS_A_BLOCK = 20_000
TEXT = [("UTC", "TIME", 1, 23), ("COUNTS", "ASCII_INTEGER", 25, 9)]
TEXT += [(f"RATE_{n}", "ASCII_REAL", 35 + 13 * n, 12) for n in range(5)]
BINARY = [(f"RATE_{n}", "IEEE_REAL", 1 + 8 * n, 8) for n in range(12)]


def block(binary: bool) -> bytes:
    random = np.random.default_rng(0)
    if binary:
        return random.normal(size=(ROWS_A_BLOCK, 12)).astype(">f8").tobytes()
    times = np.datetime64("2010-01-01", "ms") + np.arange(ROWS_A_BLOCK) * 137
    rows = zip(times, random.integers(0, 10**6, ROWS_A_BLOCK), random.normal(size=(ROWS_A_BLOCK, 5)), strict=True)
    lines = (f"{time},{counts:9d},{','.join(f'{rate:12.5E}' for rate in rates)}\r\n" for time, counts, rates in rows)
    return "".join(lines).encode()


def write_volume(folder: Path, size: float, binary: bool) -> int:
    rows = block(binary)
    blocks = int(-(-size // len(rows)))
    with (folder / "large.tab").open("wb") as file:
        file.writelines([rows] * blocks)
    columns = "".join(
        f"OBJECT = COLUMN\nNAME = {name}\nDATA_TYPE = {kind}\nSTART_BYTE = {start}\nBYTES = {size}\nEND_OBJECT\n"
        for name, kind, start, size in (BINARY if binary else TEXT)
    )
    (folder / "large.lbl").write_text(
        'PDS_VERSION_ID = PDS3\nDATA_SET_ID = "X-M-TEST-2-EDR-V1.0"\nTARGET_NAME = MARS\nTARGET_TYPE = PLANET\n'
        f'^TABLE = "large.tab"\nOBJECT = TABLE\nINTERCHANGE_FORMAT = {"BINARY" if binary else "ASCII"}\n'
        f"ROWS = {blocks * ROWS_A_BLOCK}\nROW_BYTES = {len(rows) // ROWS_A_BLOCK}\n{columns}END_OBJECT\nEND\n",
        newline="\r\n",
    )
    return blocks * len(rows)


def measure(*arguments: object) -> None:
    """The peak is the kernel's own record for the process, which with --jobs 1 does all the work."""
    with subprocess.Popen([sys.executable, "-m", "mzarc", *map(str, arguments)], stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"mzarc {arguments[0]} failed.")
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    print(f"{arguments[0]:8} {megabytes:5.0f} MB {usage.ru_utime + usage.ru_stime:7.1f} s", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scratch", type=Path)
    parser.add_argument("--gigabytes", type=float, default=2)
    parser.add_argument("--binary", action="store_true")
    parser.add_argument("--schemas", type=Path)
    given = parser.parse_args()
    schemas = ["--schemas", given.schemas] if given.schemas else []
    with tempfile.TemporaryDirectory(dir=given.scratch) as scratch:
        volume, recipe = Path(scratch, "volume"), Path(scratch, "recipe")
        volume.mkdir()
        print(f"A table of {write_volume(volume, given.gigabytes * 1e9, given.binary):,} bytes", flush=True)
        measure("init", recipe, "--instrument", "pds3", "--from", volume, *schemas)
        measure("build", recipe, "--jobs", 1, *schemas)
        measure("release", recipe, "--note", "First.", "--jobs", 1)


if __name__ == "__main__":
    main()
