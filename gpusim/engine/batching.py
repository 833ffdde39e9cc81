"""Cuts a run into batches, and computes the next while the caller stores the last."""

import time
from bisect import bisect_right
from collections.abc import Generator, Iterable
from concurrent.futures import ThreadPoolExecutor
from threading import Event

from gpusim.engine.backend import Backend
from gpusim.simulation.batch import Batch
from gpusim.simulation.preparing import Simulation

BATCH_SECONDS = 0.5


def run_batches(
    simulation: Simulation,
    backend: Backend,
    replicas: range,
    *,
    batch_size: int | None = None,
    breaks: Iterable[int] = (),
) -> Generator[Batch, None, None]:
    """Yields `replicas` in order, with a batch ending before each replica in `breaks`.

    How they are cut changes no result.
    """
    ends = sorted({*breaks, replicas.stop})
    runner = backend.load(simulation)
    stop = Event()

    def compute(first: int, size: int) -> tuple[Batch, float]:
        started = time.perf_counter()
        last = min(first + min(size, runner.largest_batch), ends[bisect_right(ends, first)])
        return runner.run(range(first, last), stop), time.perf_counter() - started

    def next_size(batch: Batch, seconds: float) -> int:
        wanted = batch.count * min(BATCH_SECONDS / max(seconds, 1e-6), 64)
        return batch_size or max(round(wanted / runner.first_batch), 1) * runner.first_batch

    if not replicas:
        return
    with ThreadPoolExecutor(1) as pool:
        try:
            coming = pool.submit(compute, replicas.start, batch_size or runner.first_batch)
            while True:
                batch, seconds = coming.result()
                end = batch.first + batch.count
                if end < replicas.stop:
                    coming = pool.submit(compute, end, next_size(batch, seconds))
                yield batch
                if end == replicas.stop:
                    return
        finally:
            stop.set()
