"""CPU time and memory to read CSV files of known and unknown columns, and PDS3: python benchmarks/readers.py"""

import tempfile
import time
import timeit
import tracemalloc
from pathlib import Path

from mzarc.pds3_writer import Bare, Object, attached_product, column
from mzarc.readers.delimited import read_delimited
from mzarc.readers.files import Files
from mzarc.readers.pds3 import read_pds3


def csv_file(path, rows, expect=("time", "m/z")):
    lines = (f"{row * 0.02:.2f},{row / 150:.3f},{row % 533 + 2}.0,{row % 977 * 58.8:.1f}\n" for row in range(rows))
    path.write_text("time,temp,m/z,abundance\n" + "".join(lines))

    def read():
        sheet = read_delimited(path, Files(), expect)
        return [sheet.reals(position) for position in range(4)]

    return read


def unknown_csv_file(path, rows):
    return csv_file(path, rows, ())


def unknown_log_file(path, rows):
    lines = (f"run{row}.txt,Basalt,{row % 977 * 58.8:.1f},{'' if row % 3 else row}\n" for row in range(rows))
    path.write_text("file,sample,mass,number\n" + "".join(lines))
    return lambda: read_delimited(path, Files()).reals("mass")


def unknown_export_file(path, rows):
    lines = (f"{row * 0.02:.2f}   {row / 150:.3f}   {row % 533 + 2}\n" for row in range(rows))
    path.write_text("Operator: Ann\n\ntime  temp  mass\n" + "".join(lines) + "END\n")
    return lambda: read_delimited(path, Files()).reals("mass")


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
        unknown = ((make, 130_000, 1) for make in (unknown_csv_file, unknown_log_file, unknown_export_file))
        for make, rows, calls in ((csv_file, 130_000, 1), (csv_file, 5, 200), *unknown, (pds3_file, 131_099, 3)):
            read = make(Path(folder) / "data", rows)
            runs = timeit.repeat(read, timer=time.process_time, number=calls, repeat=7)
            tracemalloc.start()
            read()
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            print(f"{make.__name__}, {rows:,} rows: {min(runs) / calls * 1e3:.2f} ms, {peak / 1e6:.0f} MB")
