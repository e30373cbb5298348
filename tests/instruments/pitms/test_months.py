"""Monthly releases with only that month's raw files, which have the same names each month."""

import re
import shutil
from functools import partial

import pytest

import mzarc
from mzarc.instruments.pitms.simulator.files import raw_texts
from tests.instruments.pitms.archive import edit, flight, rows, stamp

FIRST, SECOND = flight(1, 52, 53), flight(1, 54, 56)
"""One experiment. The third spectrum has no reference peaks, and takes its drift from both months."""


def data(bundle):
    return {path.name: path.read_bytes() for path in bundle.glob("*/PITMS*.csv")}


def put(folder, spectra, kinds):
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in raw_texts(spectra).items():
        if name[10:-4] in kinds:
            (folder / name).write_bytes(text.encode())


def recipe_at(folder):
    mzarc.init(folder, "pitms")
    edit(folder / "bundle.toml", "[bundle]\n", "keep_released = true\n\n[bundle]\nbrowse = false\n")
    return folder


@pytest.fixture
def release(official_schemas):
    return partial(mzarc.release, note="First month.", date="2026-01-01", jobs=1, schemas=official_schemas)


@pytest.mark.parametrize("kinds", [("CAT", "DECKD"), ("HK", "AUX", "SCI")])
def test_months_give_the_same_data_as_all_raw_files(tmp_path, release, kinds):
    whole = recipe_at(tmp_path / "whole")
    put(whole / "raw" / "late", FIRST, kinds)
    put(whole / "raw" / "early", SECOND, kinds)
    expected = data(mzarc.build(whole, jobs=1).bundle)

    recipe = recipe_at(tmp_path / "monthly")
    put(recipe / "raw", FIRST, kinds)
    release(recipe)
    first = data(recipe / "out" / "bundle")
    shutil.rmtree(recipe / "out")
    put(recipe / "raw", SECOND, kinds)
    result = mzarc.build(recipe, jobs=1)
    assert (result.failed, result.stale) == ([], [])
    # The first records of the second month lie near enough to be sources of the packets of the first.
    assert bool(result.held) == ("SCI" in kinds)
    assert all("it has a new source, PITMS_RAW_AUX" in held.message for held in result.held)
    assert first | data(result.bundle) == expected
    assert len(rows(result.bundle, "PITMS_CAL_VAR")) == 4
    assert f"PITMS_RAW_CAT_{stamp(SECOND[0])}.csv" in expected


def test_a_corrected_file_revises_its_product_and_a_repeated_spectrum_counts_once(tmp_path, release):
    recipe = recipe_at(tmp_path / "r")
    put(recipe / "raw", FIRST[1:], ["CAT"])
    release(recipe)
    put(recipe / "raw", [FIRST[1], SECOND[0]], ["CAT"])
    put(recipe / "raw" / "next", [SECOND[0], *flight(1, 55)], ["CAT"])
    result = mzarc.build(recipe, jobs=1)
    assert result.ok
    assert (len(rows(result.bundle, "PITMS_RAW_CAT")), len(rows(result.bundle, "PITMS_CAL_VAR"))) == (2, 3)


def test_a_kept_spectrum_that_a_later_neighbour_would_change_is_named(tmp_path, release):
    recipe = recipe_at(tmp_path / "r")
    put(recipe / "raw", [FIRST[1], SECOND[0]], ["CAT"])
    release(recipe)
    put(recipe / "raw", flight(1, 57), ["CAT"])
    result = mzarc.build(recipe, jobs=1)
    (held,) = result.held
    assert stamp(SECOND[0]).lower() in held.name and "its parameter drift changed" in held.message
    assert len(rows(result.bundle, "PITMS_CAL_VAR")) == 3


