"""Runs that are drawn side by side, and the figures that others give for them."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from numpy.typing import NDArray

from gpusim.base.errors import InputError
from gpusim.report.figures.style import GREEN, INK, PURPLE, RED
from gpusim.results.reader import Results

Floats = NDArray[np.float64]
_NUMBER = r"\s*(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)\s*"
_QUOTED = re.compile(rf"{_NUMBER}(?:(?:±|\+/?-){_NUMBER}|\({_NUMBER}[-\u2013]{_NUMBER}\)\s*)?")
_SOURCE_LOOKS = (RED, "D"), (INK, "s"), (GREEN, "^"), (PURPLE, "v")
_ROWS_AT_ONCE = 2000


class Quoted(NamedTuple):
    """Somebody else's figure: 62.2, `62.2 ± 1.3` or `62.2 (58-69)`. Other text gives NaN."""

    value: float
    low: float
    high: float

    @classmethod
    def of(cls, figure: object) -> "Quoted":
        if not (match := _QUOTED.fullmatch(str(figure))):
            return cls(math.nan, math.nan, math.nan)
        value, margin = float(match[1]), float(match[2] or 0)
        return cls(value, float(match[3] or value - margin), float(match[4] or value + margin))


class Run(NamedTuple):
    name: str
    results: Results
    mark: object = None  # this point's figure in the reference that was asked for


class Sources:
    """Draws quoted figures, each source always in the same look."""

    def __init__(self) -> None:
        self.entries: dict[str, Artist] = {}

    def draw(self, axes: Axes, source: str, figure: object, y: float, **look: Any) -> None:
        value, low, high = Quoted.of(figure)
        if math.isfinite(value):
            colour, marker = _SOURCE_LOOKS[[*self.entries, source].index(source) % 4]
            look |= {"color": colour, "zorder": 5, "clip_on": False}
            axes.plot([low, high], [y, y], linewidth=1.2, **look)
            [self.entries[source]] = axes.plot(value, y, marker, ms=5, **look)

    def draw_all(self, axes: Axes, results: Results, quantity: str, y: float) -> None:
        for reference in results.config.get("references", ()):
            if reference["quantity"] == quantity:
                for source, figure in reference["values"].items():
                    self.draw(axes, source, figure, y)


def blocks(results: Results, dataset: str) -> Iterator[Floats]:
    for rows in results.row_blocks():
        block = results.read(dataset, rows)
        yield from np.array_split(block, math.ceil(len(block) / _ROWS_AT_ONCE))


def require_jams(runs: Sequence[Run]) -> None:
    for run in runs:
        if remedy := run.results.unmeasured("time_in_jam"):
            raise InputError(f"jams were not measured. {remedy}")
