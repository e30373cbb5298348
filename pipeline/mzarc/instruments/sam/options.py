"""The recipe's options, and the experiment file of a run."""

from datetime import date, datetime
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from mzarc.errors import nearest
from mzarc.instruments.sam.method.regions import Choices, Division, Model, Span
from mzarc.instruments.sam.method.signals import RatioMethod
from mzarc.stages import Aside, Settings
from mzarc.stages.checking import Moment


def _spelled(value: Any) -> Any:
    return {"em1": "EM1", "em2": "EM2", "auto": "auto"}.get(value.lower(), value) if isinstance(value, str) else value


Mass = Annotated[int, Field(ge=1)]
Detector = Annotated[Literal["EM1", "EM2"], BeforeValidator(_spelled)]

NO_BACKGROUND = "none"


class Retrieval(Settings):
    """How signals are taken from regions. An experiment file may set any of these for its own run."""

    background_model: Model = Field(default="constant", description="The nominal background model.")
    background_models: dict[Mass, Model] = Field(default={}, description="The nominal model of single masses.")
    compared_models: tuple[Model, ...] = Field(
        default=("constant", "exponential", "tracer"),
        description="The models whose spread is the background uncertainty.",
    )
    background_tail: float = Field(
        default=0.25, gt=0, le=1, description="The share of a background's readings that is its end."
    )
    tracers: tuple[Mass, ...] = Field(
        default=(39,), min_length=1, description="Tracer masses; the first is the nominal one."
    )
    smoothing: float = Field(default=300.0, gt=0, description="The width of the tracer's running mean, in seconds.")
    trend: Literal["constant", "line", "exponential"] = Field(
        default="exponential", description="The curve fitted to a sample."
    )
    clip_sigma: float = Field(
        default=2.0, ge=0, description="Readings farther from the curve are discarded; 0 keeps all."
    )
    integer_steps: bool = Field(
        default=False, description="Whether the integer steps of fractional scans join unit scans."
    )
    composition_ratios: RatioMethod = Field(
        default="fit", description="Marker ratios from fitted curves, or scan by scan."
    )
    isotope_ratios: RatioMethod = Field(
        default="scan", description="Isotope ratios from fitted curves, or scan by scan."
    )

    @field_validator("clip_sigma")
    @classmethod
    def _leaves_most_readings(cls, value: float) -> float:
        if 0 < value < 1:
            raise ValueError("would discard most readings; use 1 or more, or 0 for no clipping")
        return value

    def choices(self) -> Choices:
        return Choices(*(getattr(self, name) for name in Choices._fields))


class Options(Settings):
    detector: Annotated[Literal["auto", "EM1", "EM2"], BeforeValidator(_spelled)] = Field(
        default="auto",
        description="The electron multiplier of all runs; 'auto' goes by the sol in a flight file's name.",
    )
    detector_error: Literal["preflight", "flight"] = Field(
        default="preflight", description="The uncertainty of the detector correction: equation 4 or equation 5."
    )
    peak_half_width: float = Field(
        default=0.4, ge=0.1, le=0.5, description="A peak area sums the steps this near its m/z."
    )
    detection_sigma: float = Field(default=2.0, gt=0, description="A weaker species is given as an upper limit.")
    main_masses: Annotated[tuple[Mass, ...], Aside] = Field(
        default=(12, 14, 22, 32, 36, 40),
        min_length=1,
        max_length=12,
        description="The masses plotted with their backgrounds.",
    )
    tuning: Literal["all", "marked"] = Field(default="all", description="The runs in which peak centres are measured.")
    tuning_counts: float = Field(
        default=200.0, gt=0, description="The least counts at a peak's centre for that, over all scans."
    )
    retrieval: Retrieval = Field(default=Retrieval(), description="How signals are taken from regions.")

    @field_validator("peak_half_width")
    @classmethod
    def _whole_steps(cls, value: float) -> float:
        if abs(value - round(value, 1)) > 1e-9:
            raise ValueError("must be a multiple of the step, 0.1")
        return value


