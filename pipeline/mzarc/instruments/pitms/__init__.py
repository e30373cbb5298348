"""PITMS, the ion trap mass spectrometer on the Peregrine lander: raw packets to species and number densities."""

from mzarc.instruments.pitms.options import Options
from mzarc.instruments.pitms.stages.assemble import Assemble
from mzarc.instruments.pitms.stages.calibrate import Calibrate
from mzarc.instruments.pitms.stages.correct import Correct
from mzarc.instruments.pitms.stages.deck_temperature import DeckTemperature
from mzarc.instruments.pitms.stages.derive import Derive
from mzarc.instruments.pitms.stages.drift import FindDrift
from mzarc.instruments.pitms.stages.parts import Survey
from mzarc.instruments.pitms.stages.raw import Raw
from mzarc.instruments.pitms.stages.split import Split
from mzarc.instruments.pitms.stages.summarise import Summarise
from mzarc.resources import shipped
from mzarc.stages import Instrument, Simulation, Stage


def _stages(options: Options) -> list[Stage[Options]]:
    spectra = [Survey(), Raw(), Assemble(), Split(), FindDrift(), Correct(), Calibrate(), Summarise()]
    return [*spectra, DeckTemperature(), Derive(flags=options.flags)]


def _simulate(simulation: Simulation[Options]) -> None:
    from mzarc.instruments.pitms.simulator.files import simulate

    simulate(simulation)


INSTRUMENT = Instrument(
    "pitms",
    "Peregrine Ion Trap Mass Spectrometer: raw packets to calibrated spectra, species and number densities",
    _stages,
    recipe=shipped("bundles") / "pitms",
    options=Options,
    simulate=_simulate,
)
