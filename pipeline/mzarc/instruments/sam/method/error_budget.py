"""Numbers that carry their error budget through arithmetic, to first order."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Part = Literal["noise", "detector", "background", "constants"]
PARTS: tuple[Part, ...] = ("noise", "detector", "background", "constants")


@dataclass(frozen=True)
class Estimate:
    """`terms` says how far the value moves when each independent source, named by part and name, is off by one sigma.

    Estimates that share a source are correlated through it, so the correlation that normalising brings is exact.
    """

    value: float
    terms: Mapping[tuple[Part, str], float] = field(default_factory=dict)

    @classmethod
    def of(cls, value: float, part: Part, source: str, sigma: float) -> "Estimate":
        return cls(float(value), {(part, source): float(sigma)})

    def sigma(self, part: Part | None = None) -> float:
        return math.sqrt(sum(term**2 for (kind, _), term in self.terms.items() if part in (None, kind)))

    def budget(self) -> tuple[float, ...]:
        """The value, its total uncertainty and the `PARTS` of that."""
        return (self.value, self.sigma(), *(self.sigma(part) for part in PARTS))

    def correlation(self, other: "Estimate") -> float:
        scale = self.sigma() * other.sigma()
        covariance = sum(term * other.terms.get(source, 0.0) for source, term in self.terms.items())
        return max(-1.0, min(1.0, covariance / scale)) if scale else math.nan

    def __add__(self, other: "Estimate") -> "Estimate":
        return self._combine(self.value + other.value, 1.0, other, 1.0)

    def __sub__(self, other: "Estimate") -> "Estimate":
        return self._combine(self.value - other.value, 1.0, other, -1.0)

    def __mul__(self, other: "Estimate") -> "Estimate":
        return self._combine(self.value * other.value, other.value, other, self.value)

    def __truediv__(self, other: "Estimate") -> "Estimate":
        ratio = self.value / other.value
        return self._combine(ratio, 1 / other.value, other, -ratio / other.value)

    def _combine(self, value: float, by_self: float, other: "Estimate", by_other: float) -> "Estimate":
        terms = {source: by_self * term for source, term in self.terms.items()}
        for source, term in other.terms.items():
            terms[source] = terms.get(source, 0.0) + by_other * term
        return Estimate(value, terms)
