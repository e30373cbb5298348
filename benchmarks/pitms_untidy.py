"""PITMS's species against the truth, by kind of fault: `python -m benchmarks.pitms_untidy SPECTRA [KIND...]`."""

import sys
from collections import Counter

from mzarc.instruments.pitms.simulator.faults import KINDS
from mzarc.instruments.pitms.simulator.schedule import schedule
from mzarc.instruments.pitms.simulator.trap import measure, measure_untidily
from tests.instruments.pitms.chain import analysed, tally

FIRST_SEED = 1000


def main(spectra: int, kinds: list[str]) -> None:
    slots = [slot for slot in schedule(None) if slot.scan_function == 4][1:]
    print("| Fault | Rows | With FLAG 0 | Of those, areas | Of those, wrong | Absent species named |")
    for kind in kinds or ["none", *KINDS]:
        total: Counter[str] = Counter()
        for seed in range(FIRST_SEED, FIRST_SEED + spectra):
            slot = slots[seed % len(slots)]
            truth = measure(slot, seed) if kind == "none" else measure_untidily(slot, seed, kind)
            total += tally(analysed(truth)[0].amounts, truth.areas)[0]
        good = f"{total['good'] / total['rows']:.1%}"
        print(
            f"| {kind} | {total['rows']} | {good} | {total['areas']} | {total['wrong']} | {total['absent']} |",
            flush=True,
        )


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2:])
