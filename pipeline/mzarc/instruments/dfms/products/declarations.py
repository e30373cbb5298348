"""The tables and product types of a DFMS bundle."""

from dataclasses import replace

from mzarc.instruments.dfms.method.constants import ROWS
from mzarc.stages import ProductType
from mzarc.tables import Column, TableSpec


def _real(name: str, description: str, unit: str | None = None, format: str = "%.6e") -> Column:
    return Column(name, "real", description, unit, format, missing=-1e32)


def _mass(name: str, description: str) -> Column:
    return Column(name, "real", description, "u", "%.7f", missing=-999)


def _with_sigma(column: Column) -> tuple[Column, Column]:
    return column, _real(f"{column.name}_SIGMA", f"One standard deviation of {column.name}.", column.unit, "%.3e")


_PIXEL = Column("PIXEL", "integer", "The pixel of the LEDA detector.")
_ROW = Column("ROW", "text", "The detector row, A or B.")
_ION = Column("ION", "text", "The name of the ion.")
_ION_MASS = Column("ION_MASS", "real", "Mass over charge of the ion, from the calibration.", "u", "%.6f")
_INTENSITY = _with_sigma(
    _real("INTENSITY", "The height epsilon of the ion's undeformed peak, per pixel. Never negative.", "ions/s")
)
_AREA = _with_sigma(_real("AREA", "The ion's signal summed over all pixels. Never negative.", "ions/s"))
_DETECTED = Column("DETECTED", "boolean", "Whether AREA is significant. If it is not, use the upper limits.")
_LIMITS = tuple(
    _real(f"{name}_UPPER_LIMIT", f"{name} plus detection_sigmas deviations, for an ion not detected.", "ions/s")
    for name in ("INTENSITY", "AREA")
)
_ALTERNATIVE = _real(
    "ALTERNATIVE_INTENSITY",
    "Where a smooth sweep of the beam and jumps between levels both fit: INTENSITY for the one that was not chosen. "
    "INTENSITY_SIGMA allows for the difference only as far as that one is probable. AREA is free of this doubt.",
    "ions/s",
)
_FIRST_FLAGS = (
    "0 for a good fit of the row, else the sum of: 1 no convergence; 2 a parameter on a bound; 4 too little signal, so "
    "that the row is not corrected and a typical peak shape is assumed; 8 the two rows disagree; 16 poor fit; "
    "32 a peak of no listed ion; 64 dead, hot, clipped or missing pixels in a peak; "
    "128 peaks much further apart than usual"
)
_QUALITY = Column("QUALITY_FLAG", "integer", f"{_FIRST_FLAGS}; 256 the strongest peak may be that of another ion.")

