"""What is kept of the replicas so far. How they were batched does not show in it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from gpusim.results.layout import Dataset
from gpusim.runs.moments import Moments
from gpusim.runs.timings import Steps
from gpusim.simulation.batch import Batch
from gpusim.stats.times import PENDING, Histograms


class Tally:
    def __init__(self, *, exits: int) -> None:
        self.replicas = 0
        self.histograms: defaultdict[str, Histograms] = defaultdict(Histograms)
        self.exit_counts = np.zeros(exits, np.int64)  # of the finished replicas
        self.trapped = 0
        self.moments: dict[str, Moments] = {}
        self.totals: dict[str, NDArray[np.int64]] = {}

    def add(self, batch: Batch, timings: Mapping[str, Steps], figures: Iterable[Dataset]) -> None:
        self.replicas += batch.count
        self.trapped += int(batch.rows["trapped"].sum())
        for figure in figures:
            self.add_figure(figure)
        for name, steps in timings.items():
            self.histograms[name].add(steps)
        exits_taken = batch.rows["exit_index"][timings["evacuation_time"] != PENDING]
        self.exit_counts += np.bincount(
            exits_taken[exits_taken >= 0], minlength=len(self.exit_counts)
        )
        self.add_totals(batch.totals)

    def add_figure(self, figure: Dataset) -> None:
        if figure.path not in self.moments:
            self.moments[figure.path] = Moments(figure)
        self.moments[figure.path].add(np.asarray(figure.values))

    def add_totals(self, totals: Mapping[str, NDArray[np.int64]]) -> None:
        for name, total in totals.items():
            self.totals[name] = _padded_sum(total, self.totals.get(name, np.zeros_like(total)))


def _padded_sum(*terms: NDArray[np.int64]) -> NDArray[np.int64]:
    """A time series is as long as its batch's slowest replica, so the shapes may differ."""
    total = np.zeros(
        [max(sizes) for sizes in zip(*(t.shape for t in terms), strict=True)], np.int64
    )
    for term in terms:
        total[tuple(map(slice, term.shape))] += term
    return total
