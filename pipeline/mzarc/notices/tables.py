"""This module declares the notices on tables that are read from delimited text or workbooks, or are written."""

from mzarc.notices import NoticeType, question

READ_AS = NoticeType("table.read_as", "A table has an unusual form, and was read as the message says.")
NOT_A_NUMBER = question(
    "table.not_a_number",
    "A cell in a column of numbers holds something else, and is archived as missing.",
    "Correct the cell.",
)
TEXT_CHANGED = NoticeType("table.text_changed", "A text value was written in a form that PDS4 allows.")