CALIBRATED_TABLE = TableSpec(
    "spectrum",
    "The spectrum after offset, gain and mass calibration.",
    (
        _PIXEL,
        *(
            column
            for row in ROWS
            for column in (
                _mass(f"MASS_{row}", f"Mass over charge in row {row}."),
                _real(f"IONS_{row}", f"The signal of row {row}; missing in a dead or saturated pixel.", "ions/s"),
                _real(f"OFFSET_{row}", f"The offset subtracted from the ADC counts of row {row}.", "count"),
            )
        ),
    ),
)
SCALE_TABLE = TableSpec(
    "row_calibration",
    "How each detector row was calibrated.",
    (
        _ROW,
        _real("OVERALL_GAIN", "Electrons per ion."),
        _real("OFFSET_SCATTER", "The standard deviation of the counts about the offset, outside the peaks.", "count"),
        Column("SATURATED_PIXELS", "integer", "The number of pixels at the full scale of the ADC."),
        _real("PIXEL0", "The pixel at the commanded mass.", "pixel", "%.3f"),
        Column("SCALE_ION", "text", "The ion on which PIXEL0 was refined, or NONE where the scale is nominal."),
        _real("ZOOM", "The zoom factor of the mass scale.", None, "%.4f"),
        Column("ZOOM_ION", "text", "The second ion, on which ZOOM was refined, or NONE where that is nominal."),
    ),
)
SPECTRUM_TABLE = TableSpec(
    "spectrum",
    "The spectrum before and after the correction. Where a row is not corrected, CORRECTED repeats OBSERVED.",
    (
        _PIXEL,
        *(
            column
            for row in ROWS
            for column in (
                _mass(f"MASS_{row}", f"Mass over charge in row {row}: the input's, less any MASS_REALIGNMENT."),
                _real(f"OBSERVED_{row}", f"The signal of row {row}, with deformed peaks.", "ions/s"),
                _real(f"MODEL_{row}", "The fitted deformed peaks, without the baseline.", "ions/s"),
                _real(f"DECONVOLVED_{row}", "The same peaks undeformed, at the fitted masses.", "ions/s"),
                _real(f"CORRECTED_{row}", "DECONVOLVED plus baseline in the peaks, blending into OBSERVED.", "ions/s"),
            )
        ),
    ),
)
SHAPE_TABLE = TableSpec(
    "peak_shape",
    "The undeformed response (1 - ALPHA) exp(-(x/W1)**2) + ALPHA exp(-(x/W2)**2), and the fit of each row.",
    (
        _ROW,
        _QUALITY,
        Column("QUALITY", "text", "QUALITY_FLAG in words."),
        Column("ACTIVE_BOUNDS", "text", "The parameters, and the ions whose masses, ended on a bound; or NONE."),
        Column("REFERENCE_ION", "text", "The strongest basic ion, M1, whose mass is held."),
        Column("WAVEFORM", "text", "LEVELS for free components; SWEEP for those of a beam that sweeps by equation 1."),
        *_with_sigma(_real("W1", "The width of the narrow Gaussian.", "u")),
        *_with_sigma(_real("W2", "The width of the wide Gaussian.", "u")),
        *_with_sigma(_real("ALPHA", "The share of the wide Gaussian in the height.")),
        *_with_sigma(_real("TAU", "How the deformation grows away from the centre; 0 where it has no meaning.")),
        *_with_sigma(_real("MASS_OFFSET", "The centroid of the reference peak on the input's scale, less M1.", "u")),
        _real("MASS_REALIGNMENT", "What was taken off the mass scale: MASS_OFFSET where that is large, else 0.", "u"),
        _real("BASELINE", "The fitted level between the peaks.", "ions/s"),
        _real("NOISE_LEVEL", "The mean absolute signal away from the peaks, f_noise.", "ions/s"),
        _real("NOISE_THRESHOLD", "The maximum noise level, f_threshold.", "ions/s"),
        _real("REDUCED_CHI_SQUARE", "Of the joint fit, over the pixels in the peaks.", None, "%.3e"),
        *(
            _real(f"F{n}_SQUARED", f"The target function at the end of step {n}.", "ions/s", "%.4e")
            for n in range(1, 5)
        ),
    ),
)
SHAPE_TABLE_1 = replace(
    SHAPE_TABLE,
    fields=tuple(replace(c, description=f"{_FIRST_FLAGS}.") if c is _QUALITY else c for c in SHAPE_TABLE.fields),
)
"""Under conventions 1, for a spectrum without the flag 256."""
COMPONENT_TABLE = TableSpec(
    "components",
    "The displaced copies of the response that make a deformed peak. Each lies at FITTED_MASS + MASS_OFFSET + s MU.",
    (
        _ROW,
        Column("COMPONENT", "integer", "The number of the component, in order of mass."),
        *_with_sigma(_real("MU", "The displacement from the centroid of the reference peak.", "u")),
        *_with_sigma(_real("GAMMA", "The share of the component. The shares of a row sum to 1.")),
    ),
    key=("ROW", "COMPONENT"),
)
ION_TABLE = TableSpec(
    "ions",
    "The ions of each detector row, from the joint fit.",
    (
        _ROW,
        _ION,
        _ION_MASS,
        *_INTENSITY,
        *_with_sigma(_mass("FITTED_MASS", "The fitted mass of a detected ion; that of the reference ion is held.")),
        *_AREA,
        _DETECTED,
        *_LIMITS,
        Column("ION_TYPE", "text", "BASIC or ADDITIONAL."),
        _ALTERNATIVE,
        _real("STEP4_INTENSITY", "Epsilon at the end of the paper's step 4, before the joint fit.", "ions/s"),
        _QUALITY,
    ),
    key=("ROW", "ION"),
)
SERIES_TABLE = TableSpec(
    "time_series",
    "The ions of every fitted spectrum, in order of time.",
    (
        Column("TIME", "utc", "The start of the spectrum.", decimals=3),
        Column("SPECTRUM", "text", "The name of the input file, without its extension."),
        Column("INPUT_LEVEL", "integer", "The level of the input file, 2 or 3."),
        _ROW,
        _ION,
        _ION_MASS,
        *_INTENSITY,
        *_AREA,
        _DETECTED,
        *_LIMITS,
        _ALTERNATIVE,
        _QUALITY,
    ),
    key=("ROW", "ION", "TIME"),
)

CALIBRATED = ProductType(
    "calibrated_spectrum",
    "data_calibrated",
    "A DFMS spectrum in ions/s on a mass scale, made from level 2 counts. Its peaks may still be deformed.",
    level="Calibrated",
    tables=(CALIBRATED_TABLE, SCALE_TABLE),
)
CORRECTED = ProductType(
    "corrected_spectrum",
    "data_derived",
    "A DFMS spectrum as observed, as modelled, and with the deformation of its peaks removed.",
    tables=(SPECTRUM_TABLE,),
)
UNCORRECTED = ProductType(
    "uncorrected_spectrum",
    "data_derived",
    "A DFMS spectrum to which the correction of the peak deformation does not apply, passed through unchanged.",
    tables=(SPECTRUM_TABLE,),
)
SHAPE = ProductType(
    "peak_shape", "data_derived", "The peak shape fitted to a DFMS spectrum.", tables=(SHAPE_TABLE, COMPONENT_TABLE)
)
IONS = ProductType("ions", "data_derived", "The intensities of the ions in a DFMS spectrum.", tables=(ION_TABLE,))
SERIES = ProductType("time_series", "data_derived", "The intensities of DFMS ions over time.", tables=(SERIES_TABLE,))
FIT_PLOT = ProductType("fit_plot", "browse", "The steps of the correction of a DFMS spectrum.", kind="browse")
SPECTRUM_PLOT = ProductType("spectrum_plot", "browse", "An uncorrected DFMS spectrum.", kind="browse")
SERIES_PLOT = ProductType("time_series_plot", "browse", "The areas of DFMS ions over time.", kind="browse")
