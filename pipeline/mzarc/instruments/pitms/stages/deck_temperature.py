"""The temperature of the gas at each spectrum."""

from collections.abc import Iterable

import numpy as np

from mzarc.instruments.pitms.method.abundance import deck_temperature
from mzarc.instruments.pitms.options import Options
from mzarc.instruments.pitms.products.calibrated import CAL
from mzarc.instruments.pitms.products.raw import RAW_DECKD
from mzarc.stages import Context, Interim, Output, Plan, Stage, Task

DECK = "deck_temperature"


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
            if kelvin := deck_temperature(
                readings["time"], readings["kelvin"], np.datetime64(time), context.options.deck_gap
            ):
                yield Interim(DECK, name, {"kelvin": round(kelvin, 2)})
