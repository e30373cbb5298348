"""The archive against the simulator's truth. `python -m tests.instruments.pitms.accuracy SEEDS` prints the figures."""

import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np

import mzarc
from tests.instruments.pitms.archive import flight, measured_bins, recipe_with, rows, stamp


def errors(bundle, spectra):
    """Errors of mass in amu, of area and noise as fractions, and the count of detections that are no peak.

    A weak peak is 20 to 40 times as high as the noise.
    """
    found = defaultdict(list)
    for truth, variables in zip(spectra, rows(bundle, "PITMS_CAL_VAR"), strict=True):
        path = bundle / "data_calibrated" / f"PITMS_CAL_{stamp(truth)}.csv"
        mass = np.loadtxt(path, delimiter=",", skiprows=1, usecols=0)
        bins = measured_bins(truth, variables, len(mass))
        seen = [ion for ion, centre in truth.centres.items() if np.isin([int(centre) - 3, int(centre) + 4], bins).all()]
        found["mass"] += [np.interp(truth.centres[ion], bins, mass) - ion for ion in seen if 15 <= ion <= 45]
        found["noise"].append(variables["1SIGMA_ERR"] / truth.noise - 1)
        if truth.slot.scan_function == 4:
            peaks = {
                round(row["MASS"]): row for row in rows(bundle, f"PITMS_DER_{stamp(truth)}") if not row["UPPER_LIMIT"]
            }
            found["false"].append(len(set(peaks) - set(truth.centres)))
            for ion in seen:
                if truth.heights[ion] > 20 * truth.noise:
                    peak, weak = peaks[ion], truth.heights[ion] < 40 * truth.noise
                    kind = "saturated area" if peak["SATURATED"] else "weak area" if weak else "strong area"
                    found[kind].append(peak["COUNTS"] / truth.areas[ion] - 1)
                    found["area in standard errors"].append((peak["COUNTS"] - truth.areas[ion]) / peak["COUNTS_ERR"])
    return found


def main(seeds):
    total = defaultdict(list)
    for seed in range(1, seeds + 1):
        with tempfile.TemporaryDirectory() as folder:
            spectra = flight(seed)
            result = mzarc.build(recipe_with(Path(folder) / "pitms", spectra), jobs=1, browse=False)
            for name, values in errors(result.bundle, spectra).items():
                total[name] += values
    print("false detections:", sum(total.pop("false")))
    for name, values in total.items():
        size = np.abs(values)
        beyond = f", {np.sum(size > 0.05)} beyond 5%" if name.endswith("area") else ""
        print(f"{name}: {len(size)} values, rms {np.sqrt(np.mean(size**2)):.4f}, largest {size.max():.4f}{beyond}")


if __name__ == "__main__":
    main(int(sys.argv[1]))
