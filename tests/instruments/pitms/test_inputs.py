"""Raw folders that are partial, damaged or saved in other ways, and the recipe's overrides."""

import re

import numpy as np
import pytest

import mzarc
from mzarc.errors import UsageError
from tests.instruments.pitms.archive import edit, flight, recipe_with, rows, stamp, table


def build(recipe, **more):
    return mzarc.build(recipe, jobs=1, browse=False, **more)


def override(recipe, truth, text):
    with (recipe / "bundle.toml").open("a") as file:
        file.write(f"\n[options.overrides.{stamp(truth)}]\n{text}\n")


def test_the_real_aux_file_alone(tmp_path, shared, official_schemas):
    mzarc.init(tmp_path / "r", "pitms")
    result = build(tmp_path / "r", raw=shared / "real" / "pitms_validate", schemas=official_schemas)
    assert (result.failed, result.errors, result.warnings) == ([], 0, 0)
    (row,) = rows(result.bundle, "PITMS_RAW_AUX")
    assert (len(row), row["TIME"], row["START_SCALING"], row["FINAL_SCALING"]) == (
        19,
        "2024-01-09T18:36:19Z",
        930,
        3790,
    )
    assert any("PITMS_PACKET_ID goes outside its range" in note for note in result.notes)


def test_without_cat_it_is_assembled(tmp_path):
    spectra = flight(1, 0, 2, 54)
    given = build(recipe_with(tmp_path / "given", spectra, ["CAT"]))
    recipe = recipe_with(tmp_path / "assembled", spectra, ["HK", "AUX", "SCI"])
    science = recipe / "raw" / "PITMS_RAW_SCI.csv"
    science.write_text("\n".join(line for line in science.read_text().splitlines() if ",65535," not in line))
    assembled = build(recipe)
    assert assembled.ok
    for name in ("data_raw/PITMS_RAW_CAT.csv", "data_calibrated/PITMS_CAL_VAR.csv"):
        assert (assembled.bundle / name).read_bytes() == (given.bundle / name).read_bytes()
    drift = table(assembled.bundle, "PITMS_CAL_VAR")
    assert (drift["SHIFT"][2], drift["STRETCH"][2]) == (0, 1)  # Scan function 11, alone in its experiment.
    assert "No thermal drift correction" in rows(assembled.bundle, "PITMS_SPECTRUM_LIST")[2]["NOTES"]


def test_bad_spectra_are_reported_and_the_rest_built(tmp_path):
    good, lost, unstored, _ = spectra = flight(1, 20, 22, 23, 24)
    lost.counts[:], unstored.counts[:] = 65535, 0
    recipe = recipe_with(tmp_path / "r", spectra, ["CAT"])
    raw = recipe / "raw" / "PITMS_RAW_CAT.csv"
    raw.write_bytes(raw.read_bytes()[:-900])
    override(recipe, unstored, 'exclude = "Nothing was stored."')
    result = build(recipe)
    assert result.errors == 0
    messages = sorted(problem.message for problem in result.failed)
    assert len(messages) == 2
    assert any("line 5" in message for message in messages)
    assert any(stamp(lost) in message and "no usable packet" in message for message in messages)
    assert [path.stem for path in result.bundle.glob("*/PITMS_CAL_2*.csv")] == [f"PITMS_CAL_{stamp(good)}"]
    notes = table(result.bundle, "PITMS_SPECTRUM_LIST")["NOTES"]
    assert ("no usable packet" in notes[1], notes[2]) == (True, "Not calibrated: Nothing was stored.")


def test_a_doubtful_drift_is_noted_and_lent_only_as_doubtful(tmp_path):
    low, _ = spectra = flight(1, 53, 54)
    bins = np.arange(600, 2048)
    linear = (bins - 30 - 735.17 + 0.3133 * low.start_scaling) / (
        13.81 - 0.884e-3 * (low.final_scaling - low.start_scaling)
    )
    mass = (linear + 1.16 - 18) * 0.955 + 18
    gases = {18: 1270, 19: 1340, 29: 210, 30: 1070, 31: 280, 44: 400, 45: 390}  # Or 17, 18, 28, 29, 30, 43 and 44.
    peaks = sum(height * np.exp(-0.5 * ((mass - ion) / 0.21) ** 2) for ion, height in gases.items())
    low.counts[bins] = peaks + np.random.default_rng(0).normal(300, 10, len(bins))
    result = build(recipe_with(tmp_path / "r", spectra, ["CAT"]))
    assert any(f"p1m and p2m under [options.overrides.{stamp(low)}]" in note for note in result.notes)
    listed = table(result.bundle, "PITMS_SPECTRUM_LIST")
    assert list(listed["DRIFT_SOURCE"]) == ["peaks", "neighbours"]
    assert all("could be read in another way" in notes for notes in listed["NOTES"])


