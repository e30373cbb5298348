"""This module declares the questions that only RTOF's stages raise."""

from mzarc.notices import question

GAUGE_UNKNOWN = question(
    "rtof.gauge_unknown",
    "A table of COPS pressures has no column that is known as one gauge's.",
    "If it has one, name that column.",
    "options.cops_columns",
)
MODE_IN_DOUBT = question(
    "rtof.mode_in_doubt",
    "The label of a spectrum contradicts the mode in its name, or the integration time of that mode.",
    "Correct the file's name, or the row of its mode in calibration/modes.toml.",
)
