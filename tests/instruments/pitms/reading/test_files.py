"""Raw files with units, footers, further columns and cells that hold no number."""

import numpy as np
import pytest

import mzarc
from tests.instruments.pitms.archive import edit, flight, recipe_with, rows, table


def build_with(folder, unit):
    recipe = recipe_with(folder / "recipe", flight(1, 21), ["CAT"])
    edit(recipe / "raw/PITMS_RAW_CAT.csv", "ITMS_TEMPERATURE,", f"ITMS_TEMPERATURE ({unit}),")
    return mzarc.build(recipe, jobs=1, browse=False)


def test_another_temperature_scale_is_refused(tmp_path):
    assert "is named for K, but the users' guide has it in degC" in build_with(tmp_path, "K").failed[0].message


def test_another_spelling_of_the_scale_passes(tmp_path):
    result = build_with(tmp_path, "Celsius")
    assert result.ok and not any("unit" in note for note in result.notes)


def test_an_unknown_unit_gets_a_note(tmp_path):
    result = build_with(tmp_path, "DN")
    assert result.ok and any("in the guide's unit, degC" in note for note in result.notes)


SPECTRA = flight(1, 22, 23)
UNITS = {"TIME": "UTC", "START_SCALING": "DN", "OPERATING_FREQUENCY": "Hz", "ITMS_TEMPERATURE": "deg C"}


def changed(folder, kinds, change):
    """The build after `change` has had the cells of each file, line by line."""
    recipe = recipe_with(folder / "recipe", SPECTRA, kinds)
    for path in (recipe / "raw").iterdir():
        lines = change([line.rstrip(",").split(",") for line in path.read_text().splitlines()])
        path.write_text("".join(",".join(line) + "\n" for line in lines))
    return mzarc.build(recipe, jobs=1, browse=False)


CHANGES = {
    "names": lambda lines: [[f"{name} [{UNITS[name]}]" if name in UNITS else name for name in lines[0]], *lines[1:]],
    "units row": lambda lines: [lines[0], [UNITS.get(name, "") for name in lines[0]], *lines[1:]],
    "footer": lambda lines: [*lines, ["Printed: 2024-02-01"], ["END"]],
    "first column": lambda lines: [["REMARK", *lines[0]], *(["fine", *line] for line in lines[1:])],
    "last column": lambda lines: [[*lines[0], "REMARK"], *([*line, "fine"] for line in lines[1:])],
    "last numbers": lambda lines: [[*lines[0], "CHECK"], *([*line, "7"] for line in lines[1:])],
}


@pytest.mark.parametrize(
    ("kinds", "change"),
    [(["CAT", "DECKD"], change) for change in CHANGES]
    + [(["HK", "AUX", "SCI"], "units row"), (["AUX", "SCI"], "last numbers")],
)
def test_files_as_they_are_saved(tmp_path, kinds, change):
    result = changed(tmp_path, kinds, CHANGES[change])
    assert result.failed == []
    archived = table(result.bundle, "PITMS_RAW_CAT")
    assert np.array_equal(archived["HISTOGRAM_DATA"], [truth.counts for truth in SPECTRA])
    assert list(archived["START_SCALING"]) == [truth.start_scaling for truth in SPECTRA]
    assert not [note for note in result.notes if "guide's unit" in note]


def test_a_row_of_units_in_kelvin_is_refused(tmp_path):
    def kelvin(lines):
        return [lines[0], ["K" if "TEMPERATURE" in name else "" for name in lines[0]], *lines[1:]]

    failed = changed(tmp_path, ["CAT", "DECKD"], kelvin).failed
    assert ["is named for K" in problem.message for problem in failed] == [True, True]


def with_word(name):
    def change(lines):
        lines[1][lines[0].index(name)] = "ERR"
        return lines

    return change


@pytest.mark.parametrize("name", ["ITMS_TEMPERATURE", "REJECTED_TC_COUNTER"])
def test_a_word_among_housekeeping_costs_no_spectrum(tmp_path, name):
    result = changed(tmp_path, ["CAT"], with_word(name))
    assert (result.failed, result.errors, len(rows(result.bundle, "PITMS_CAL_VAR"))) == ([], 0, 2)
    assert [note for note in result.notes if name in note and "line 2 ('ERR')" in note]
    assert "ERR" in (result.bundle / "data_raw" / "PITMS_RAW_CAT.xml").read_text()


def test_a_word_for_the_mass_scale_costs_only_its_spectrum(tmp_path):
    result = changed(tmp_path, ["CAT"], with_word("START_SCALING"))
    assert [problem for problem in result.failed if "line 2" in problem.message]
    assert len(rows(result.bundle, "PITMS_CAL_VAR")) == 1
