"""Checks of a product's data files against its label."""

from mzarc.validation.content.options import ContentOptions
from mzarc.validation.content.product import check_content

__all__ = ["ContentOptions", "check_content"]
