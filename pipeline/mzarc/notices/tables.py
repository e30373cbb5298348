"""This module declares the notices on tables that are read from delimited text or workbooks, or are written."""

from mzarc.notices import NoticeType, question

_SHAPE = "options.tables.NAME.skip_footer"

# Lines and rows
READ_AS = NoticeType("table.read_as", "A table has an unusual form, and was read as the message says.")
TEXT_LEFT_OUT = NoticeType("table.text_left_out", "Lines of text around a table are not archived.")
TEXT_KEPT = NoticeType("table.text_kept", "Lines of text between the rows of a table are archived in its text file.")
ROW_NOT_READ = question(
    "table.row_not_read",
    "A line of values is as wide as the table, and is not read as a row.",
    "If it is a row, make it like the others, or correct `skip_lines`, `header` and `skip_footer`.",
    _SHAPE,
)
STATISTICS_NOT_READ = question(
    "table.statistics_not_read",
    "A line is taken for a sum, a mean or the like of the rows above it, and is not read as a row.",
    "If it is a row, give it another label, or count only the lines below it in `skip_footer`.",
    _SHAPE,
)
ROW_IN_DOUBT = question(
    "table.row_in_doubt",
    "A line is read as a row, although it looks like a header, a remark or a line of statistics.",
    "If it is no row, put a blank line above it, or count it in `header` or `skip_footer`.",
    _SHAPE,
)
HEADER_IN_DOUBT = question(
    "table.header_in_doubt",
    "A header may have taken in a row, or its names may stand over the wrong columns.",
    "Compare the names with the file. Set `header` to the number of its rows, or `delimiter` to what parts the names.",
    "options.tables.NAME.header",
)
SHORT_ROW = question(
    "table.short_row",
    "A row has too few fields, and its last columns are archived as missing.",
    "Check that no field has dropped out within the row, and give it a delimiter for each empty cell.",
)
CUT_SHORT = question(
    "table.cut_short",
    "The last row has no line end and is unlike the rows above, so the file may have been cut short.",
    "Copy the file again. If it is whole, end its last line.",
)
NO_LINE_END = NoticeType("table.no_line_end", "The last row has no line end, but has the form of the rows above.")
OTHER_TABLE = question(
    "table.other_table",
    "A file holds a further table, which is kept as text.",
    "Declare its columns, in a recipe with `conventions = 3`, or save it as a file of its own.",
    "options.tables",
)
BLOCKS_JOINED = question(
    "table.blocks_joined",
    "Blocks of rows are joined into one table, and no column says which block a row is from.",
    "Add a text column with `block = true` to the declaration.",
    "options.tables.NAME.columns",
)
FOUND_ELSEWHERE = question(
    "table.found_elsewhere",
    "A table is not where the recipe's keys say, and was found by the names of its columns.",
    'Correct `delimiter`, `skip_lines`, `header` and `skip_footer`, or set them to "auto".',
    "options.tables.NAME.skip_lines",
)

# Values
NOT_A_NUMBER = question(
    "table.not_a_number",
    "A cell in a column of numbers holds something else, and is archived as missing.",
    "Correct the cell. In a recipe of `tables`, you can list what it holds in the column's `no_value`.",
)
NO_VALUE = NoticeType("table.no_value", "A cell holds a word of its column's `no_value`, and is archived as missing.")
DIGITS_KEPT = NoticeType("table.digits_kept", "A column has more digits than its format, and all of them are archived.")
TEXT_CHANGED = NoticeType("table.text_changed", "A text value was written in a form that PDS4 allows.")
ENCODING_ASSUMED = question(
    "table.encoding_assumed",
    "A file is read as Windows-1252, and has letters that would be others in another code page.",
    'Save it as UTF-8, or set `encoding` under [input], such as "cp1252".',
    "input.encoding",
)
DECIMAL_MARK_ASSUMED = question(
    "table.decimal_mark_assumed",
    "The mark in numbers like 1.234 or 1,234 is read as a decimal mark, although it may set off thousands.",
    'Set `decimal_mark` under [input] to "." or ",".',
    "input.decimal_mark",
)

# Times
ZONE_ASSUMED = question(
    "table.zone_assumed",
    "Times of day name no zone, and are labelled as UTC.",
    'Set `time_zone` under [input] or in the declaration, such as "UTC" or "Europe/Zurich".',
    "input.time_zone",
)
ZONE_CONVERTED = NoticeType("table.zone_converted", "Times were converted to UTC from the zone that the file names.")
SUMMER_TIME = question(
    "table.summer_time",
    "A zone such as CET is read as a fixed offset, on a date when clocks in that zone had another.",
    'Name the zone by its place, such as "Europe/Zurich", or by the offset that the clock kept, such as "+01:00".',
    "input.time_zone",
)
NO_TIME = question(
    "table.no_time",
    "A product has no start and stop, since `time_from` finds no time that can be read.",
    "Correct `time_from`, or set `date_order` or `time_zone` if the message names one.",
    "options.tables.NAME.time_from",
)
TIME_IN_DOUBT = question(
    "table.time_in_doubt",
    "The start and stop of a product may not be those of its rows.",
    "Name the column of times of day as `time_of_day`, or remove that key if the column holds elapsed times.",
    "options.tables.NAME.time_of_day",
)

# Workbooks
HIDDEN_SHEET = question(
    "workbook.hidden_sheet",
    "A workbook has a hidden sheet. It is left out, or archived if `conventions` is below 3.",
    "Unhide the sheet if it is to be archived, and otherwise delete it.",
)
HIDDEN_CELLS = question(
    "workbook.hidden_cells",
    "A sheet has hidden rows or columns, which are read like the others.",
    "Unhide them if they are to be archived, and otherwise delete them.",
)
NOT_COMPUTED = question(
    "workbook.not_computed",
    "A formula was never computed, so its cell is read as empty.",
    "Open the workbook in a spreadsheet program, have it calculate, and save it.",
)
STRAY_CELL = question(
    "workbook.stray_cell",
    "A cell lies far from all the others of its sheet, and is not read.",
    "Delete the cell, or move it next to the table.",
)
MERGED_CELLS = NoticeType("workbook.merged_cells", "The value of a merged cell is given to each row that it spans.")
PERCENT = NoticeType("workbook.percent", "Cells are shown as percentages, and are read as the message says.")
