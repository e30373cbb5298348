"""This module declares the notices on raw files, on the recipe and on the output folder."""

from mzarc.notices import NoticeType, question

RAW_UNREAD = question(
    "raw.unread",
    "A raw file is not read, so its data are not in the bundle.",
    "Give it a name that the instrument reads, or move it out of the raw folder.",
)
RAW_EMPTY = question("raw.empty", "A raw file is empty, and is not archived.", "Copy the file again, or delete it.")
RAW_LEFT_OUT = NoticeType(
    "raw.left_out",
    "A raw file is not processed, since it is hidden, is of another kind, has failed, or the recipe says so.",
)
RAW_MOVED = NoticeType(
    "raw.moved",
    "A released raw file is in another folder now, and still gives the same products.",
    "To name them after the new folder, withdraw the released ones.",
    "withdraw",
)
RAW_ABSENT = NoticeType("raw.absent", "The raw folder, or a kind of raw file, is not there.")

RECIPE_UNREAD = question(
    "recipe.unread",
    "A file among the recipe's calibration, templates or settings, or a misnamed part of it, is not read.",
    "Correct its name if it is meant to be used. Otherwise move it away.",
)
RECIPE_UNMATCHED = question(
    "recipe.unmatched",
    "An override, a correction or an experiment file applies to no data.",
    "Correct the name or the pattern, or remove the entry.",
)
WITHDRAWAL_UNMATCHED = question(
    "withdrawal.unmatched",
    "A withdrawal matches nothing, so nothing is withdrawn.",
    "Give the end of the product's LID, or the name of a raw file that has gone, or remove the entry.",
    "withdraw",
)
WITHDRAWAL_INEFFECTIVE = question(
    "withdrawal.ineffective",
    "A raw file is withdrawn, but its data stay in the bundle. That entry only lets a product over many lose its rows.",
    "Move the file out of the raw folder, and withdraw each product of its own with `product`.",
    "withdraw",
)
ANSWER_UNMATCHED = NoticeType(
    "answer.unmatched",
    "An answer fits no question of this build, while others are open.",
    "Check its code and its files.",
    "accept",
)
CALIBRATION_UNUSED = NoticeType("calibration.unused", "A calibration file is simulated or withdrawn, and is not used.")
CALIBRATION_SHIPPED = NoticeType(
    "calibration.shipped_value",
    "A calibration file lacks a newer constant, so the value that mzarc ships is used.",
    "To choose your own, copy the constant from a fresh recipe (`mzarc init`).",
)

OUT_REPAIRED = NoticeType("out.repaired", "A file in the output folder was not as mzarc had left it, and was replaced.")

UNUSED = (RAW_UNREAD, RAW_LEFT_OUT, RECIPE_UNREAD, CALIBRATION_UNUSED)
"""These types name a file that nothing has used."""