def test_other_headers_and_times(tmp_path):
    (truth,) = spectra = flight(1, 21)
    recipe = recipe_with(tmp_path / "r", spectra, ["CAT"])
    raw = recipe / "raw" / "PITMS_RAW_CAT.csv"
    header, row = (line.split(",") for line in raw.read_text().splitlines())
    row[0] = row[0].replace("T", " ").replace("Z", ".250")
    names = [name.title().replace("_", " ") for name in header[:26]]
    lines = [[*names[::-1], "Spare", *map(str, range(2048))], [*row[:26][::-1], "x", *row[26:]]]
    raw.write_text("\n".join(";".join(line) for line in lines), encoding="utf-16")
    result = build(recipe)
    assert result.ok
    (archived,) = rows(result.bundle, "PITMS_RAW_CAT")
    assert (archived["TIME"], archived["Spare"]) == (f"{truth.slot.time}.250Z", "x")
    assert np.array_equal(archived["HISTOGRAM_DATA"], truth.counts)
    assert "Normalised" in (result.bundle / "data_raw" / "PITMS_RAW_CAT.xml").read_text()
    derived = table(result.bundle, f"PITMS_DER_{stamp(truth)}")
    assert derived["TEMPERATURE"] == pytest.approx(archived["ITMS_TEMPERATURE"] + 273.15)


def test_a_deck_file_in_kelvin_is_not_taken_for_celsius(tmp_path):
    (truth,) = spectra = flight(1, 21)
    recipe = recipe_with(tmp_path / "r", spectra, ["CAT"])
    (recipe / "raw" / "PITMS_RAW_DECKD.csv").write_text(f"Deck D (K),UTC\n250.5,{truth.slot.time}\n")
    (problem,) = build(recipe).failed
    assert 'Set unit = "K"' in problem.message
    edit(recipe / "bundle.toml", 'unit = "degC"', 'unit = "K"')
    assert set(table(build(recipe).bundle, f"PITMS_DER_{stamp(truth)}")["TEMPERATURE"]) == {250.5}


def test_the_recipes_deck_columns_find_the_header(tmp_path):
    (truth,) = spectra = flight(1, 21)
    recipe = recipe_with(tmp_path / "r", spectra, ["CAT"])
    (recipe / "raw" / "PITMS_RAW_DECKD.csv").write_text(f"Clock,Thermal,Thermal 2\nAt,A,B\n{truth.slot.time},1,20\n")
    edit(recipe / "bundle.toml", 'time_column = ""', 'time_column = "At"')
    edit(recipe / "bundle.toml", 'temperature_column = ""', 'temperature_column = "B"')
    assert set(table(build(recipe).bundle, f"PITMS_DER_{stamp(truth)}")["TEMPERATURE"]) == {293.15}


def test_overrides_touch_only_their_spectrum(tmp_path):
    spectra = flight(1, 20, 22, 23, 24)
    recipe = recipe_with(tmp_path / "r", spectra, ["CAT"])
    build(recipe)
    override(recipe, spectra[0], "p1r = 30\np2r = 46.5")
    override(recipe, spectra[1], "p1m = 17.5\np2m = 30.0\nanchors = [[21, 27], [33, 130]]")
    override(recipe, spectra[2], 'drift = "none"')
    result = build(recipe)
    assert result.ok
    assert not [step for step in result.ran if stamp(spectra[3]) in step.name]
    first, second, third, _ = rows(result.bundle, "PITMS_CAL_VAR")
    assert (first["P1R"], first["P2R"]) == (30, 46.5)
    assert (second["SHIFT"], second["STRETCH"], third["SHIFT"], third["STRETCH"]) == (0.5, 0.96, 0, 1)
    listed = table(result.bundle, "PITMS_SPECTRUM_LIST")
    assert (list(listed["DRIFT_SOURCE"]), listed["BASELINE_ANCHORS"][1]) == (
        ["peaks", "recipe", "none", "peaks"],
        "recipe",
    )
    override(recipe, spectra[3], "p1m = 17.5")
    with pytest.raises(UsageError, match=re.escape("give both p1m and p2m")):
        build(recipe)
