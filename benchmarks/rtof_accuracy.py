"""The accuracy table of RTOF's page. Run from the repository's root: python -m benchmarks.rtof_accuracy [SPECTRA]."""

import sys

from mzarc.instruments.rtof.simulator.faults import FAULTS
from tests.instruments.rtof.trials import trial


def main(count: int) -> None:
    print("| Fault | Quality 0 or 1 | Worst of those | Beyond 4 sigma | Beyond 0.02 u/e | Absent species named |")
    print("|---|---|---|---|---|---|")
    for fault in FAULTS:
        good = [one for seed in range(count) if (one := trial(fault, seed)).good]
        wrong = sum(one.sigmas > 4 for one in good), sum(one.precisions > 4 for one in good)
        worst, named = max((one.ppm for one in good), default=0), sum(one.absent_named for one in good)
        print(f"| {fault} | {len(good)} | {worst:.0f} ppm | {wrong[0]} | {wrong[1]} | {named} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 300)
