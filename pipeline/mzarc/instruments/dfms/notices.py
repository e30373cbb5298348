"""This module declares the question that only the stages of DFMS raise."""

from mzarc.notices import question

MASS_ASSUMED = question(
    "dfms.mass_assumed",
    "The housekeeping of a spectrum gives no commanded mass, so that is taken from its mass scale.",
    "Name the entry that holds the commanded mass.",
    "options.housekeeping",
)
