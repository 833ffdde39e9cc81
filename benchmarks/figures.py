"""A measured figure, with its spread over repeats and its target."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median


@dataclass(frozen=True)
class Effort:
    """How hard to measure. A tiny run only shows that the benchmarks work."""

    tiny: bool = False
    repeats: int = 3
    baseline: str | None = None  # the folder of another clone, for the suite of that name

    def size(self, full: int, tiny: int) -> int:
        return tiny if self.tiny else full


@dataclass(frozen=True)
class Point:
    """A figure's place in the chart."""

    panel: str
    series: str
    x: float | str  # a number on a curve, or a category


@dataclass(frozen=True)
class Figure:
    name: str  # two runs are compared by it, so what may vary between them goes into the note
    unit: str
    samples: Sequence[float]  # one for each repeat; none if it was not measured
    at_least: float | None = None
    at_most: float | None = None
    note: str = ""
    point: Point | None = None

    @property
    def value(self) -> float | None:
        return median(self.samples) if self.samples else None

    @property
    def misses_target(self) -> bool:
        if self.value is None:
            return False
        too_low = self.at_least is not None and self.value < self.at_least
        return too_low or (self.at_most is not None and self.value > self.at_most)


def ratios(above: Sequence[float], below: Sequence[float]) -> list[float]:
    """Repeat by repeat, so that a slow spell of the machine hits both sides."""
    if not above or not below:
        return []
    if len(below) == 1:  # it was too slow to repeat
        return [one / below[0] for one in above]
    return [one / other for one, other in zip(above, below, strict=True)]
