"""Whole builds, on spectra of 36,000 bins."""

import gzip
from datetime import datetime

import numpy as np
import pdr
import pds4_tools
import pytest

import mzarc
from mzarc.instruments.rtof.simulator import files
from mzarc.instruments.rtof.simulator.physics import COMA, GCU_GAS, Scene
from mzarc.instruments.rtof.simulator.volume import demonstration
from tests.instruments.rtof.recipes import GCU, SURVEY, Recipe
from tests.instruments.rtof.support import worst_ppm

SECTION_9 = """SIGNAL_FACTOR BG_LEVEL BG_STDEV BG_STARTBIN BG_STOPBIN UPDATE_MPS_FILE ALLOW_NONGCU_CAL GCU_C GCU_C_UNC
GCU_T0 GCU_T0_UNC SELF_C SELF_C_UNC SELF_T0 SELF_T0_UNC AVG_PPM_DEV"""


@pytest.fixture
def recipe(tmp_path):
    return Recipe(tmp_path / "recipe")


def converted(result):
    """The hours of the spectra whose tasks ran."""
    return sorted(int(task.name[12:14]) for task in result.ran if task.stage.endswith("spectra"))


def test_the_demonstration(tmp_path, official_schemas):
    folder = mzarc.init(tmp_path / "rtof", "rtof")
    mzarc.simulate(folder, seed=1)
    result = mzarc.build(folder, jobs=1, browse=False, schemas=official_schemas)
    assert (result.ok, result.errors, result.warnings, result.unused, result.notes) == (True, 0, 0, [], [])
    header, *rows = (folder / "out/logs/rtof_quality.csv").read_text().splitlines()
    assert header == "L3 spectra filename, Data Quality ID"
    logged = sorted((row.split(", ") for row in rows), key=lambda row: row[0][3:])
    assert [int(flag) for _, flag in logged] == [0, 0, 0, 0, 1, 2, 3, 4, 5, 1]
    for (name, _), scene in zip(logged, demonstration(), strict=True):
        (label,) = (result.bundle / "data_calibrated").rglob(f"{name}.xml")
        spectrum = pds4_tools.read(str(label), quiet=True, lazy_load=True)[2].data
        true = ((spectrum["BIN"] - scene.t0) / scene.c) ** 2
        assert np.abs(spectrum["MASS"] / true - 1)[true > 12].max() < 50e-6
    assert "pattern search" in label.read_text()


def test_product_plots_and_pds3_export(recipe):
    recipe.add(1, GCU)
    recipe.add(2, SURVEY)
    recipe.write("cops.csv", b"time,ng\n2014-10-25T02:01:00,1e-10\n2014-10-25T02:02:00,0\n2014-10-25T02:03:00,2e-10\n")
    recipe.edit("bundle.toml", "export_pds3 = false", "export_pds3 = true")
    recipe.edit("bundle.toml", "mass_decimals = 8", "mass_decimals = 2")
    assert recipe.build(browse=True).ok
    assert len(list((recipe.out / "bundle/browse").rglob("*.png"))) == 3
    housekeeping, peaks, spectrum = recipe.read(2)
    assert {*SECTION_9.split(), "HM_PW"} <= set(housekeeping)
    assert recipe.values(2, "ROSINA_COPS_PRESSURE_NG", "ROSINA_COPS_PRESSURE_RG") == ("1.5000000E-010", "N/A")
    assert housekeeping["GCU_C"] == ("ON", recipe.read(1)[0]["SELF_C"][1])
    assert housekeeping["SELF_C"][0] == "OFF"
    assert float(housekeeping["AVG_PPM_DEV"][1]) == pytest.approx(peaks["PPM_DEVIANCE"].mean(), rel=1e-3)
    assert spectrum.dtype.names == ("BIN", "MASS", "MASS_UNCERTAINTY", "SIGNAL")
    assert (spectrum["BIN"][0], spectrum["BIN"][-1], spectrum["MASS"][0]) == (2950, 35000, 0.87)
    assert spectrum["BIN"][spectrum["SIGNAL"] == -1][:98].tolist() == [*range(3237, 3334), 3865]
    label = recipe.label(2).read_text()
    assert "<missing_constant>-1</missing_constant>" in label
    for name in ("SS_20141025_020000000_M0521.TAB", "SS_20141025_010000_3_M0181", "SS_20141025_010000_MPS_M0521"):
        assert name in label
    exported = pdr.read(recipe.out / "exports/pds3/SS_20141025_020000_3_M0521.TAB")
    assert exported.metaget("ROSETTA:ROSINA_CAL_ID1") == "SS_20141025_010000_3_M0181"
    assert exported["RTOF_MASS_CAL_TABLE"]["PEAK_CENTER_BIN"].tolist() == peaks["PEAK_CENTER_BIN"].tolist()
    for name in spectrum.dtype.names:
        np.testing.assert_allclose(exported["RTOF_DATA_L3_TABLE"][name], spectrum[name], rtol=1e-12)
    table = pdr.read(recipe.out / "exports/pds3_search_tables/SS_20141025_010000_MPS_M0521.TAB")
    assert table["RTOF_MASS_PEAK_SEARCH_TABLE"]["EXPECTED_BIN"].tolist() == pytest.approx(
        [13296.4, 16570.9, 20765.6], abs=1
    )


