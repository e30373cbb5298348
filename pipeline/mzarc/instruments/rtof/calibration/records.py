"""Fills the records that the method takes from the recipe's calibration."""

import numpy as np

from mzarc.instruments.rtof.method.corrections import Array
from mzarc.instruments.rtof.method.identification import Search
from mzarc.instruments.rtof.method.ion_rate import ChannelTable, Mode
from mzarc.instruments.rtof.method.mass_scale import Scale
from mzarc.instruments.rtof.method.pattern_search import Limits
from mzarc.instruments.rtof.method.peak_finding import Rules
from mzarc.instruments.rtof.method.quality import Standard
from mzarc.instruments.rtof.method.search_windows import WindowRule
from mzarc.instruments.rtof.options import Options
from mzarc.stages import Calibration, Row


def mode_record(mode: Row) -> Mode:
    retained, background = ((mode[f"{name}_START"], mode[f"{name}_STOP"]) for name in ("RETAIN", "BACKGROUND"))
    return Mode(mode["INTEGRATION_TIME"], retained, background)


def channel_table(channels: Calibration, mode: Row, own_factors: bool) -> ChannelTable:
    storage = mode["SOURCE"] == "SS"
    tdc = _listed_factors(channels, "TDC", mode["MODEL"], "ETS" if storage else "ETSL")
    adc = _listed_factors(channels, "ADC", mode["MODEL"], "ETS") if storage else tdc
    if not own_factors:
        return ChannelTable(adc, tdc)
    return ChannelTable(adc, tdc, channels["first_summed_bin"], channels["distortion_limit"])


def _listed_factors(channels: Calibration, component: str, model: str, board: str) -> Array:
    factors = np.ones(channels["channels"])
    first = 0 if channels.rows("factors", CHANNEL=0) else 1
    for row in channels.rows("factors", COMPONENT=component, MODEL=model, BOARD=board):
        factors[row["CHANNEL"] - first] = row["VALUE"]
    return factors


def noise_list(noise: Calibration, rate: int, mtp: int) -> str | None:
    for row in noise.rows("choice", EXTRACTION_RATE=rate):
        if (row["FIRST_MTP"] or 0) <= mtp and (row["LAST_MTP"] is None or mtp <= row["LAST_MTP"]):
            return str(row["LIST"])
    return None


def window_rule(search: Calibration) -> WindowRule:
    return WindowRule(search["window_slope"], search["window_offset"])


def peak_rules(thresholds: Calibration, options: Options, signal_factor: float) -> Rules:
    return Rules(
        thresholds["least_height"] * signal_factor,
        thresholds["height_band"],
        thresholds["first_width"],
        thresholds["weight_threshold"],
        options.small_weight,
        thresholds["lowest_height_ratio"],
        thresholds["highest_height_ratio"],
        options.significance,
    )


def peak_search(
    thresholds: Calibration,
    search: Calibration,
    options: Options,
    signal_factor: float,
    expected: Scale,
    usual_t0: float,
) -> Search:
    names = ("pattern_c_range", "pattern_t0_range", "pattern_match", "pattern_whole_mass")
    limits = Limits(expected.c, (expected.t0, usual_t0), *(thresholds[name] for name in names))
    rules, limit = peak_rules(thresholds, options, signal_factor), thresholds["deviance_limit"]
    proof = options.close_agreement, options.far_t0_range
    return Search(rules, window_rule(search), limits, limit, *proof, options.pattern_search)


def standard(thresholds: Calibration) -> Standard:
    return Standard(thresholds["deviance_limit"], thresholds["mass_uncertainty"], thresholds["enhanced_noise"])
