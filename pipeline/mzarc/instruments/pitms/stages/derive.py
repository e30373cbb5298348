"""The derived products. The users' guide names them but leaves their method open, so it is ours."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from mzarc.conventions import Convention
from mzarc.instruments.pitms.calibration import (
    DETECTOR,
    MASS_SCALE,
    QC_FACTOR,
    REFERENCES,
    SPECIES,
    listed_species,
)
from mzarc.instruments.pitms.calibration.rules import DRIFT_RULES, PEAK_RULES, peak_rules
from mzarc.instruments.pitms.method.abundance import density, pressure
from mzarc.instruments.pitms.method.analysis import Scale, analyse
from mzarc.instruments.pitms.method.peak_fit import Signal
from mzarc.instruments.pitms.method.peak_tests import Flag
from mzarc.instruments.pitms.method.species import Amount, Naming
from mzarc.instruments.pitms.options import Options
from mzarc.instruments.pitms.plots import fit_plot
from mzarc.instruments.pitms.products.calibrated import CAL
from mzarc.instruments.pitms.products.derived import ABUNDANCES, DER, DER_IMAGE, FLAGGED
from mzarc.instruments.pitms.products.times import utc
from mzarc.instruments.pitms.stages.deck_temperature import DECK
from mzarc.instruments.pitms.stages.spectrum import search_at
from mzarc.notices.science import NOT_DERIVED
from mzarc.numerics.units import ZERO_CELSIUS
from mzarc.stages import Browse, Context, Output, Plan, Product, Stage, Task
from mzarc.tables import Table

_UNMEASURED = Amount("", math.nan, math.nan, math.nan, math.nan, flag=Flag.MISSING_BINS)


class Derive(Stage[Options]):
    """Deconvolve the unrounded counts into peaks, test their width and shape, assign species, and convert the
    areas to partial pressure and number density."""

    name = "derive"
    calibration = (DETECTOR, REFERENCES, MASS_SCALE, QC_FACTOR, SPECIES, PEAK_RULES, DRIFT_RULES)
    revisions = {
        2: "Tails of single peaks no longer hide weak species or bias areas, nor does strong water leave peaks unnamed."
    }

    def __init__(self, *, flags: bool) -> None:
        self.products = (replace(DER, tables=(FLAGGED,)) if flags else DER, DER_IMAGE)

    def plan(self, plan: Plan[Options]) -> Iterable[Task]:
        decks = {deck.name: [deck] for deck in plan.built(DECK)}
        for spectrum in plan.built(CAL):
            if spectrum.summary["quantitative"]:
                time = spectrum.summary["time"]
                yield Task(f"PITMS_DER_{time}", inputs=[spectrum, *decks.get(time, ())])

    def run(self, task: Task, context: Context[Options]) -> Iterable[Output]:
        source, time = task.inputs[0], task.inputs[0].start
        spectrum = context.payload(source)
        row = spectrum["row"]
        rules = peak_rules(context.calibration(PEAK_RULES, time))
        signal = Signal(spectrum["mass"], spectrum["counts"], row["1SIGMA_ERR"], spectrum["saturated"], rules)
        species = listed_species(context.calibration(SPECIES, time))
        scale = Scale(row["DRIFT_SOURCE"], spectrum["in_doubt"], search_at(time, context))
        width, limit = context.calibration(DETECTOR, time)["peak_width"], row["DETECTION_LIMIT"]
        naming, flags = Naming(species, limit), context.options.flags
        wide = not Convention.PITMS_TIGHT_ERRORS.applies(context.conventions)
        tested, untested = analyse(
            signal, spectrum["baseline"], scale, naming, width, dense=not flags, wide_errors=wide
        )
        result = tested if flags else untested or tested
        found, spec = result.amounts, FLAGGED if result is tested else ABUNDANCES
        kelvin, origin = _temperature(task, row["ITMS_TEMPERATURE"], context)
        qc = context.calibration(QC_FACTOR, time)
        listed = found or [_UNMEASURED._replace(species=one.name, mass=one.mass) for one in species]
        rows = [_record(amount, qc["qc_factor"], qc.uncertainty("qc_factor"), kelvin) for amount in listed]
        absent = ", ".join(one.name for one in species if all(one.name != amount.species for amount in found))
        sentences = (
            origin,
            row["NOTES"],
            result.refuted and "Its peaks do not bear that out.",
            result.unnamed and "Peaks are therefore not named.",
            absent and f"Not measured: {absent}.",
        )
        product = Product(
            self.products[0],
            task.name,
            f"PITMS species and number densities {utc(time)}",
            [Table.from_rows(spec, [row[: len(spec.fields)] for row in rows])],
            time,
            source.stop,
            " ".join(str(sentence) for sentence in sentences if sentence),
        )
        yield product
        draw = partial(fit_plot, signal._replace(stray=result.stray), result.fit, found, limit)
        name = f"PITMS_DER_img_{source.summary['time']}"
        yield Browse(DER_IMAGE, name, f"PITMS peak deconvolution {utc(time)}", draw, product, "jpg")


def _temperature(task: Task, celsius: float | None, context: Context[Options]) -> tuple[float, str]:
    """Kelvin, and a sentence on where that is from."""
    if task.inputs[1:]:
        return task.inputs[1].summary["kelvin"], "Densities are at the Deck D temperature."
    if celsius is not None and (kelvin := round(celsius + ZERO_CELSIUS, 2)) > 0:
        return kelvin, "Densities are at ITMS_TEMPERATURE, for want of a Deck D reading."
    context.note(
        f"{task.name} has no number densities: neither Deck D nor the instrument gives a temperature.", NOT_DERIVED
    )
    return math.nan, "There are no densities, for want of a temperature."


def _record(amount: Amount, factor: float, factor_error: float, kelvin: float) -> tuple[Any, ...]:
    counts, counts_error = round(amount.counts, 1), round(amount.counts_error, 1)
    millibars, error = pressure(counts, counts_error, factor, factor_error)
    values = (amount.species, amount.mass, counts, millibars, density(millibars, kelvin))
    errors = (amount.mass_error, counts_error, error, density(error, kelvin))
    return (*values, *errors, amount.upper_limit, amount.saturated, kelvin, int(amount.flag))
