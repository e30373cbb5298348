"""A unit in a column's name is compared with the guide's."""

import mzarc
from tests.instruments.pitms.archive import edit, flight, recipe_with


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
