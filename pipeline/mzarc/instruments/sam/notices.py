"""This module declares the questions that only SAM's stages raise."""

from mzarc.notices import NoticeType, question

_REMEDY = 'Write detector = "EM1" or "EM2" in the experiment file of the run, or under [options].'

DETECTOR_ASSUMED = question(
    "sam.detector_assumed",
    "Nothing says which multiplier counted a run, so the usual one is taken.",
    _REMEDY,
    "options.detector",
)
DETECTOR_IN_DOUBT = question(
    "sam.detector_in_doubt",
    "The rates or the sol of a run contradict the choice of multiplier.",
    _REMEDY,
    "options.detector",
)
DETECTOR_BY_SOL = NoticeType(
    "sam.detector_by_sol", "The multiplier of a run is the one that was in use on its sol.", key="options.detector"
)
FILE_VERSIONS = question(
    "sam.file_versions",
    "Several versions of one raw file are there, and each gives products.",
    "Move the superseded versions out of the raw folder.",
)
