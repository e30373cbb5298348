"""Many small scans, as the shipped recipe declares them."""

import numpy as np

from mzarc.instruments.tables.options import TablesOptions
from mzarc.stages import Simulation

_DEMONSTRATION = 12
_PER_FOLDER = 500
_MASSES = range(12, 52, 2)
_PEAKS = {14: 400, 16: 900, 18: 12_000, 28: 6_000, 32: 1_500, 40: 150, 44: 2_500}
_RATES = np.array([_PEAKS.get(mass, 5) for mass in _MASSES])
_START = np.datetime64("2024-01-01T00:00", "m")

# One template for a whole file, since formatting row by row would cost more than writing it.
_SCAN = "UTC,MASS,COUNTS,PRESSURE\n" + "".join(
    f"@:{row // 2:02d}.{row % 2 * 500:03d}Z,{mass:.2f},%d,%.3e\n" for row, mass in enumerate(_MASSES)
)


def simulate(simulation: Simulation[TablesOptions]) -> None:
    """A scan of 20 masses each minute. A scan is the same however many are asked for."""
    total = _DEMONSTRATION if simulation.products is None else simulation.products
    for folder, first in enumerate(range(0, total, _PER_FOLDER)):
        random = np.random.default_rng([simulation.seed, folder])
        level = random.lognormal(0, 0.2, (_PER_FOLDER, 1))
        pressure = 2e-8 * level * random.normal(1, 0.01, (_PER_FOLDER, len(_MASSES)))
        scans = np.stack([random.poisson(level * _RATES), pressure], axis=2).reshape(_PER_FOLDER, -1)
        for number, values in enumerate(scans[: total - first].tolist(), first):
            text = (_SCAN % tuple(values)).replace("@", str(_START + np.timedelta64(number, "m")))
            simulation.write(f"{folder:03d}/scan_{number:06d}.csv", text)
