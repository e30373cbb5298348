"""The objects of a data file, beside tables and arrays."""

from typing import NamedTuple

from mzarc.tables.layout import ArrayLayout, TableLayout


class Header(NamedTuple):
    """Text before or between the data. `standard` is a parsing_standard_id, such as PDS3 or FITS 3.0."""

    offset: int
    length: int
    standard: str = "UTF-8 Text"
    description: str = ""
    name: str = ""
    identifier: str = ""

    @property
    def tag(self) -> str:
        return "Header"


class StreamText(NamedTuple):
    """Lines of text, by default the whole file. `standard` may also be 7-Bit ASCII Text or PDS3."""

    standard: str = "UTF-8 Text"
    ending: str = "\r\n"
    description: str = ""
    offset: int = 0
    length: int = 0
    name: str = ""
    identifier: str = ""

    @property
    def tag(self) -> str:
        return "Stream_Text"


class EncodedImage(NamedTuple):
    """A file in GIF, JP2, JPEG, PDF, PNG or TIFF. In an observational product it must be supplemental."""

    standard: str
    description: str = ""
    offset: int = 0
    name: str = ""
    identifier: str = ""

    @property
    def tag(self) -> str:
        return "Encoded_Image"


DataObject = TableLayout | ArrayLayout | Header | StreamText | EncodedImage
