"""PITMS, the ion trap mass spectrometer on the Peregrine lander: raw packets to species and number densities."""

from mzarc.instruments.pitms.assemble_stage import Assemble
from mzarc.instruments.pitms.calibrated_stage import Calibrate, Summarise
from mzarc.instruments.pitms.correct_stage import Correct
from mzarc.instruments.pitms.derived_stage import DeckTemperature, Derive
from mzarc.instruments.pitms.drift_stage import FindDrift, Split
from mzarc.instruments.pitms.options import Options
from mzarc.instruments.pitms.raw_stage import Raw
from mzarc.resources import shipped
from mzarc.stages import Instrument, Simulation


def _simulate(simulation: Simulation[Options]) -> None:
    from mzarc.instruments.pitms.simulator.files import simulate

    simulate(simulation)


INSTRUMENT = Instrument(
    "pitms",
    "Peregrine Ion Trap Mass Spectrometer: raw packets to calibrated spectra, species and number densities",
    (Raw(), Assemble(), Split(), FindDrift(), Correct(), Calibrate(), Summarise(), DeckTemperature(), Derive()),
    recipe=shipped("bundles") / "pitms",
    options=Options,
    simulate=_simulate,
)
