"""The kinds of calibration that SAM's stages read, and the method's records filled from them."""

from dataclasses import fields

from mzarc.instruments.sam.method.error_budget import Estimate
from mzarc.instruments.sam.method.fold_back import Limits, Witness
from mzarc.instruments.sam.method.level_1b import Counter
from mzarc.instruments.sam.method.mixing_ratios import SPECIES, Constants
from mzarc.instruments.sam.method.series import Mode
from mzarc.stages import Calibration, CalibrationTable, CalibrationType, Constant
from mzarc.tables import Column

RATE = "count/s"

MULTIPLIERS = {
    name: CalibrationType(
        name.lower(),
        f"The dead time of the electron multiplier {name}: tau = a exp(b r) at the observed rate r.",
        (
            Constant("a", "The dead time at low rates.", "s", positive=True),
            Constant("b", "The growth of the dead time with the observed rate.", "s"),
        ),
    )
    for name in ("EM1", "EM2")
}

COUNTING = CalibrationType(
    "counting",
    "How the QMS counts, and how well its detector correction is known.",
    (
        Constant("integration_time", "The time for which each m/z is counted.", "s", positive=True),
        Constant("scan_pause", "A longer wait between two readings ends a scan.", "s", positive=True),
        Constant(
            "error_valid_to",
            "Higher observed rates enter no ratio, and their relative error is held.",
            RATE,
            positive=True,
        ),
        Constant("fit_reach", "A run must reach this observed rate to give a and b.", RATE, positive=True),
        Constant("fit_limit", "Higher observed rates stay out of the fit of a and b.", RATE, positive=True),
        Constant("flat_top_below", "Peaks below this m/z are flat-topped.", positive=True),
    ),
    (
        CalibrationTable(
            "errors",
            "The uncertainty of a corrected rate, as a polynomial in the observed rate.",
            (
                Column("BASIS", "text", "What the correction was derived from: preflight or flight."),
                Column("POWER", "integer", "The power of the observed rate.", valid_minimum=1, valid_maximum=9),
                Column("COEFFICIENT", "real", "Its coefficient, for rates in counts/s."),
            ),
            key=("BASIS", "POWER"),
        ),
    ),
    check=lambda calibration: _require(calibration, "errors", "BASIS", {"preflight", "flight"}, every=True),
)

SATURATION = CalibrationType(
    "saturation",
    "The evidence by which a peak is judged to have saturated the multiplier and folded back.",
    (
        Constant("onset", "The rate at which saturation is near.", RATE, positive=True),
        Constant("high_shoulder", "The higher shoulder of a hollow peak reads at least this.", RATE, positive=True),
        Constant("low_shoulder", "The lower shoulder of a hollow peak reads at least this.", RATE, positive=True),
        Constant("hollow_depth", "A hollow reads less than this share of its rim.", positive=True, maximum=1),
        Constant("neighbour_rate", "A neighbouring mass must read this to be followed in time.", RATE, positive=True),
        Constant("neighbour_rise", "By this factor an isotope must rise while its parent falls.", minimum=1),
        Constant("neighbour_fall", "A fold ends when a neighbour falls to this share.", positive=True, maximum=1),
    ),
    (
        CalibrationTable(
            "witnesses",
            "Masses that show how strong another must be. The rules apply in this order.",
            (
                Column("MASS", "integer", "The m/z that may fold back.", valid_minimum=1),
                Column("WITNESS", "integer", "The m/z of an isotope or fragment of the same gas.", valid_minimum=1),
                Column("LEAST_RATIO", "real", "The least true rate of MASS over that of WITNESS.", valid_minimum=0),
                Column("OTHER", "integer", "The m/z of another gas that adds to WITNESS.", valid_minimum=1),
                Column("SHARE", "real", "The most of OTHER's rate that appears at WITNESS.", valid_minimum=0),
            ),
            key=("MASS", "WITNESS"),
            optional=("OTHER", "SHARE"),
        ),
    ),
)

TABLE_5 = {
    "co2_factor": "F of equation 3 for CO2",
    "n2_factor": "F of equation 3 for N2",
    "o2_factor": "F of equation 3 for O2",
    "co_factor": "F of equation 3 for CO",
    "co2_carbon_ratio": "m22/m12 of CO2",
    "co2_ion_ratio": "m44/m22 of CO2",
    "n2_ion_ratio": "m28/m14 of N2",
    "ar_efficiency": "The ionisation efficiency of Ar over that of CO2",
    "n2_efficiency": "The ionisation efficiency of N2 over that of CO2",
    "o2_efficiency": "The ionisation efficiency of O2 over that of CO2",
}

