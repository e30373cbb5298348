"""This module names each behaviour that a recipe's `conventions` key switches on.

A change in the form of a product would give every released product a new version. So each such change has a number,
and applies only to recipes whose `conventions` is at least that number. The manual lists the same sentences.
"""

from enum import Enum

LATEST = 3
"""The `conventions` of a new recipe."""


class Convention(Enum):
    """A convention is one behaviour, with the first number that has it and a sentence that describes it."""

    def __init__(self, since: int, description: str) -> None:
        self.since = since
        self.description = description

    def applies(self, conventions: int) -> bool:
        """Return whether a recipe with this value of `conventions` has the behaviour."""
        return conventions >= self.since

    # Every instrument
    ONE_TABLE_PER_CSV = 2, "A `.csv` holds one table: `NAME.csv` the product's first, and `NAME__TABLE.csv` each other."
    STANDARD_UNITS = 2, "Units are spelt as PDS4 spells them, and not as they were declared."
    MASS_UNIT = 2, "Every column of m/z has the unit `u`."
    FLAT_MARKDOWN = 2, "A `.md` document becomes flat text, and does not keep its mark-up."
    COMPACT_PICTURES = 2, "A PNG has a palette, and a long line in it keeps only the extremes of each column of pixels."
    BUNDLE_CITES_DOCUMENTS = 2, "The bundle refers to every document, and not only to those that are `cited`."
    GUIDE_IS_CITED = 2, "Products and collections refer to the generated guide, which has the bundle's authors."
    GUIDE_EXPLAINS_FORM = 2, "The generated guide explains the files and the units of these conventions."
    NUMBERED_AUTHORS = 2, "Authors always have a `sequence_number`, and not only where a person precedes a team."
    CHECKED_BUNDLE_DOI = 2, "The bundle's DOI must have the form of a DOI, and not only fit the schema's pattern."
    SHORT_SOURCE_LISTS = 2, "A product lists its sources in a table from 1,001 sources on, and not from 100,001."
    WARNINGS_OF_FORM = 2, "A build reports the warnings of the delivery profile that only a change of form can mend."

    # Plain tables
    TABLES_OF_ANY_SHAPE = 2, "`tables` reads a table of any shape, and keeps the text around it."
    TABLES_EVERY_TABLE = 3, "`tables` archives each further table of a file, and a workbook's sheet of one or two rows."
    TABLES_NO_HIDDEN_SHEETS = 3, "`tables` leaves out the hidden sheets of a workbook."

    # SAM
    SAM_FLAG_COLUMN = 2, "SAM's tables have a FLAG column even if no value in them is flagged."
    SAM_FLAGS_EXPLAINED = 2, "SAM's labels explain every flag, and say why the detector was chosen."
    SAM_TRACE_GASES = 3, "SAM's composition holds the trace species of `trace_gases.toml`, and its labels say so."
    SAM_ATOM_RATIOS = 3, "SAM's isotope ratios include the ratios of atoms of `deltas.toml`, and its labels say so."

    # PITMS
    PITMS_DATED_FILES = 2, "PITMS finds raw files whose names end in a number, such as `PITMS_RAW_CAT_2024-02.csv`."
    PITMS_TIGHT_ERRORS = 3, "PITMS's errors allow for a tail or an odd peak shape only where the spectrum shows one."
    PITMS_CALIBRATED_PLOT = 3, "PITMS's plot of a spectrum shows its pressure or corrected counts above its raw counts."

    # RTOF
    RTOF_SCALE_ERROR = 2, "RTOF's housekeeping gives the error of the mass scale."
    RTOF_COUNTED_ERRORS = 3, "RTOF's errors of C and t0 follow from the ions counted, and give the error of each mass."
    RTOF_FLAGS_ALWAYS = 3, "RTOF's housekeeping gives DOUBT and the level 2 quality flag even for a sound spectrum."

    # DFMS
    DFMS_AMBIGUITY_EXPLAINED = 2, "DFMS's shape table explains the flag 256 even if no row has it."

    # TEGA
    TEGA_NO_RESULT_EXPLAINED = 2, "TEGA's coverage table explains the state NO_RESULT even if no row has it."
    TEGA_OBSERVATIONAL_ENGINEERING = 2, "TEGA's engineering tables are observational products, and not ancillary ones."
    TEGA_SAMPLE_NAMES = 3, "TEGA's coverage table names the sample of each sol, if the recipe has `samples.toml`."
    TEGA_FAINT_HOPS_UNBIASED = 3, "TEGA weights a faint hop by its fitted counts, and not by its observed counts."
