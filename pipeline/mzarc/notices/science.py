"""This module declares the notices that the stages of several instruments raise."""

from mzarc.notices import NoticeType, question

FLAGGED = NoticeType("science.flagged", "Some values are in doubt, and the product's own flags or words say so.")
NOT_DERIVED = NoticeType("science.not_derived", "A quantity is left out, since the data do not determine it.")
FITTED = NoticeType("science.fit", "A calibration was fitted, with the quality that is given.")
TIME_IN_DOUBT = question(
    "time.in_doubt",
    "The times in a raw file's label contradict each other or its name, or are no times.",
    "Correct the label. For archived raw files, a correction in the recipe does that.",
    "options.corrections",
)
