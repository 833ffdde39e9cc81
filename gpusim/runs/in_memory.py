"""Results without a file, for studies that need thousands of small runs.

The writer's own functions make the datasets and the reader's own read them, so a new measure
needs nothing here. Only the summary is left out, which is most of the cost of a small file.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

import numpy as np

from gpusim.engine import Backend, Simulation, run_batches
from gpusim.results.layout import FORMAT_VERSION, Dataset
from gpusim.results.reader import Results
from gpusim.runs import contents
from gpusim.runs.timings import Stopwatch


class MemoryResults(Results):
    """Has the names and the rows of each replica, so `values` and `estimate`; no `statistics`."""

    def __init__(
        self,
        simulation: Simulation,
        backend: Backend,
        replicas: range,
        *,
        batch_size: int | None = None,
    ) -> None:
        self._tree = tree = _Tree()
        tree.attrs = {
            "format_version": np.int64(FORMAT_VERSION),
            "gpusim_version": "",
            "backend": backend.name,
            "seed": simulation.seed,
            "first_replica": replicas.start,
            "step_seconds": simulation.step_seconds,
            "config": "{}",
        }
        for source in contents.BEFORE_THE_RUN:
            for dataset in source(simulation):
                tree.store(dataset.path, dataset.values)
        parts = defaultdict(list)
        for dataset in _rows(simulation, backend, replicas, batch_size):
            parts[dataset.path].append(dataset.values)
        for path, rows in parts.items():
            tree.store(path, np.concatenate(rows))
        unfinished = np.isnan(tree["evacuation_time"]).sum()
        tree.store("remarks", [])
        tree.store("summary/mean", np.mean(tree["evacuation_time"]))
        tree.store("summary/unfinished", 0 if simulation.scenario.duration else unfinished)
        tree.store("summary/trapped", tree["trapped"].sum())
        tree.store("summary/exit_shares", np.full(len(tree["exit_names"]), np.nan))
        super().__init__(tree)  # type: ignore[arg-type]

    def _read_summary(self, file: Any) -> dict[str, Any]:
        return file["summary"]

    def read(self, dataset: str, rows: int | slice | None = None) -> Any:
        return self._tree[dataset][() if rows is None else rows]


def _rows(
    simulation: Simulation, backend: Backend, replicas: range, batch_size: int | None
) -> Iterator[Dataset]:
    stopwatch = Stopwatch(simulation)
    for batch in run_batches(simulation, backend, replicas, batch_size=batch_size):
        timings = stopwatch.read(batch)
        for rows_of in contents.FOR_EACH_BATCH:
            yield from rows_of(simulation, batch, timings)
        yield from contents.figures(simulation, batch)


class _Tree(dict[str, Any]):
    """Arrays under their paths. It stands in for the reader's source and for the file in it."""

    path = None
    attrs: dict[str, Any]

    def store(self, path: str, values: Any) -> None:
        values = np.asarray(values)
        # Text loses h5py's mark, or the reader would try to decode it.
        self[path] = np.array(values.tolist(), object) if values.dtype == object else values
        folder, _, rest = path.partition("/")
        if rest:
            self.setdefault(folder, _Tree()).store(rest, values)

    @contextmanager
    def open(self) -> Iterator[Self]:
        yield self