def test_a_new_gcu_spectrum_cops_file_or_scale_reruns_only_what_depends_on_it(recipe):
    scenes = {1: GCU, 2: SURVEY, 4: SURVEY, 5: SURVEY._replace(mode="M0511"), 6: GCU, 7: SURVEY}
    for hour, scene in scenes.items():
        recipe.add(hour, scene)
    assert converted(recipe.build()) == list(scenes)
    assert recipe.values(5, "SCALE_ORIGIN", "DATA_QUALITY_ID", "GCU_C") == ("SELF", "1", "OFF")
    recipe.add(3, GCU)
    assert converted(recipe.build()) == [3, 4]
    assert "SS_20141025_030000_3_M0181" in recipe.label(4).read_text()
    start = datetime(2014, 10, 25, 2, 1)
    recipe.write(files.file_name("BG", start, "M0326"), files.cops_file(start, "M0326", 0, 4e-9))
    assert converted(recipe.build()) == [2]
    assert recipe.values(2, "ROSINA_COPS_PRESSURE_NG", "ROSINA_COPS_PRESSURE_RG") == ("N/A", "4.0000000E-009")
    recipe.edit("calibration/mass_scales.toml", "rows = []", 'rows = [["2014-10-25T04:30:00Z", "M0171", 3127.1, 26]]')
    assert converted(recipe.build()) == [5]
    assert recipe.values(5, "SCALE_ORIGIN", "DATA_QUALITY_ID", "GCU_C") == ("DATED", "0", "3.1271000E+003")
    period = "{ start = 2014-10-25T07:00:00Z, stop = 2014-10-26 }"
    recipe.edit("bundle.toml", "self_calibration = []", f"self_calibration = [{period}]")
    assert converted(recipe.build()) == [7]
    assert converted(recipe.build()) == []


def test_choice_of_reference_and_scale(recipe):
    moved = SURVEY._replace(c=3131.0)
    orthogonal = Scene("OS", "M0515", COMA, 3053.0)
    scenes = {1: GCU, 2: moved, 3: moved, 4: GCU._replace(gas={}), 5: SURVEY, 7: moved, 8: GCU, 9: SURVEY}
    scenes |= {10: Scene("OS", "M0173", GCU_GAS, 3053.0), 11: orthogonal, 12: orthogonal._replace(source="SS")}
    for hour, scene in scenes.items():
        recipe.add(hour, scene)
    period = "{ start = 2014-10-25T03:00:00Z, stop = 2014-10-25T04:00:00Z }"
    recipe.edit("bundle.toml", "self_calibration = []", f"self_calibration = [{period}]")
    recipe.edit("calibration/mass_scales.toml", "rows = []", 'rows = [["2014-10-25T06:00:00Z", "M0181", 3131, 26]]')
    assert recipe.build().ok
    expected = {2: "SELF 1", 3: "GCU 2", 4: "GCU 4", 5: "GCU 0", 7: "DATED 0", 9: "GCU 0", 11: "GCU 0", 12: "SELF 1"}
    for hour, outcome in expected.items():
        origin, flag, c, t0 = recipe.values(hour, "SCALE_ORIGIN", "DATA_QUALITY_ID", "ADOPTED_C", "ADOPTED_T0")
        assert f"{origin} {flag}" == outcome
        assert worst_ppm(float(c), float(t0), GCU if hour == 3 else scenes[hour]) < 50
    assert "SS_20141025_010000_3_M0181" in recipe.label(5).read_text()


