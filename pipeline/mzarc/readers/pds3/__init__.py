"""PDS3 labels and tables."""

from mzarc.readers.pds3.label import Label
from mzarc.readers.pds3.product import Pds3Product, is_pds3, read_label, read_pds3
from mzarc.readers.pds3.table import Pds3Table

__all__ = ["Label", "Pds3Product", "Pds3Table", "is_pds3", "read_label", "read_pds3"]
