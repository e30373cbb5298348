"""The table of flags on TEGA's page. Run from the repository's root: python -m benchmarks.tega_accuracy"""

import numpy as np

from mzarc.instruments.tega.simulator.counting import FAULTS
from tests.instruments.tega.trials import trial

HOPS = 2000


def main() -> None:
    print("| Fault | `FLAG` 0 | `CPS` beyond 4 sigma: all | with `FLAG` 0 | `CPS_ROBUST` beyond 4 sigma |")
    print("|---|---|---|---|---|")
    cases = {fault: trial(fault, HOPS) for fault in FAULTS}
    cases["all of these"] = tuple(map(np.concatenate, zip(*cases.values(), strict=True)))
    cases["low counts"] = trial("none", HOPS, (10, 100))
    cases["none, uniform weights"] = trial("none", HOPS, weights="uniform")
    for name, (flag, pull, robust) in cases.items():
        good, far = flag == 0, np.abs(pull) > 4
        shares = far.mean(), far[good].mean(), (np.abs(robust) > 4).mean()
        print(f"| {name} | {good.mean():.1%} | {' | '.join(f'{share:.2%}' for share in shares)} |")


if __name__ == "__main__":
    main()
