"""CPU time to read a long CSV file, a tiny one and a full-size PDS3 table: python benchmarks/readers.py"""

import tempfile
import time
import timeit
from pathlib import Path

from mzarc.pds3_writer import Bare, Object, attached_product, column
from mzarc.readers.delimited import read_delimited
from mzarc.readers.files import Files
from mzarc.readers.pds3 import read_pds3


def csv_file(path, rows):
    lines = (f"{row * 0.02:.2f},{row / 150:.3f},{row % 533 + 2}.0,{row % 977 * 58.8:.1f}\n" for row in range(rows))
    path.write_text("time,temp,m/z,abundance\n" + "".join(lines))

    def read():
        sheet = read_delimited(path, Files(), ["time", "m/z"])
        return [sheet.reals(position) for position in range(4)]

    return read


def pds3_file(path, rows):
    data = b"".join(b'%6d,%17d,%17d,"%33s"\r\n' % (row, row % 977, row % 13, b"") for row in range(rows))
    columns = [column(name, "ASCII_INTEGER", *at) for name, at in {"A": (1, 6), "B": (8, 17), "C": (26, 17)}.items()]
    table = Object("TABLE", {"INTERCHANGE_FORMAT": Bare("ASCII"), "ROWS": rows, "ROW_BYTES": 80}, columns)
    path.write_bytes(attached_product({}, [(table, data)]))

    def read():
        table = read_pds3(path, Files()).table()
        return [table.integers(position) for position in range(3)]

    return read


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for make, rows, calls in ((csv_file, 130_000, 1), (csv_file, 5, 200), (pds3_file, 131_099, 3)):
            runs = timeit.repeat(make(Path(folder) / "data", rows), timer=time.process_time, number=calls, repeat=7)
            print(f"{make.__name__}, {rows:,} rows: {min(runs) / calls * 1e3:.2f} ms")
