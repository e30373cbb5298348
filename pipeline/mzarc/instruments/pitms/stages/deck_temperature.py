"""The temperature of the gas at each spectrum."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from mzarc.instruments.pitms.method.abundance import deck_temperature
from mzarc.instruments.pitms.options import Options
from mzarc.instruments.pitms.products.calibrated import CAL
from mzarc.instruments.pitms.products.raw import RAW_DECKD
from mzarc.instruments.pitms.stages.parts import span_of
from mzarc.stages import Context, Interim, Output, Plan, Stage, Task

DECK = "deck_temperature"


class DeckTemperature(Stage[Options]):
    """Interpolate the Deck D temperature to the time of each spectrum."""

    name = "deck_temperature"

    def plan(self, plan: Plan[Options]) -> Iterable[Task]:
        spectra = [spectrum for spectrum in plan.built(CAL) if spectrum.summary["quantitative"]]
        decks = plan.built(RAW_DECKD.type)
        spans, times = {deck.name: span_of(deck) for deck in decks}, defaultdict[str, dict[str, str]](dict)
        for spectrum in spectra:
            gaps = {name: span.gap(span_of(spectrum)) for name, span in spans.items()}
            if near := [deck for deck in decks if gaps[deck.name] <= plan.options.deck_gap]:
                deck = min(near, key=lambda deck: (deck.kept != spectrum.kept, gaps[deck.name]))
                times[deck.name][spectrum.summary["time"]] = str(np.datetime64(spectrum.start, "s"))
        return [Task(deck.name, inputs=[deck], params=times[deck.name]) for deck in decks if deck.name in times]

    def run(self, task: Task, context: Context[Options]) -> Iterable[Output]:
        readings = context.payload(task.inputs[0])
        for name, time in task.params.items():
            moment, gap = np.datetime64(time), context.options.deck_gap
            if kelvin := deck_temperature(readings["time"], readings["kelvin"], moment, gap):
                yield Interim(DECK, name, {"kelvin": round(kelvin, 2)})
