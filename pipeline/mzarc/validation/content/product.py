"""The content checks of one label."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from mzarc.validation.content.options import ContentOptions

if TYPE_CHECKING:
    from lxml.etree import _Element

    from mzarc.validation.findings import Findings


def check_content(
    root: _Element,
    label_path: Path,
    findings: Findings,
    options: ContentOptions,
    locate: Callable[[_Element], Path | None],
) -> None:
    """Check every data object and document that the label describes."""
