"""A model of TEGA's runs: gases that a heated sample gives off, counted hop by hop."""

import numpy as np
from numpy.typing import NDArray

from mzarc.instruments.tega.options import TegaOptions
from mzarc.instruments.tega.simulator.counting import DWELL, FAULTS, Gas, count, lost_points
from mzarc.instruments.tega.simulator.files import POINT, SAMPLE, write_run
from mzarc.stages import Simulation

GASES = (
    Gas(1, 2.0157, 0.0565, 6, -0.9, 5, 300, ((820, 90, 900),)),
    Gas(2, 14.00307, 0.11968, 4, 0, 5, 9_000),
    Gas(3, 16.01, 0.05388, 4, 0, 5, 3_400, ((450, 70, 1_200), (790, 60, 6_000))),
    Gas(3, 18.01056, 0.0636, 6, -0.6, 7, 1_500, ((360, 80, 14_000), (830, 110, 30_000))),
    Gas(4, 31.9898292, 0.04834, 2, 0, 7, 250, ((450, 70, 7_000),)),
    Gas(4, 43.98983, 0.06647, 2, 0, 7, 4_000, ((520, 90, 18_000), (790, 60, 160_000))),
    Gas(4, 44.99318, 0.06798, 2, 0, 7, 60, ((520, 90, 210), (790, 60, 1_900))),
    Gas(4, 63.9618999, 0.09665, 2, 0, 7, 6),
)

_SOL_0 = np.datetime64("2008-05-25T18:00", "ms")
_SOL = 88_775_244
_LAST_SOL = 151
_POINT, _CYCLE, _POWER_ON = 52, 40_000, 1_800_000
_DURATION, _RAMP_START = 3_600_000, 300_000
_SPACING = 5.23e-4
"""The step between points, relative to their m/z."""

_SHARES = [0.5] + [0.5 / (len(FAULTS) - 1)] * (len(FAULTS) - 1)
"""Half the hops of an untidy run are sound."""

_DEMONSTRATION = {11: None, 22: 1000, 25: 1000, 70: 350}
"""The highest oven temperature by sol. Sol 11 sniffs the atmosphere."""


def simulate(simulation: Simulation[TegaOptions]) -> None:
    """Beyond the mission's sols, more runs a sol are told apart by the number that ends their names."""
    runs = [(sol, 1, top) for sol, top in _DEMONSTRATION.items()]
    if simulation.products is not None:
        runs = [((21 + run) % _LAST_SOL + 1, run // _LAST_SOL + 1, 1000) for run in range(simulation.products)]
    for sol, number, top in runs:
        random = np.random.default_rng([simulation.seed, sol, number])
        power_on = _start(sol) - np.timedelta64(_POWER_ON, "ms")
        gases = [gas for gas in GASES if sol < 64 or gas.channel != 2]
        points = measure(gases, top, random, simulation.untidy)
        points["UTC"] = _utc(power_on, points["TEGA_TIME"])
        write_run(simulation, sol, number, points, _engineering(power_on, top) if top and number == 1 else None)


def _start(sol: int) -> np.datetime64:
    """The same local time each sol, except that the run of sol 25 is placed across midnight UTC."""
    start = _SOL_0 + np.timedelta64(sol * _SOL, "ms")
    return start.astype("datetime64[D]") + np.timedelta64(84_599_900, "ms") if sol == 25 else start


def _utc(power_on: np.datetime64, clock: NDArray[np.int64]) -> NDArray[np.str_]:
    return np.asarray(np.datetime_as_string(power_on + clock.astype("timedelta64[ms]")))


def oven_temperature(clock: NDArray[np.int64], top: float | None) -> NDArray[np.float64]:
    """From -20 degC, at 20 degrees a minute."""
    return np.clip(-20.0 + (clock - _POWER_ON - _RAMP_START) / 3000, -20, top or -20)


def true_rate(gas: Gas, temperature: NDArray[np.float64]) -> NDArray[np.float64]:
    rate = np.full(temperature.shape, float(gas.background))
    for middle, width, height in gas.releases:
        rate += height * np.exp(-0.5 * ((temperature - middle) / width) ** 2)
    return rate


def measure(gases: list[Gas], top: float | None, random: np.random.Generator, untidy: bool = False) -> NDArray[np.void]:
    """The points of a run in order of time: Poisson counts behind a paralysable counter."""
    cycles, parts = np.arange(_DURATION // _CYCLE)[:, None], []
    for place, gas in enumerate(gases):
        steps = np.arange(gas.points)
        part = np.zeros((len(cycles), gas.points), POINT)
        part["CHANNEL"], part["DWELL_TIME"], part["HOP"] = gas.channel, DWELL, cycles * len(gases) + place + 1
        part["TEGA_TIME"] = _POWER_ON + cycles * _CYCLE + place * 1000 + steps * _POINT
        mistuning = random.uniform(-0.4, 0.4)
        part["MASS"] = np.round(gas.center * (1 + _SPACING * (steps - gas.points // 2 + mistuning)), 5)
        rate = true_rate(gas, oven_temperature(part["TEGA_TIME"], top))
        faults = random.choice(FAULTS, len(cycles), p=_SHARES) if untidy else np.full(len(cycles), "none")
        part["COUNTS"] = count(gas, part["MASS"], rate, faults, random)
        parts.append(part[~lost_points(faults, gas.points, random)] if untidy else part.ravel())
    return np.sort(np.concatenate(parts), order="TEGA_TIME")


def _engineering(power_on: np.datetime64, top: float) -> NDArray[np.void]:
    clock = np.arange(_POWER_ON - 60_000, _POWER_ON + _DURATION + 60_001, 15_000)
    samples = np.zeros(len(clock), SAMPLE)
    samples["UTC"], samples["TEGA_TIME"] = _utc(power_on, clock), clock
    samples["VALUE"] = np.round(oven_temperature(clock, top), 2)
    return samples
