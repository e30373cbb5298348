"""Converts one spectrum from level 2 to level 3, in the steps of section 2.2."""

from dataclasses import dataclass, field
from datetime import datetime

from mzarc.errors import InputError
from mzarc.instruments.rtof.calibration.declarations import CHANNELS, MODES, NOISE, PEAK_SEARCH, SCALES, THRESHOLDS
from mzarc.instruments.rtof.calibration.records import (
    channel_table,
    mode_record,
    peak_rules,
    peak_search,
    standard,
)
from mzarc.instruments.rtof.method.corrections import noise_mask
from mzarc.instruments.rtof.method.identification import Identified, identify
from mzarc.instruments.rtof.method.ion_rate import Signal, to_ions_per_second
from mzarc.instruments.rtof.method.mass_calibration import Peaks, adopts_own
from mzarc.instruments.rtof.method.mass_scale import Scale
from mzarc.instruments.rtof.method.pressures import mean_pressures
from mzarc.instruments.rtof.method.quality import Verdict, judge
from mzarc.instruments.rtof.options import Options
from mzarc.instruments.rtof.reading.level2 import Level2, read_level2
from mzarc.instruments.rtof.reading.names import Observation
from mzarc.instruments.rtof.stages import cops, references, uncertainties
from mzarc.instruments.rtof.stages.references import Reference, SearchTable
from mzarc.notices import Notice
from mzarc.notices.science import FLAGGED
from mzarc.stages import Context, External, Row, Task


@dataclass
class Progress:
    """For the process log: the last step completed, and what was odd."""

    step: int = 0
    notices: list[Notice] = field(default_factory=list)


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
    verdict: Verdict
    error: uncertainties.AdoptedError
    mass_uncertainty: float
    pressures: list[float | None]


def convert(task: Task, context: Context[Options], spectrum: Observation, progress: Progress) -> Level3:
    time, notices = spectrum.time, progress.notices
    (mode,) = context.calibration(MODES, time).rows("modes", MODE=spectrum.mode, SOURCE=spectrum.source)
    thresholds = context.calibration(THRESHOLDS, time)
    progress.step = 1
    raw = read_level2(context.path(spectrum.file), context.files, spectrum, mode["INTEGRATION_TIME"], notices)
    context.cite(spectrum.file, External(raw.identifier))
    progress.step = 2
    signal = _signal(task, context, spectrum, mode, raw, notices)
    progress.step = 4
    search = context.calibration(PEAK_SEARCH, time)
    reference, table = references.choose(task, context, spectrum, mode, search)
    progress.step = 5
    found = _identify(context, time, signal, table)
    peaks = found.peaks
    peaks.scale = uncertainties.own_scale(peaks, context.conventions)
    if refused := found.refused:
        notices.append(
            FLAGGED.notice(
                f"its peaks are probably the wrong ones, so their C = {refused.c:.1f} and t0 = {refused.t0:.1f} were "
                "not used. Add the right scale for its time to calibration/mass_scales.toml"
            )
        )
    progress.step = 9
    gcu, allowed, limit = bool(mode["GCU"]), task.params["self_calibration"], thresholds["deviance_limit"]
    if gcu and peaks.scale:
        reference = Reference(peaks.scale, references.GCU, spectrum.product, time)
    own = peaks.scale if adopts_own(peaks, reference.known_scale, gcu=gcu, allowed=allowed, limit_ppm=limit) else None
    scale = own or reference.scale
    flagged = raw.quality_flag == thresholds["damaged_flag"]
    verdict = judge(found, scale, signal.background.level, standard(thresholds), gcu=gcu, flagged=flagged)
    if verdict.doubt:
        notices.append(FLAGGED.notice(f"it has the doubt {verdict.doubt.name}, since {verdict.doubt.value}"))
    if uncertainties.is_unstated(peaks, scale, thresholds["mass_uncertainty"], context.conventions):
        notices.append(FLAGGED.notice(uncertainties.UNSTATED))
    readings = [cops.readings_of(built, context) for built in task.inputs if built.type == cops.READINGS]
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
        verdict,
        uncertainties.adopted_error(peaks, scale, signal, thresholds, context.conventions),
        thresholds["mass_uncertainty"],
        mean_pressures(readings, time, mode["INTEGRATION_TIME"]),
    )


def _signal(
    task: Task, context: Context[Options], spectrum: Observation, mode: Row, raw: Level2, notices: list[Notice]
) -> Signal:
    if (name := task.params["noise_list"]) is None:
        notices.append(
            FLAGGED.notice(f"no list of electronic noise applies at {mode['EXTRACTION_RATE']} kHz, so no bin is masked")
        )
    noise = context.calibration(NOISE, spectrum.time)
    mask = noise_mask(
        raw.counts.first, len(raw.counts.events), noise.column("bins", "BIN", LIST=name), noise["half_width"]
    )
    channels = context.calibration(CHANNELS, spectrum.time)
    own_factors = context.options.channel_factors == "spectrum"
    warnings: list[str] = []
    try:
        return to_ions_per_second(
            raw.counts, mode_record(mode), mask, channel_table(channels, mode, own_factors), warnings
        )
    except ValueError as error:
        remedy = f"Check the file and the row of {spectrum.mode} in the mode table, or leave the file out."
        raise InputError(context.path(spectrum.file), str(error), remedy=remedy) from None
    finally:
        notices += map(FLAGGED.notice, warnings)


def _identify(context: Context[Options], time: datetime, signal: Signal, table: SearchTable) -> Identified:
    thresholds, search, scales = (context.calibration(type, time) for type in (THRESHOLDS, PEAK_SEARCH, SCALES))
    rules = peak_rules(thresholds, context.calibration(CHANNELS, time), context.options, signal.factor)
    constants = peak_search(thresholds, search, context.options, rules, table.placed_by, scales["t0"])
    return identify(signal.undistorted, table.windows, signal.background, constants)
