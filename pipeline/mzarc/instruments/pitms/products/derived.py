"""The derived products. The users' guide names them, but their columns are ours."""

from dataclasses import replace

from mzarc.instruments.pitms.products.calibrated import real
from mzarc.stages import ProductType
from mzarc.tables import Column, TableSpec

ABUNDANCES = TableSpec(
    "species",
    "One record for each detected peak, and for each other listed species in the measured range.",
    (
        Column("SPECIES", "text", "The ion assigned to the peak, or 'unidentified'."),
        Column("MASS", "real", "Fitted centre on the calibrated scale; for a limit, the ion's mass.", "amu", "%.2f"),
        real("COUNTS", "Area of the fitted peak: the sum of its counts over all bins.", "count", "%.1f"),
        real("PARTIAL_PRESSURE", "COUNTS times the QC factor of nitrogen.", "mbar", "%.5e"),
        real("NUMBER_DENSITY", "PARTIAL_PRESSURE over kT.", "1/m**3", "%.5e"),
        real("MASS_ERR", "Standard error of the centre, without that of the mass scale.", "amu", "%.4f"),
        real("COUNTS_ERR", "Standard error of COUNTS.", "count", "%.1f"),
        real("PARTIAL_PRESSURE_ERR", "From COUNTS_ERR and the uncertainty of the QC factor.", "mbar", "%.5e"),
        real("NUMBER_DENSITY_ERR", "PARTIAL_PRESSURE_ERR over kT.", "1/m**3", "%.5e"),
        Column("UPPER_LIMIT", "boolean", "Not detected: the amounts are those of a peak at the detection limit."),
        Column("SATURATED", "boolean", "The peak reaches the detector's limit; its area is from its flanks alone."),
        real("TEMPERATURE", "The T of NUMBER_DENSITY.", "K", "%.2f"),
    ),
    key=("SPECIES", "MASS"),
)

FLAGGED = replace(
    ABUNDANCES,
    fields=(
        *ABUNDANCES.fields,
        Column(
            "FLAG",
            "integer",
            "0 if the amounts are good, within their errors or as limits. Otherwise the sum of: 1, saturated; "
            "2, the mass scale is uncorrected or in doubt; 4, the width or shape there is not that of one ion; "
            "8, bins are missing.",
        ),
    ),
)

DER = ProductType(
    "derived_species",
    "data_derived",
    "The species in a spectrum of the reference scan function, with partial pressures and number densities.",
    tables=(ABUNDANCES,),
)
DER_IMAGE = ProductType("derived_fit", "data_derived", "The deconvolution of a spectrum into its peaks.", "browse")
