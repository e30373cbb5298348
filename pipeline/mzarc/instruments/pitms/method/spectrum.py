"""One raw spectrum on the linear mass scale: its strong peaks, and what a user should know of it."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from mzarc.instruments.pitms.method.baseline import Method, fit_baseline
from mzarc.instruments.pitms.method.deconvolution import deconvolve
from mzarc.instruments.pitms.method.mass_scale import Line
from mzarc.instruments.pitms.method.peak_fit import Peak, Signal
from mzarc.instruments.pitms.method.scan import Array, Mask, Scan, is_complete


class Spectrum(NamedTuple):
    """`raw`, `lost` and `usable` cover all 2048 bins; the rest only the usable ones of the measurement phase."""

    scan: Scan
    line: Line
    raw: Any
    lost: Mask
    usable: Mask
    linear: Array
    counts: Array
    saturated: Mask


def strong_peaks(spectrum: Spectrum, method: Method, highest: float, least_height: float) -> list[Peak]:
    """The wholly measured peaks up to the linear mass `highest`, over a provisional baseline."""
    low = spectrum.linear <= highest
    if low.sum() < 10:
        return []
    baseline = fit_baseline(spectrum.linear, spectrum.counts, method)
    counts = spectrum.counts - baseline.values
    signal = Signal(spectrum.linear[low], counts[low], baseline.noise, spectrum.saturated[low])
    peaks = deconvolve(signal, method.peak_width)[0].peaks
    return [
        peak for peak in peaks if peak.height >= least_height * signal.noise and signal.covers(peak.centre, peak.sigma)
    ]


def notes_on(
    spectrum: Spectrum, params: Mapping[str, Any], saturation: float, faults: list[str]
) -> Iterator[tuple[str, str]]:
    """Sentences for the list of spectra, gravest first, each after its word for the report."""
    if not is_complete(spectrum.lost, spectrum.usable, spectrum.scan):
        lacking = len(spectrum.scan.bins) - len(spectrum.counts)
        where = f"{lacking} bins of the measurement phase are missing" if lacking else "the measurement phase is whole"
        yield "incomplete", f"Incomplete raw data: {where}."
    if params["source"] == "none":
        yield "no drift correction", "No thermal drift correction."
    if not params.get("sure", True):
        yield "doubtful drift", "The reference peaks could be read in another way."
    if spectrum.saturated.any():
        yield "saturated", f"Raw counts reach or exceed {saturation:,g}."
    if neighbours := " and ".join(params.get("neighbours", ())):
        yield "drift from neighbours", f"Thermal drift taken from {neighbours} of the same experiment."
    if faults:
        yield "baseline fault", " ".join(faults)