MIXING = CalibrationType(
    "mixing_ratios",
    "The marker masses and the constants that turn their signals into volume mixing ratios.",
    (
        *(
            Constant(f"{name.lower()}_marker", f"The m/z by which {name} is measured.", type=int, positive=True)
            for name in SPECIES
        ),
        *(
            Constant(f"{name.lower()}_molecular_ion", f"The m/z of {name}+.", type=int, positive=True)
            for name in ("CO2", "N2")
        ),
        *(
            Constant(f"{mode}_{name}", f"{meaning}, for {mode} scans.", positive=True)
            for mode in ("fractional", "unit")
            for name, meaning in TABLE_5.items()
        ),
    ),
)


def _check_isotopes(calibration: Calibration) -> None:
    _require(calibration, "ratios", "RUNS", {"all", "direct", "enrichment"}, every=False)
    for row in calibration.rows("ratios"):
        if row["NUMERATOR"] == row["DENOMINATOR"] or row["STANDARD"] == 0:
            raise ValueError(f"the ratio {row['RATIO']} needs two different masses, and a standard above zero or none")


ISOTOPES = CalibrationType(
    "isotopes",
    "The isotope ratios to report, and the standards of their delta values.",
    tables=(
        CalibrationTable(
            "ratios",
            "One row for each ratio.",
            (
                Column("RATIO", "text", "The name of the ratio."),
                Column("NUMERATOR", "integer", "The m/z above the line.", valid_minimum=1),
                Column("DENOMINATOR", "integer", "The m/z below the line.", valid_minimum=1),
                Column("RUNS", "text", "The runs for which it is reported: all, direct or enrichment."),
                Column("STANDARD", "real", "The same ratio in the standard.", valid_minimum=0),
                Column("STANDARD_SIGMA", "real", "The uncertainty of STANDARD.", valid_minimum=0),
                Column("STANDARD_NAME", "text", "What the standard is."),
            ),
            key=("RATIO",),
            optional=("STANDARD", "STANDARD_SIGMA", "STANDARD_NAME"),
        ),
    ),
    check=_check_isotopes,
)

GASES = CalibrationType(
    "gases",
    "Calibration gases of known composition.",
    tables=(
        CalibrationTable(
            "gases",
            "One row for each species of each gas.",
            (
                Column("GAS", "text", "The name by which an experiment file refers to the gas."),
                Column("SPECIES", "text", "CO2, Ar, N2, O2, CO or any other."),
                Column("VMR", "real", "Its volume mixing ratio, as a fraction.", valid_minimum=0, valid_maximum=1),
                Column("VMR_SIGMA", "real", "The uncertainty of VMR.", valid_minimum=0, valid_maximum=1),
            ),
            key=("GAS", "SPECIES"),
            optional=("VMR_SIGMA",),
        ),
    ),
)

TUNING = CalibrationType(
    "tuning",
    "Where the peaks stand. With it, the window of a peak area moves to the step nearest the peak's centre.",
    tables=(
        CalibrationTable(
            "peaks",
            "One row for each peak.",
            (
                Column("MASS", "integer", "The nominal m/z.", valid_minimum=1),
                Column("OFFSET", "real", "The peak's centre less MASS.", valid_minimum=-0.4, valid_maximum=0.4),
                Column("FWHM", "real", "Its full width at half maximum.", valid_minimum=0),
            ),
            key=("MASS",),
            optional=("FWHM",),
        ),
    ),
    supply="Copy a tuning.toml from OUT/exports into the recipe's calibration folder.",
)


def _require(calibration: Calibration, table: str, column: str, choices: set[str], *, every: bool) -> None:
    given = set(calibration.column(table, column))
    if given - choices or (every and choices - given):
        need = "must hold each of" if every else "may hold only"
        raise ValueError(f"{column} of the table '{table}' {need} {', '.join(sorted(choices))}")


def counter_of(multiplier: Calibration, counting: Calibration, basis: str) -> Counter:
    terms = {row["POWER"]: row["COEFFICIENT"] for row in counting.rows("errors", BASIS=basis)}
    coefficients = [terms.get(power + 1, 0.0) for power in range(max(terms))]
    return Counter(
        multiplier["a"], multiplier["b"], counting["integration_time"], coefficients, counting["error_valid_to"]
    )


def limits_of(saturation: Calibration) -> Limits:
    witnesses = [
        Witness(row["MASS"], row["WITNESS"], row["LEAST_RATIO"], row["OTHER"], row["SHARE"] or 0.0)
        for row in saturation.rows("witnesses")
    ]
    numbers = {field.name: saturation[field.name] for field in fields(Limits) if field.name != "witnesses"}
    return Limits(**numbers, witnesses=witnesses)


def table_5(mixing: Calibration, mode: Mode) -> Constants:
    """A constant is read only when the method asks for it, so that a label cites no other."""

    def get(name: str) -> Estimate:
        key = f"{mode}_{name}"
        return Estimate.of(mixing[key], "constants", key, mixing.uncertainty(key))

    return Constants(
        get, lambda gas: mixing[f"{gas.lower()}_marker"], lambda gas: mixing[f"{gas.lower()}_molecular_ion"]
    )
