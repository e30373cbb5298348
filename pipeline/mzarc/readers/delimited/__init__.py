"""CSV-like files."""

from mzarc.readers.delimited.reader import read_delimited

__all__ = ["read_delimited"]
