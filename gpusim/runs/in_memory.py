"""Results without a file, for studies that need thousands of small runs.

The writer's own functions make the datasets and the reader's own read them, so a new quantity
needs nothing here. Only the summary is left out, which is most of the cost of a small file.
"""

from collections import defaultdict

import numpy as np

from gpusim.engine import Backend, Simulation, run_batches
from gpusim.results.reader import Results
from gpusim.results.store import Header, MemoryStore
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
        header = Header("", backend.name, simulation.seed, float(simulation.step_seconds), {})
        before = (one for source in contents.BEFORE_THE_RUN for one in source(simulation))
        arrays = {dataset.path: np.asarray(dataset.values) for dataset in before}
        parts, stopwatch = defaultdict(list), Stopwatch(simulation)
        for batch in run_batches(simulation, backend, replicas, batch_size=batch_size):
            for dataset in contents.replica_rows(simulation, batch, stopwatch.read(batch)):
                parts[dataset.path].append(dataset.values)
        arrays |= {path: np.concatenate(rows) for path, rows in parts.items()}
        times = arrays["evacuation_time"]
        summary = {
            "mean": times.mean(),
            "unfinished": 0 if simulation.scenario.duration else np.isnan(times).sum(),
            "trapped": arrays["trapped"].sum(),
            "exit_shares": np.full(len(arrays["exit_names"]), np.nan),
        }
        super().__init__(MemoryStore(header, {**arrays, "remarks": []}, summary))