def test_neighbouring_masses_in_the_windows_get_no_good_quality(recipe):
    """At C = 3164, masks hide H2O and CO2, and 17, 27 and 43 lie in the windows of 18, 28 and 44, nearly in line."""
    gas = {17.027: 3000, 18.010: 9000, 27.010: 1000, 27.994: 2000, 43.054: 1000, 43.989: 2000}
    jumped = SURVEY._replace(gas=gas, c=3164.0, t0=26.0)
    scenes = {1: GCU, 2: jumped, 3: GCU._replace(gas={27.010: 1000, 43.054: 1000}, c=3164.0), 4: jumped, 6: jumped}
    for hour, scene in scenes.items():
        recipe.add(hour, scene)
    recipe.edit("calibration/mass_scales.toml", "rows = []", 'rows = [["2014-10-25T05:00:00Z", "M0181", 3164, 26]]')
    result = recipe.build()
    assert sum("probably the wrong ones" in note for note in result.notes) == 3
    for hour, outcome in {2: ("GCU", "2"), 3: ("GCU", "5"), 4: ("GCU", "2"), 6: ("DATED", "4")}.items():
        assert recipe.values(hour, "SCALE_ORIGIN", "DATA_QUALITY_ID") == outcome
    assert "SS_20141025_010000_3_M0181" in recipe.label(4).read_text()


def test_the_bins_of_a_search_table_say_which_scales_are_likely(recipe):
    scene = SURVEY._replace(c=4200.0, t0=200.0)
    recipe.add(1, scene)
    bins = {mass: round(200 + 4200 * mass**0.5) for mass in (18.0100161, 27.994366, 43.9892807)}
    rows = [["M0521", "", "", "X", mass, 0, bin, bin - 99, bin + 99, 4] for mass, bin in bins.items()]
    recipe.edit("calibration/peak_search.toml", "rows = []", f"rows = {rows}")
    assert recipe.build().notes == []
    assert worst_ppm(*map(float, recipe.values(1, "ADOPTED_C", "ADOPTED_T0")), scene) < 50


def test_noise_list_from_the_folder_or_else_the_date(recipe):
    recipe.add(1, SURVEY, "data/mtp03/rtof", (2015, 9, 1))
    recipe.add(2, SURVEY, ".", (2015, 9, 1))
    assert recipe.build().ok
    for hour, centre in ((1, 3262), (2, 3310)):
        spectrum = recipe.read(hour)[2]
        assert spectrum["BIN"][spectrum["SIGNAL"] == -1][0] == centre - 48


def test_a_search_table_in_the_format_of_section_7_without_updates(recipe):
    recipe.add(1, GCU)
    recipe.add(2, SURVEY)
    lines = [
        '"OH             ",   17.00219110,  0,   12920,   12800,   13040,     4,',
        '"O2             ",   31.98928070,  0,   17712,   17600,   17820,     4,',
        '"O              ",   15.99436600,  1,   12532,   12400,   12650,   900,',
    ]
    (recipe.folder / "calibration/MPS_M0521.TAB").write_text("\n".join(lines))
    path = recipe.folder / "calibration/peak_search.toml"
    path.write_text(path.read_text().rpartition("columns = [")[0] + 'file = "MPS_M0521.TAB"\n')
    recipe.edit("bundle.toml", "update_search_tables = true", "update_search_tables = false")
    assert recipe.build().ok
    assert not (recipe.out / "bundle/calibration_search").exists()
    peaks = recipe.read(2)[1]
    assert [(row[0].strip(), row[2]) for row in peaks.tolist()] == [("OH", 1), ("O2", 1), ("O", 0)]
    assert recipe.values(2, "UPDATE_MPS_FILE", "SCALE_ORIGIN", "DATA_QUALITY_ID") == ("OFF", "GCU", "5")


