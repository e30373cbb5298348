"""Calibration fitted to a run: the detector, the constants of Table 5 and the tuning."""

from dataclasses import replace

from mzarc.instruments.sam.calibration.detector import RATE
from mzarc.instruments.sam.products.columns import budget, count, rate, real
from mzarc.instruments.sam.products.samples import SCAN_MODE
from mzarc.stages import ProductType
from mzarc.tables import Column, TableSpec

COEFFICIENTS = TableSpec(
    "coefficients",
    "The fitted dead time, tau = A exp(B r) at the observed rate r.",
    (
        Column("DETECTOR", "text", "EM1 or EM2."),
        count("MAJOR_AMU", "The m/z of the stronger isotope."),
        count("MINOR_AMU", "The m/z of the weaker isotope."),
        real("A", "The dead time at low rates.", "s", "%.5e"),
        real("A_SIGMA", "The statistical uncertainty of A.", "s", "%.2e"),
        real("B", "The growth of the dead time with the observed rate.", "s", "%.5e"),
        real("B_SIGMA", "The statistical uncertainty of B.", "s", "%.2e"),
        real("CORRELATION", "The correlation of A and B.", format="%.5f"),
        real("RATIO", "The true ratio, major over minor.", format="%.5e"),
        real("RATIO_SIGMA", "Its statistical uncertainty; missing if the ratio was given.", format="%.2e"),
        count("SCANS", "The number of scans fitted."),
        count("REJECTED_SCANS", "The number of scans left out as outliers."),
        real("REDUCED_CHI_SQUARE", "The misfit against counting noise.", format="%.3f"),
    ),
)
CURVE = TableSpec(
    "correction",
    "The fitted correction, up to the highest rate of the fit.",
    (
        Column("RAW_COUNTS_PER_SECOND", "real", "An observed rate.", RATE, "%.2f"),
        rate("COUNTS_PER_SECOND", "The true rate that A and B give for it."),
        rate("COUNTS_PER_SECOND_SIGMA", "Its uncertainty from those of A and B."),
    ),
    key=("RAW_COUNTS_PER_SECOND",),
)
DETECTOR_FIT = ProductType(
    "detector",
    "data_derived",
    "Detector coefficients fitted to a calibration run. They are in use only if the recipe adopts them.",
    tables=(COEFFICIENTS, CURVE),
    purpose="Calibration",
)
DETECTOR_PLOT = ProductType("detector_plot", "browse", "An isotope ratio before and after correction.", kind="browse")

CONSTANTS = TableSpec(
    "constants",
    "The constants that the gas determines, averaged over the sample regions.",
    (
        SCAN_MODE,
        Column("CONSTANT", "text", "The name of the constant in the calibration mixing_ratios, after the scan mode."),
        Column("MEANING", "text", "What it is."),
        *budget("VALUE", "The constant."),
    ),
    key=("SCAN_MODE", "CONSTANT"),
)
GAS_CONSTANTS = ProductType(
    "constants",
    "data_derived",
    "Constants for mixing ratios, from a gas of known composition. They are in use only if the recipe adopts them.",
    tables=(CONSTANTS,),
    purpose="Calibration",
)

PEAKS = TableSpec(
    "peaks",
    "One row for each peak that is strong enough, and not saturated.",
    (
        count("AMU", "The nominal m/z."),
        Column("METHOD", "text", "gaussian: a fit within 0.4 of AMU. half_maximum: the flanks of a flat-topped peak."),
        real("CENTRE", "The m/z of the peak's centre.", format="%.4f"),
        replace(real("OFFSET", "CENTRE less AMU.", format="%.4f"), uncertainty="CENTRE_SIGMA"),
        real("CENTRE_SIGMA", "The uncertainty of CENTRE and OFFSET.", format="%.4f"),
        real("FWHM", "The full width at half maximum, in m/z.", format="%.4f"),
        real("FWHM_SIGMA", "The uncertainty of FWHM.", format="%.4f"),
        rate("HEIGHT", "The corrected rate at the top of the mean peak."),
        count("SCANS", "The number of fractional scans averaged."),
    ),
)
PEAK_CENTRES = ProductType(
    "tuning",
    "data_derived",
    "The centres and widths of the peaks in a run's fractional scans. They are in use only if the recipe adopts them.",
    tables=(PEAKS,),
    purpose="Calibration",
)
TUNING_PLOT = ProductType("tuning_plot", "browse", "Peak centres and widths against m/z.", kind="browse")