class Region(Settings):
    name: str = Field(pattern=r"^[^\"\r\n]*[^\"\s][^\"\r\n]*$", max_length=64, description="As it appears in tables.")
    kind: Literal["background", "sample"] = Field(description="What the instrument was looking at.")
    start: float = Field(description="The first moment, in the file's own time.")
    stop: float = Field(description="The moment after the last.")
    background: str | None = Field(
        default=None, description="A sample's background region, or 'none'; else the one before it."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.stop <= self.start:
            raise ValueError(f"region '{self.name}' does not stop after it starts")
        if self.kind == "background" and self.background is not None:
            raise ValueError(f"region '{self.name}' is a background, and so takes none")
        return self

    def span(self) -> Span:
        return Span(self.name, self.start, self.stop)


class CalibrationRun(Settings):
    """What may be calibrated from a run."""

    isotope_pair: tuple[Mass, Mass] | None = Field(
        default=None, description="A strong and a weak m/z of constant true ratio."
    )
    isotope_ratio: float | None = Field(
        default=None, gt=1, description="Their true ratio, strong over weak, if it is known."
    )
    gas: str | None = Field(
        default=None, description="The gas in the sample regions, by its name in the calibration 'gases'."
    )
    tuning: bool = Field(default=False, description="Whether to measure peak centres, where the option says 'marked'.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.isotope_pair and self.isotope_pair[0] == self.isotope_pair[1]:
            raise ValueError("isotope_pair needs two different masses")
        if self.isotope_ratio and not self.isotope_pair:
            raise ValueError("isotope_ratio needs an isotope_pair")
        return self


class Experiment(Retrieval):
    """`RECIPE/experiments/<file stem>.toml`."""

    detector: Detector | None = Field(default=None, description="The electron multiplier. It overrides the option.")
    start_time: Moment | None = Field(default=None, description="The UTC of the first row. It overrides a label.")
    enrichment: bool = Field(default=False, description="Whether CO2 was scrubbed from the samples.")
    region: tuple[Region, ...] = Field(default=(), description="The background and sample regions.")
    calibration: CalibrationRun = Field(default=CalibrationRun(), description="Marks a calibration run.")

    @field_validator("start_time", mode="before")
    @classmethod
    def _has_time_of_day(cls, value: Any) -> Any:
        if isinstance(value, date) and not isinstance(value, datetime):
            raise ValueError("needs a time of day too, as in 2012-10-24T03:15:00Z")
        return value

    @model_validator(mode="after")
    def _regions_agree(self) -> Self:
        names = [region.name for region in self.region]
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"two regions are called '{twice[0]}'")
        for first, second in pairwise(self.in_order()):
            if second.start < first.stop:
                raise ValueError(f"regions '{first.name}' and '{second.name}' overlap")
        if not self.samples() and self.calibration.gas:
            raise ValueError("calibration.gas needs a sample region")
        return self

    def in_order(self) -> list[Region]:
        return sorted(self.region, key=lambda region: region.start)

    def samples(self) -> Division:
        return [(each.span(), self._background_of(each)) for each in self.in_order() if each.kind == "sample"]

    def retrieval(self, defaults: Retrieval) -> Retrieval:
        given = {name: getattr(self, name) for name in self.model_fields_set if name in Retrieval.model_fields}
        return defaults.model_copy(update=given)

    def _background_of(self, sample: Region) -> Span | None:
        backgrounds = {region.name: region.span() for region in self.in_order() if region.kind == "background"}
        if sample.background is None:
            if earlier := [region for region in backgrounds.values() if region.start < sample.start]:
                return earlier[-1]
            raise ValueError(
                f"no background comes before sample '{sample.name}'; name one with `background`, "
                f'or set background = "{NO_BACKGROUND}"'
            )
        if sample.background not in (*backgrounds, NO_BACKGROUND):
            hint = nearest(sample.background, [*backgrounds, NO_BACKGROUND]).rstrip(".")
            raise ValueError(f"sample '{sample.name}' names no background region with '{sample.background}'. {hint}")
        return backgrounds.get(sample.background)
