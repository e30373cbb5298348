"""One constant of each instrument changes, and the report gives the size that a closed form gives."""

from types import SimpleNamespace

import numpy as np
import pds4_tools
import pytest
from lxml import html
from scipy.special import lambertw

import mzarc
from mzarc.archive.changes.column_roles import Declared, Values, uncertainty_columns
from mzarc.recipe.loading import load_recipe
from tests.toy.project import edit

CELLS = ("changed", "rose", "fell", "median", "largest", "median %", "largest %", "median sigmas", "largest sigmas")


@pytest.fixture
def recalibrate(tmp_path, official_schemas):
    def recalibrate(instrument, file, old, new, products=1, browse=False):
        recipe = mzarc.init(tmp_path / "recipe", instrument)
        edit(recipe / "bundle.toml", "[bundle]\n", f"[bundle]\nbrowse = {str(browse).lower()}\n")
        mzarc.simulate(recipe, products=products)
        mzarc.release(recipe, note="First.", date="2027-01-01", jobs=1, schemas=official_schemas)
        edit(recipe / "calibration" / file, old, new)
        return mzarc.diff(recipe, jobs=1, schemas=official_schemas)

    return recalibrate


def shown(result, cause, type, column):
    """The row of the report's table, as numbers."""
    (row,) = html.parse(result.build.report).xpath(
        "//div[contains(h3, $cause)]/div[@data-type=$type]//tr[@data-column=$column]",
        cause=cause,
        type=type,
        column=column,
    )
    texts = (cell.text_content().replace(",", "").rstrip("%").partition(" of")[0] for cell in row[1:])
    return {name: float(text) for name, text in zip(CELLS, texts, strict=True) if text}


def table(result, ending):
    (label,) = result.build.bundle.glob(f"data*/**/*{ending}.xml")
    return pds4_tools.read(str(label), quiet=True)[-1]


def true_rate(observed, tau):
    """The lower solution of observed = n exp(-n tau)."""
    return -lambertw(-observed * tau).real / tau


def test_pitms_pressures_follow_the_qc_factor_and_so_do_their_plots(recalibrate):
    result = recalibrate("pitms", "qc_factor.toml", "5.29e-11", "6.348e-11", products=4, browse=True)
    cause = "qc_factor.qc_factor changed from 5.29e-11 mbar/count to 6.348e-11 mbar/count"
    spectrum = shown(result, cause, "calibrated_spectrum", "spectrum.PARTIAL_PRESSURE")
    species = shown(result, cause, "derived_species", "species.PARTIAL_PRESSURE")
    assert [one[name] for one in (spectrum, species) for name in ("median %", "largest %")] == [20] * 4
    assert species["largest sigmas"] == pytest.approx(0.2 * 5.29 / 1.69, rel=0.005) and not species["fell"]
    sentences = [str(one) for change in result.changes for column in change.columns for one in column.largest]
    assert any(sentence.startswith("H2O+ rose 20% (0.6") for sentence in sentences)
    pictures = [change for change in result.changes if ":browse:" in change.lid]
    assert pictures and all(change.causes == [cause] and change.data_changed for change in pictures)


def test_pitms_bins_are_followed_when_the_mass_scale_moves(recalibrate):
    result = recalibrate("pitms", "mass_scale.toml", "value = 5.305e-3", "value = 0.085305", products=4)
    spectra = [change for change in result.changes if ":pitms_cal_2" in change.lid]
    assert spectra and not any(change.remarks for change in spectra)
    assert all(change.columns[0].column == "MASS_CALIBRATED" for change in spectra)


def test_rtof_signals_are_divided_by_the_integration_time(recalibrate):
    row = '["M0521", "SS", "FS", 0, "M0181", 2950, 35000, 6500, 8000, '
    result = recalibrate("rtof", "modes.toml", f"{row}200", f"{row}250", products=2)
    signal = shown(result, "INTEGRATION_TIME changed from 200", "spectrum", "RTOF_DATA_L3_TABLE.SIGNAL")
    assert (signal["median %"], signal["largest %"], signal["rose"]) == (20, 20, 0)
    axes = html.parse(result.build.report).xpath("//div[@data-type='spectrum']/figure//text[last()]/text()")
    assert axes == ["MASS (u)"]


def test_dfms_rates_are_divided_by_the_exposure(recalibrate):
    result = recalibrate("dfms", "detector.toml", "value = 19.8", "value = 18.0", products=2)
    cause = "detector.exposure changed from 19.8 s to 18.0 s"
    ions = shown(result, cause, "calibrated_spectrum", "spectrum.IONS_A")
    assert (ions["median %"], ions["largest %"]) == (10, 10)
    assert shown(result, cause, "time_series", "time_series.AREA")["largest %"] == pytest.approx(10, rel=0.02)


def test_tega_rates_follow_the_dead_time(recalibrate):
    result = recalibrate("tega", "dead_time.toml", "value = 71.0", "value = 90.0")
    rates = shown(result, "dead_time.tau changed from 71.0 ns to 90.0 ns", "evolved_gas", "evolved_gas.CPS_CORRECTED")
    observed = np.array(table(result, "_evolved_gas")["CPS"])
    old, new = (true_rate(observed[observed > 0], tau) for tau in (71e-9, 90e-9))
    assert rates["largest"] == pytest.approx((new - old).max(), rel=0.005)
    assert rates["largest %"] == pytest.approx(100 * (new / old - 1).max(), rel=0.005) and not rates["fell"]


def test_sam_rates_follow_the_dead_time_and_what_derives_from_them_names_it(recalibrate):
    result = recalibrate("sam", "em1.toml", "2.799e-8", "3.1e-8")
    cause = "em1.a changed from 2.799e-08 s to 3.1e-08 s"
    rates, rows = shown(result, cause, "rates", "rates.COUNTS_PER_SECOND"), table(result, "_rates")
    observed = np.array(rows["RAW_COUNTS_PER_SECOND"])[np.array(rows["COUNTS_PER_SECOND"]) > 0]
    old, new = (true_rate(observed, a * np.exp(1.969e-8 * observed)) for a in (2.799e-8, 3.1e-8))
    assert rates["largest"] == pytest.approx((new - old).max(), rel=0.005)
    assert rates["largest %"] == pytest.approx(100 * (new / old - 1).max(), rel=0.005)
    assert shown(result, cause, "composition", "composition.VMR")["changed"]
    assert {change.causes[0] for change in result.changes if ":data_derived:" in change.lid} == {cause}


@pytest.mark.parametrize("instrument", mzarc.api.DEMO_INSTRUMENTS)
def test_every_stated_uncertainty_has_its_value_and_every_key_its_columns(tmp_path, instrument):
    for type in load_recipe(mzarc.init(tmp_path / "recipe", instrument)).types.values():
        for spec in type.tables:
            numeric = (column for column in spec.columns() if column.numeric)
            columns = {one.name: Values(np.zeros(1), SimpleNamespace(unit=one.unit)) for one in numeric}
            stated = {name for name in columns if name.endswith(("_SIGMA", "_ERR", "_ERROR", "_UNCERTAINTY"))}
            found = uncertainty_columns(columns, Declared.of(spec))
            assert set(found.values()) == stated - {"1SIGMA_ERR", "LARGE_SIGMA"}  # these belong to no one value
            assert set(spec.key) <= {column.name for column in spec.columns()}
