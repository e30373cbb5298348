"""This module declares the notices that only the stages of PITMS raise."""

from mzarc.notices import NoticeType, question

UNLIKE_GUIDE = NoticeType("pitms.unlike_guide", "A raw file differs from the users' guide, and is archived as it is.")
UNIT_ASSUMED = question(
    "pitms.unit_assumed",
    "A column names a unit that mzarc does not know, and is labelled with the unit of the users' guide.",
    "Convert the column, or correct its name.",
)
MASS_SCALE_IN_DOUBT = question(
    "pitms.mass_scale_in_doubt",
    "The reference peaks of a spectrum can be read in two ways.",
    "Look at its plot, and give p1m and p2m for that spectrum.",
    "options.overrides",
)
SPECTRA_LACKING = question(
    "pitms.spectra_lacking",
    "The science packets begin or end minutes beyond the concatenated spectra, and only those are calibrated.",
    "Copy PITMS_RAW_CAT again, or move it away so that it is assembled from the packets.",
)
REPEATED = NoticeType("pitms.repeated", "A spectrum is in the raw data more than once, and is calibrated once.")
STRAY_TIME = NoticeType("pitms.stray_time", "Some records of a raw file have times that are years from the rest.")
