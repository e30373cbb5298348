"""The derived products. The users' guide names them but leaves their method open, so it is ours."""

import math
from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from mzarc.instruments.pitms.abundance import Amount, Species, amounts, density, pressure
from mzarc.instruments.pitms.calibration_types import DETECTOR, QC_FACTOR, REFERENCES, SPECIES
from mzarc.instruments.pitms.deck import deck_temperature
from mzarc.instruments.pitms.deconvolution import deconvolve
from mzarc.instruments.pitms.options import Options
from mzarc.instruments.pitms.peak_fit import Signal
from mzarc.instruments.pitms.plots import fit_plot
from mzarc.instruments.pitms.products import ABUNDANCES, CAL, DER, DER_IMAGE
from mzarc.instruments.pitms.raw_products import RAW_DECKD
from mzarc.instruments.pitms.times import utc
from mzarc.numerics.units import ZERO_CELSIUS
from mzarc.stages import Browse, Context, Interim, Output, Plan, Product, Stage, Task
from mzarc.tables import Table

_DECK = "deck_temperature"


class DeckTemperature(Stage[Options]):
    """Interpolate the Deck D temperature to the time of each spectrum."""

    name = "deck_temperature"

    def plan(self, plan: Plan[Options]) -> Iterable[Task]:
        spectra = [spectrum for spectrum in plan.built(CAL) if spectrum.summary["quantitative"]]
        times = {spectrum.summary["time"]: str(np.datetime64(spectrum.start, "s")) for spectrum in spectra}
        return [Task(deck.name, inputs=[deck], params=times) for deck in plan.built(RAW_DECKD.type) if times]

    def run(self, task: Task, context: Context[Options]) -> Iterable[Output]:
        readings = context.payload(task.inputs[0])
        for name, time in task.params.items():
            if kelvin := deck_temperature(readings, np.datetime64(time), context.options.deck_gap):
                yield Interim(_DECK, name, {"kelvin": round(kelvin, 2)})


class Derive(Stage[Options]):
    """Deconvolve the unrounded counts into Gaussian peaks, assign species, and convert the areas to partial pressure
    and number density."""

    name = "derive"
    products = (DER, DER_IMAGE)
    calibration = (DETECTOR, REFERENCES, QC_FACTOR, SPECIES)

    def plan(self, plan: Plan[Options]) -> Iterable[Task]:
        decks = {deck.name: [deck] for deck in plan.built(_DECK)}
        for spectrum in plan.built(CAL):
            if spectrum.summary["quantitative"]:
                time = spectrum.summary["time"]
                yield Task(f"PITMS_DER_{time}", inputs=[spectrum, *decks.get(time, ())])

    def run(self, task: Task, context: Context[Options]) -> Iterable[Output]:
        source, time = task.inputs[0], task.inputs[0].start
        spectrum = context.payload(source)
        row = spectrum["row"]
        signal = Signal(spectrum["mass"], spectrum["counts"], row["1SIGMA_ERR"], spectrum["saturated"])
        fit, widths = deconvolve(signal, context.calibration(DETECTOR, time)["peak_width"])
        table = context.calibration(SPECIES, time).rows("species")
        species = [Species(entry["SPECIES"], entry["MASS"], entry["TOLERANCE"]) for entry in table]
        doubt = _doubt(time, context) if row["DRIFT_SOURCE"] == "none" else 0.0
        found = amounts(signal, fit.peaks, widths, species, row["DETECTION_LIMIT"], doubt)
        kelvin, origin = _temperature(task, row["ITMS_TEMPERATURE"], context)
        qc = context.calibration(QC_FACTOR, time)
        listed = found or [Amount(one.name, one.mass, math.nan, math.nan, math.nan) for one in species]
        rows = [_record(amount, qc["qc_factor"], qc.uncertainty("qc_factor"), kelvin) for amount in listed]
        absent = ", ".join(one.name for one in species if all(one.name != amount.species for amount in found))
        sentences = (
            origin,
            row["NOTES"],
            doubt and "Peaks are therefore not named.",
            absent and f"Not measured: {absent}.",
        )
        product = Product(
            DER,
            task.name,
            f"PITMS species and number densities {utc(time)}",
            [Table.from_rows(ABUNDANCES, rows)],
            time,
            source.stop,
            " ".join(str(sentence) for sentence in sentences if sentence),
        )
        yield product
        draw = partial(fit_plot, signal, fit, found, row["DETECTION_LIMIT"])
        name = f"PITMS_DER_img_{source.summary['time']}"
        yield Browse(DER_IMAGE, name, f"PITMS peak deconvolution {utc(time)}", draw, product, "jpg")


def _doubt(time: Any, context: Context[Options]) -> float:
    """How wrong, in amu, a mass scale without drift correction usually can be."""
    references = context.calibration(REFERENCES, time)
    return float(max(abs(references["least_shift"]), abs(references["most_shift"])))


def _temperature(task: Task, celsius: float | None, context: Context[Options]) -> tuple[float, str]:
    """Kelvin, and a sentence on where that is from."""
    if task.inputs[1:]:
        return task.inputs[1].summary["kelvin"], "Densities are at the Deck D temperature."
    if celsius is not None and (kelvin := round(celsius + ZERO_CELSIUS, 2)) > 0:
        return kelvin, "Densities are at ITMS_TEMPERATURE, for want of a Deck D reading."
    context.note(f"{task.name} has no number densities: neither Deck D nor the instrument gives a temperature.")
    return math.nan, "There are no densities, for want of a temperature."


def _record(amount: Amount, factor: float, factor_error: float, kelvin: float) -> tuple[Any, ...]:
    counts, counts_error = round(amount.counts, 1), round(amount.counts_error, 1)
    millibars, error = pressure(counts, counts_error, factor, factor_error)
    values = (amount.species, amount.mass, counts, millibars, density(millibars, kelvin))
    errors = (amount.mass_error, counts_error, error, density(error, kelvin))
    return (*values, *errors, amount.upper_limit, amount.saturated, kelvin)
