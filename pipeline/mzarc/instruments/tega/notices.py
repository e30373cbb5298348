"""This module declares the questions that only TEGA's stages raise."""

from mzarc.notices import question

RUN_ASSUMED = question(
    "tega.run_assumed",
    "An engineering file has no sol and no UTC, and is assigned to a run by its TEGA_TIME alone.",
    "Begin its name with the sol, as in TS022, or give it a column of UTC.",
)
POINTS_LEFT_OUT = question(
    "tega.points_left_out",
    "Some points have counts but no mass, and are left out.",
    "Check the file, and the names of its columns.",
    "options.columns",
)
