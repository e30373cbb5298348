"""Rosetta ROSINA DFMS: calibration, and the correction of the peak deformation at m/z 16, 17 and 18."""

from mzarc.instruments.dfms.options import Options
from mzarc.instruments.dfms.stages.calibrate import Calibrate
from mzarc.instruments.dfms.stages.correct import Correct
from mzarc.instruments.dfms.stages.series import Series
from mzarc.resources import shipped
from mzarc.stages import Instrument, Simulation


def _simulate(simulation: Simulation[Options]) -> None:
    from mzarc.instruments.dfms.simulator.scans import simulate

    simulate(simulation)


INSTRUMENT = Instrument(
    "dfms",
    "Rosetta ROSINA DFMS: spectra with the peak deformation at m/z 16, 17 and 18 removed",
    (Calibrate(), Correct(), Series()),
    recipe=shipped("bundles") / "dfms",
    options=Options,
    simulate=_simulate,
)