def test_damaged_files_fail_alone(recipe):
    paths = {hour: recipe.add(hour, GCU if hour < 3 else SURVEY) for hour in range(1, 6)}
    paths[2].write_bytes(paths[2].read_bytes()[:200_000])
    paths[3].write_bytes(paths[3].read_bytes().replace(b"\n  9000,", b"\n 9000,"))
    paths[4].with_suffix(".TAB.gz").write_bytes(gzip.compress(paths[4].read_bytes(), 1))
    paths[4].unlink()
    paths[5].rename(paths[5].with_name("SS_20141025_050000000_M0999.TAB"))
    recipe.write("SS_20141025_060000_3_M0521.TAB", b"level 3")
    recipe.write("cops.csv", b"time,ng\nyesterday,1e-10\n")
    recipe.write("notes.csv", b"a,b\n1,2\n")
    result = recipe.build()
    failed = {problem.name: problem.message for problem in result.failed}
    assert len(failed) == 4
    assert "record 2501" in failed["SS_20141025_020000_3_M0181"]
    assert "record" in failed["SS_20141025_030000_3_M0521"]
    assert "calibration/modes.toml" in failed["SS_20141025_050000_3_M0999"]
    assert "line 2" in failed["cops.csv"]
    unused = {problem.name: problem.message for problem in result.unused}
    assert "SS_20141025_060000_3_M0521.TAB" in unused
    assert "could not be converted" in unused["DATA/SS_20141025_050000000_M0999.TAB"]
    assert ("raw.unread", "notes.csv") in [(one.code, one.file) for one in result.questions]
    assert recipe.values(4, "SCALE_ORIGIN", "DATA_QUALITY_ID") == ("GCU", "0")
    log = (recipe.out / "logs/rtof_process.log").read_text()
    assert (log.count("ERROR at step 2"), log.count("ERROR at step 1"), log.count("successful")) == (2, 1, 2)
    assert len((recipe.out / "logs/rtof_quality.csv").read_text().splitlines()) == 3


def test_a_weak_gcu_spectrum_is_a_reference_and_the_error_of_each_mass_is_stated(recipe):
    gas = {mass: height * 0.06 for mass, height in GCU_GAS.items()}
    weak = GCU._replace(gas=gas, c=3125.0, width=30.0, background=0.05)
    for hour, scene in {1: GCU._replace(c=3125.55), 2: weak, 3: SURVEY._replace(c=3125.0)}.items():
        recipe.add(hour, scene, label={"DATA_QUALITY_ID": "3"})
    assert recipe.build().notes == []
    assert "GCU reference: SS_20141025_020000_3_M0181" in recipe.label(3).read_text()
    for hour in (2, 3):
        assert recipe.values(hour, "DATA_QUALITY_ID", "DOUBT", "L2_QUALITY_FLAG") == ("0", "NONE", "3")
    masses = np.array([12.0, 88.0])
    names = ("ADOPTED_C", "ADOPTED_T0", "ADOPTED_C_UNC", "ADOPTED_T0_UNC", "ADOPTED_CORR", "SCALE_ERROR")
    c, t0, c_error, t0_error, correlation, greatest = map(float, recipe.values(3, *names))
    bins = np.sqrt(masses * c_error**2 + 2 * correlation * np.sqrt(masses) * c_error * t0_error + t0_error**2)
    assert greatest == pytest.approx((2e6 * bins / (c * np.sqrt(masses))).max(), rel=1e-3)
    assert worst_ppm(c, t0, weak) < 2 * greatest < 400


def test_a_spectrum_that_level_2_flags_is_doubted_and_is_no_reference_even_in_an_earlier_recipe(recipe):
    recipe.edit("bundle.toml", "conventions = 3", "conventions = 1")
    recipe.add(1, GCU, label={"QUALITY_FLAG": 3})
    recipe.add(2, GCU, label={"QUALITY_FLAG": 0})
    recipe.add(3, SURVEY)
    (note,) = recipe.build().notes
    assert "doubt LEVEL_2_FLAG" in note
    assert recipe.values(2, "DATA_QUALITY_ID", "DOUBT") == ("0", "LEVEL_2_FLAG")
    assert "Doubt: LEVEL_2_FLAG" in recipe.label(2).read_text()
    assert "GCU reference: SS_20141025_010000_3_M0181" in recipe.label(3).read_text()
