"""Phoenix TEGA: peak maxima from the mass spectrometer's hop mode."""

from mzarc.instruments.tega.options import TegaOptions
from mzarc.instruments.tega.stages.coverage import Coverage
from mzarc.instruments.tega.stages.engineering import ReadEngineering, RunEngineering
from mzarc.instruments.tega.stages.evolved_gas import EvolvedGas
from mzarc.instruments.tega.stages.peak_maxima import PeakMaxima
from mzarc.resources import shipped
from mzarc.stages import Instrument, Simulation


def _simulate(simulation: Simulation[TegaOptions]) -> None:
    from mzarc.instruments.tega.simulator.runs import simulate

    simulate(simulation)


INSTRUMENT = Instrument(
    "tega",
    "Phoenix TEGA: peak maxima from hop-mode data, against time and oven temperature.",
    (PeakMaxima(), ReadEngineering(), RunEngineering(), EvolvedGas(), Coverage()),
    recipe=shipped("bundles") / "tega",
    options=TegaOptions,
    simulate=_simulate,
    mass_columns=("MASS", "MASS_BOX", "CENTER", "WIDTH"),
)
