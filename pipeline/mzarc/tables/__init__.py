"""Columns declared as data, and the bytes that they give."""

from mzarc.tables.columns import Column, Group, Table, TableSpec

__all__ = ["Column", "Group", "Table", "TableSpec"]
