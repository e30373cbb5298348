"""The flags that bear on data content."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class ContentOptions:
    """What to look at in a product's data files."""

    skip_content: bool = False
    """Check how the label defines its objects, but read no values."""
    strict_field_checks: bool = False
    """Report anything but blanks between the fields of a character table."""
    complete_descriptions: bool = False
    """Report bytes after the last object of a file."""
    text_encoding: bool = False
    """Check that plain text has the encoding that it is declared to have. NASA's validator does not."""
    spot_check: int | None = None
    """Check the values of only every Nth record or array element."""
    pdf_error_dir: Path | None = None
    """Where to write the details of each PDF that is not PDF/A."""
