"""Converts one spectrum from level 2 to level 3, in the steps of section 2.2."""

from dataclasses import dataclass, field

from mzarc.errors import InputError
from mzarc.instruments.rtof import calibration, cops, references
from mzarc.instruments.rtof.corrections import noise_mask
from mzarc.instruments.rtof.finder import Rules
from mzarc.instruments.rtof.ion_rate import Signal, to_ions_per_second
from mzarc.instruments.rtof.level2 import Level2, read_level2
from mzarc.instruments.rtof.mass_calibration import Peaks, Quality, adopts_own, find_peaks, quality, recover
from mzarc.instruments.rtof.observations import Observation
from mzarc.instruments.rtof.options import Options
from mzarc.instruments.rtof.pattern import Limits
from mzarc.instruments.rtof.references import Reference, SearchTable
from mzarc.instruments.rtof.scale import Scale
from mzarc.stages import Calibration, Context, External, Row, Task


@dataclass
class Progress:
    """For the process log: the last step completed, and what was odd."""

    step: int = 0
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Level3:
    """`reference` of a GCU spectrum with a scale of its own is that spectrum. `origin` is that of `scale`."""

    spectrum: Observation
    mode: Row
    raw: Level2
    noise_list: str | None
    signal: Signal
    search_table: SearchTable
    peaks: Peaks
    reference: Reference
    self_calibration_allowed: bool
    scale: Scale
    origin: str
    quality: Quality
    mass_uncertainty: float
    pressures: list[float | None]


def convert(task: Task, context: Context[Options], spectrum: Observation, progress: Progress) -> Level3:
    time, warnings = spectrum.time, progress.warnings
    (mode,) = context.calibration(calibration.MODES, time).rows("modes", MODE=spectrum.mode, SOURCE=spectrum.source)
    thresholds = context.calibration(calibration.THRESHOLDS, time)
    progress.step = 1
    raw = read_level2(context.path(spectrum.file), context.files, spectrum, mode["INTEGRATION_TIME"], warnings)
    context.cite(spectrum.file, External(raw.identifier))
    progress.step = 2
    signal = _signal(task, context, spectrum, mode, raw, warnings)
    progress.step = 4
    search = context.calibration(calibration.PEAK_SEARCH, time)
    reference, table = references.choose(task, context, spectrum, mode, search)
    progress.step = 5
    peaks = _peaks(context, spectrum, signal, table, search, thresholds, warnings)
    progress.step = 9
    gcu, allowed, limit = bool(mode["GCU"]), task.params["self_calibration"], thresholds["deviance_limit"]
    if gcu and peaks.scale:
        reference = Reference(peaks.scale, references.GCU, spectrum.product, time)
    own = peaks.scale if adopts_own(peaks, reference.known_scale, gcu=gcu, allowed=allowed, limit_ppm=limit) else None
    scale = own or reference.scale
    flag = quality(
        noisy=signal.background.level > thresholds["enhanced_noise"],
        found=len(peaks.found),
        deviance=peaks.deviance(scale),
        self_calibrated=own is not None and not gcu,
        limit_ppm=limit,
    )
    readings = [context.payload(built) for built in task.inputs if built.type == cops.READINGS]
    progress.step = 10
    return Level3(
        spectrum,
        mode,
        raw,
        task.params["noise_list"],
        signal,
        table,
        peaks,
        reference,
        allowed,
        scale,
        references.SELF if own else reference.kind,
        flag,
        thresholds["mass_uncertainty"],
        cops.mean_pressures(readings, time, mode["INTEGRATION_TIME"]),
    )


def _signal(
    task: Task, context: Context[Options], spectrum: Observation, mode: Row, raw: Level2, warnings: list[str]
) -> Signal:
    if (name := task.params["noise_list"]) is None:
        warnings.append(f"no list of electronic noise applies at {mode['EXTRACTION_RATE']} kHz, so no bin is masked")
    noise = context.calibration(calibration.NOISE, spectrum.time)
    mask = noise_mask(raw.first, len(raw.events), noise.column("bins", "BIN", LIST=name), noise["half_width"])
    channels = context.calibration(calibration.CHANNELS, spectrum.time)
    own_factors = context.options.channel_factors == "spectrum"
    try:
        return to_ions_per_second(raw, mode, mask, channels, own_factors, warnings)
    except ValueError as error:
        remedy = f"Check the file and the row of {spectrum.mode} in the mode table, or leave the file out."
        raise InputError(context.path(spectrum.file), str(error), remedy=remedy) from None


def peak_rules(thresholds: Calibration, options: Options, signal_factor: float) -> Rules:
    return Rules(
        thresholds["least_height"] * signal_factor,
        thresholds["height_band"],
        thresholds["first_width"],
        thresholds["weight_threshold"],
        options.small_weight,
        thresholds["lowest_height_ratio"],
        thresholds["highest_height_ratio"],
        options.significance,
    )


def pattern_limits(thresholds: Calibration, expected: Scale, usual_t0: float) -> Limits:
    names = ("pattern_c_range", "pattern_t0_range", "pattern_match", "pattern_whole_mass")
    return Limits(expected.c, (expected.t0, usual_t0), *(thresholds[name] for name in names))


def _peaks(
    context: Context[Options],
    spectrum: Observation,
    signal: Signal,
    table: SearchTable,
    search: Calibration,
    thresholds: Calibration,
    warnings: list[str],
) -> Peaks:
    rules = peak_rules(thresholds, context.options, signal.factor)
    peaks = find_peaks(signal.undistorted, table.windows, signal.background, rules)
    limits = pattern_limits(thresholds, table.placed_by, context.calibration(calibration.SCALES, spectrum.time)["t0"])
    limit = thresholds["deviance_limit"]
    if context.options.pattern_search:
        rule = references.window_rule(search)
        peaks = recover(peaks, signal.undistorted, signal.background, rules, rule, limits, limit)
    if refused := peaks.refuse_unlikely_scale(limits, limit):
        warnings.append(
            f"its peaks are probably the wrong ones, so their C = {refused.c:.1f} and t0 = {refused.t0:.1f} were not "
            "used. Add the right scale for its time to calibration/mass_scales.toml"
        )
    return peaks
