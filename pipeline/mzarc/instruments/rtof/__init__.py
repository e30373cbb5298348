"""ROSINA RTOF on Rosetta: from level 2 spectra of the PDS3 archive to calibrated level 3 spectra."""

from mzarc.instruments.rtof.options import Options
from mzarc.instruments.rtof.stages.cops import Cops
from mzarc.instruments.rtof.stages.logs import Logs
from mzarc.instruments.rtof.stages.spectra import GcuSpectra, Spectra
from mzarc.resources import shipped
from mzarc.stages import Instrument, Simulation


def _simulate(simulation: Simulation[Options]) -> None:
    from mzarc.instruments.rtof.simulator.volume import simulate

    simulate(simulation)


INSTRUMENT = Instrument(
    "rtof",
    "ROSINA RTOF on Rosetta: level 2 time-of-flight spectra to ions per second on a calibrated mass scale.",
    (Cops(), GcuSpectra(), Spectra(), Logs()),
    recipe=shipped("bundles") / "rtof",
    options=Options,
    simulate=_simulate,
)
