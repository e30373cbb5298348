"""The division of a run into samples and their backgrounds (section 5.2.2), and the choices in subtracting them."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

Model = Literal["constant", "exponential", "tracer", "proportional"]


class Span(NamedTuple):
    """A region. `stop` is not included."""

    name: str
    start: float
    stop: float


Division = Sequence[tuple[Span, Span | None]]
"""Each sample region with its background."""


class Choices(NamedTuple):
    """The options `retrieval`, which describe them."""

    background_model: Model
    background_models: Mapping[int, Model]
    compared_models: Sequence[Model]
    background_tail: float
    tracers: Sequence[int]
    smoothing: float
    trend: Literal["constant", "line", "exponential"]
    clip_sigma: float

    def nominal_model(self, mass: int) -> str:
        model = self.background_models.get(mass, self.background_model)
        return f"tracer {self.tracers[0]}" if model == "tracer" else model