def test_edits_that_bear_on_a_kept_spectrum_name_it_and_no_other(tmp_path, release):
    recipe = recipe_at(tmp_path / "r")
    put(recipe / "raw", FIRST, ["CAT", "DECKD"])
    release(recipe)
    (recipe / "raw/PITMS_RAW_CAT.csv").unlink()
    (derived,) = (path.stem.lower() for path in recipe.glob("out/bundle/data_derived/PITMS_DER_2*.csv"))

    def refused(result):
        return {product.lid.rpartition(":")[2] for product in result.stale if not product.accepted}

    deck = recipe / "raw/PITMS_RAW_DECKD.csv"
    released = deck.read_text()
    deck.write_text(re.sub(r",-?\d+\.\d+", ",33.0", released))
    assert refused(mzarc.build(recipe, jobs=1)) == {derived}

    deck.write_text(released)
    time = derived.removeprefix("pitms_der_")
    with (recipe / "bundle.toml").open("a") as stream:
        stream.write(f'\n[options.overrides.{time.upper()}]\nexclude = "bad"\n')
    result = mzarc.build(recipe, jobs=1)
    assert refused(result) == {f"pitms_cal_{time}", derived}
    assert (len(rows(result.bundle, "PITMS_SPECTRUM_LIST")), len(rows(result.bundle, "PITMS_CAL_VAR"))) == (2, 1)


def _with_stray_clock(path):
    header, first, *others = path.read_text().splitlines(keepends=True)
    path.write_text("".join([header, re.sub("^[^,]*", "1970-01-01T00:00:10Z", first), *others]))


@pytest.mark.parametrize("strays", [(False, True), (True, True), (True, False)])
def test_a_month_with_a_stray_clock_is_a_new_product(tmp_path, release, strays):
    recipe = recipe_at(tmp_path / "r")
    for month, (spectra, is_stray) in enumerate(zip((FIRST, flight(1, 70, 71)), strays, strict=True)):
        put(recipe / "raw", spectra, ["HK"])
        if is_stray:
            _with_stray_clock(recipe / "raw/PITMS_RAW_HK.csv")
        result = release(recipe)
        assert (result.questions, len(data(result.build.bundle))) == ([], month + 1)
    assert "1970" not in " ".join(data(result.build.bundle))

    put(recipe / "raw", FIRST, ["HK"])
    assert len(data(mzarc.build(recipe, jobs=1).bundle)) == 2, "the mended first month revises its product"


def test_a_file_with_two_released_months_is_a_question(tmp_path, release):
    recipe, later = recipe_at(tmp_path / "r"), flight(1, 70, 71)
    for spectra in (FIRST, later):
        put(recipe / "raw", spectra, ["HK"])
        assert release(recipe).questions == []
    put(recipe / "raw", [*FIRST, *later], ["HK"])
    assert [question.code for question in mzarc.build(recipe, jobs=1).questions] == ["product.twin"]


def test_restored_months_stay_off_tape_until_their_recalibration_is_released(tmp_path, release):
    recipe = recipe_at(tmp_path / "r")
    for spectra in (FIRST, SECOND):
        put(recipe / "raw", spectra, ["CAT"])
        release(recipe)
    edit(recipe / "calibration/qc_factor.toml", "5.29e-11", "5.40e-11")
    put(recipe / "raw", FIRST, ["CAT"])
    put(recipe / "raw/second", SECOND, ["CAT"])
    raw = mzarc.status(recipe).raw
    assert (raw.released, len(raw.pending), raw.needed) == ([], 2, [])
    release(recipe)
    assert len(mzarc.status(recipe).raw.released) == 2


@pytest.mark.parametrize(("is_whole", "codes"), [(True, []), (False, ["pitms.spectra_lacking"])])
def test_packets_beyond_the_concatenated_spectra_are_a_question(tmp_path, is_whole, codes):
    recipe, spectra = recipe_at(tmp_path / "r"), [*FIRST, *flight(1, 70, 71)]
    put(recipe / "raw", spectra, ["SCI"])
    put(recipe / "raw", spectra if is_whole else FIRST, ["CAT"])
    assert [question.code for question in mzarc.build(recipe, jobs=1).questions] == codes
