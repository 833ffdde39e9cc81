"""Means and spreads from running sums, so that memory does not grow with the replicas."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusim.results.layout import Dataset
from gpusim.stats.estimates import spread


class Moments:
    """Of each column of values[replica, ...], leaving out NaN. Batching changes no bit."""

    def __init__(self, first: Dataset) -> None:
        self._units = first.units
        row = np.asarray(first.values)[0]
        # Fractions are summed as offsets from the first replica's, which keeps a small sd exact.
        self._origin = np.nan_to_num(row) if row.dtype.kind == "f" else 0
        self._known = np.zeros(row.shape, np.int64)
        self._sums: NDArray[Any] = np.zeros((2, *row.shape), np.int64)

    def add(self, values: NDArray[Any]) -> None:
        if values.dtype.kind != "f":
            self._known += len(values)
            self._sums[0] += values.sum(axis=0, dtype=np.int64)
            self._sums[1] += np.einsum("r...,r...->...", values, values, dtype=np.int64)
            return
        known = ~np.isnan(values)
        self._known += known.sum(axis=0)
        offsets = np.where(known, values - self._origin, 0)
        terms = np.stack([offsets, offsets**2], axis=1)
        terms[0] += self._sums
        self._sums = terms.cumsum(axis=0)[-1].copy()  # unlike `sum`, strictly in order

    def datasets(self, folder: str) -> Iterator[Dataset]:
        figures = spread(self._known, *self._sums)
        yield Dataset(f"{folder}/known", self._known, "1")
        yield Dataset(f"{folder}/mean", figures["mean"] + self._origin, self._units)
        yield Dataset(f"{folder}/sd", figures["sd"], self._units)
        interval = figures["mean_interval"] + np.expand_dims(self._origin, -1)
        yield Dataset(f"{folder}/mean_interval", interval, self._units)
