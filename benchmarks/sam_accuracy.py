"""The figures of docs/instruments/sam.md for untidy runs: python -m benchmarks.sam_accuracy [RUNS]"""

import sys
from collections import Counter

from tests.instruments.sam.scoring import score_run


def main(runs: int) -> None:
    for untidy, count in ((False, runs // 4), (True, runs)):
        tally = sum((score_run(seed, untidy) for seed in range(count)), Counter[str]())
        print(f"{count} {'untidy' if untidy else 'tidy'} runs")
        print(f"  absent species: {tally['absent named']} of {tally['absent']} named")
        for kind in ("rates", "saturating rates", "means", "mixing ratios", "isotope ratios"):
            every, good, wrong = (tally[f"{kind} {part}"] for part in ("all", "good", "wrong"))
            print(f"  {kind}: {good} of {every} good ({good / every:.1%}), {wrong} of those beyond 4 sigma")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 100)
