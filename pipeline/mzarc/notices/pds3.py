"""This module declares the notices on PDS3 products, whether a stage reads them or they are archived as they are."""

from mzarc.notices import NoticeType, question

_CORRECT = "Check the file. If the label is wrong, correct it; for archived raw files, write a correction."
_KEY = "options.corrections"

ROW_COUNT = question(
    "pds3.row_count", "A file holds more or fewer rows than its label gives. It may be cut short.", _CORRECT, _KEY
)
UNDESCRIBED = question("pds3.undescribed", "Some bytes of a file belong to nothing in its label.", _CORRECT, _KEY)
COLUMN_LAYOUT = question(
    "pds3.column_layout",
    "A label places its columns in a way that cannot be, and one reading was chosen.",
    _CORRECT,
    _KEY,
)
FILE_ABSENT = question(
    "pds3.file_absent",
    "A file that a label names is absent or empty.",
    "Copy the file into the raw folder, or correct the pointer.",
    _KEY,
)
NOT_DATA = question(
    "pds3.not_among_data",
    "A file in a folder of data has no table or array that a label describes, and is archived as a supporting file.",
    "If it holds data, give it a PDS3 label.",
)
LEVEL_ASSUMED = question(
    "pds3.level_assumed", "A label gives no processing level, so Derived is taken.", "State the level.", "options.level"
)
NOT_PDFA = question(
    "document.not_pdfa", "A PDF is not PDF/A-1, as PDS4 demands of a document.", "Convert it, or ask your node."
)
LABEL_SLIP = NoticeType("pds3.label_slip", "A label has a slip that the file itself settles, and no value is in doubt.")
CORRECTED = NoticeType("pds3.corrected", "A keyword has the value that the recipe gives it.", key=_KEY)
DESCRIBED_OTHERWISE = NoticeType(
    "pds3.described_otherwise", "PDS4 has no equal for a part of a file, which is described in another way."
)
REWRITTEN = NoticeType("file.rewritten", "A file is archived in a form that PDS4 allows, or without its compression.")
