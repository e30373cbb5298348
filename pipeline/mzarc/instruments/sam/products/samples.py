"""What a run with sample regions gives: means, composition and isotope ratios."""

from dataclasses import replace

from mzarc.instruments.sam.calibration.detector import RATE
from mzarc.instruments.sam.products.columns import budget, count, real
from mzarc.stages import ProductType
from mzarc.tables import Column, TableSpec

REGION = Column("REGION", "text", "The name of the sample region.")
SCAN_MODE = Column("SCAN_MODE", "text", "unit: readings at integer m/z. fractional: peak areas of fractional scans.")
METHOD = Column("METHOD", "text", "constants: equation 3. molecular_ions: estimated molecular ions and efficiencies.")
SPECIES = Column("SPECIES", "text", "CO2, Ar, N2, O2, CO or a trace species, which rests on its molecular ions.")

MEANS_TABLE = TableSpec(
    "means",
    "One row for each integer m/z of each sample region and scan mode. Values are missing where REMARK gives a reason.",
    (
        REGION,
        SCAN_MODE,
        count("AMU", "The nominal m/z."),
        *budget("MEAN", "The rate or peak area less its background, averaged over the times of the scans.", RATE),
        real("BACKGROUND", "The mean of the nominal background that was subtracted.", RATE),
        Column("BACKGROUND_MODEL", "text", "constant, exponential, tracer with its m/z, proportional or none."),
        Column("TREND", "text", "The curve fitted to the signal: constant, line or exponential."),
        count("READINGS", "The number of readings used."),
        count("CLIPPED_READINGS", "The number of readings discarded as too far from the curve."),
        Column("REMARK", "text", "Why there is no value."),
        count(
            "FLAG",
            "0 is good. Otherwise the sum of: 1, the background failed, for the net signal is far below zero; 2, the "
            "readings leave a gap that the curve may not bridge; 8, there is no value.",
        ),
    ),
    key=("REGION", "SCAN_MODE", "AMU"),
)

REGIONS = TableSpec(
    "regions",
    "The regions into which the run was divided.",
    (
        Column("REGION", "text", "The name of the region."),
        Column("KIND", "text", "background or sample."),
        Column("START", "real", "Its first moment, in the raw file's own time.", "s"),
        Column("STOP", "real", "The moment after its last.", "s"),
        Column("BACKGROUND_REGION", "text", "For a sample, the background region used."),
    ),
)

COMPOSITION_TABLE = TableSpec(
    "composition",
    "The mixing ratios of each sample region, by each scan mode and method. Each set sums to one.",
    (
        REGION,
        SCAN_MODE,
        METHOD,
        SPECIES,
        *budget("VMR", "The volume mixing ratio, as a fraction. Not a detection where UPPER_LIMIT is 1."),
        count("UPPER_LIMIT", "1 if the species' signal is not significant, and only an upper limit is known; else 0."),
        real("VMR_UPPER_LIMIT", "That limit: VMR plus the detection threshold times VMR_SIGMA. Else missing."),
        count(
            "FLAG",
            "0 is good. Otherwise the sum of: 1, the background of the species' marker failed, for the net signal is "
            "far below zero; 4, unit and fractional scans contradict each other.",
        ),
    ),
    key=("REGION", "SCAN_MODE", "METHOD", "SPECIES"),
)

CORRELATIONS = TableSpec(
    "correlations",
    "The correlation of the total uncertainties of each two mixing ratios of a set.",
    (
        REGION,
        SCAN_MODE,
        METHOD,
        SPECIES,
        Column("OTHER_SPECIES", "text", "The other species of the pair."),
        real("CORRELATION", "The correlation coefficient.", format="%.6f"),
    ),
    key=("REGION", "SCAN_MODE", "METHOD", "SPECIES", "OTHER_SPECIES"),
)

ISOTOPE_RATIOS_TABLE = TableSpec(
    "ratios",
    "40Ar/14N and the isotope ratios of each sample region. Only a ratio that the calibration isotopes marks as trace "
    "is corrected for interferences. A ratio 'against' a calibration gas has that gas as its standard.",
    (
        REGION,
        SCAN_MODE,
        Column(
            "METHOD", "text", "For 40Ar/14N, constants or molecular_ions. Else scan (scan by scan) or fit (curves)."
        ),
        Column("RATIO", "text", "The name of the ratio."),
        *budget("VALUE", "The ratio."),
        real("STANDARD", "The same ratio in the standard, if there is one."),
        real("DELTA", "1000 (VALUE / STANDARD - 1), in parts per thousand.", format="%.3f"),
        real("DELTA_SIGMA", "The uncertainty of DELTA, with that of the standard.", format="%.3f"),
        count("FLAG", "0 is good. 1, the background of a mass failed, for its net signal is far below zero."),
    ),
    key=("REGION", "SCAN_MODE", "METHOD", "RATIO"),
)

_EARLIER_WORDS = {
    SPECIES.description: "CO2, Ar, N2, O2 or CO.",
    ISOTOPE_RATIOS_TABLE.description: "40Ar/14N and the isotope ratios of each sample region. A ratio of signals has "
    "no correction for interferences.",
}

MEANS = ProductType(
    "means",
    "data_derived",
    "The background-subtracted mean signal at each integer m/z in the sample regions of a run.",
    tables=(MEANS_TABLE, REGIONS),
)
REGIONS_PLOT = ProductType(
    "regions_plot", "browse", "The main masses of a run over time, with its regions.", kind="browse"
)
BACKGROUNDS_PLOT = ProductType("backgrounds_plot", "browse", "The background models of the main masses.", kind="browse")
COMPOSITION = ProductType(
    "composition",
    "data_derived",
    "Volume mixing ratios of CO2, Ar, N2, O2 and CO in the sample regions of a run, with their error budget.",
    tables=(COMPOSITION_TABLE, CORRELATIONS),
)
ISOTOPE_RATIOS = ProductType(
    "isotopes",
    "data_derived",
    "40Ar/14N and isotope ratios in the sample regions of a run, with their error budget.",
    tables=(ISOTOPE_RATIOS_TABLE,),
)


def worded(spec: TableSpec, current: bool) -> TableSpec:
    """Return a table as declared, or else in the words of the conventions that knew no trace species."""
    if current:
        return spec
    fields = (replace(c, description=_EARLIER_WORDS.get(c.description, c.description)) for c in spec.columns())
    return replace(spec, description=_EARLIER_WORDS.get(spec.description, spec.description), fields=tuple(fields))
