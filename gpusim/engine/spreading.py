"""Spreads each batch over several devices."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from itertools import accumulate, pairwise
from threading import Event

import numpy as np

from gpusim.engine.backend import Runner
from gpusim.rules.core.world import Array
from gpusim.simulation.batch import Batch


class SpreadRunner:
    """Runner `i` works inside `device(i)`, on a share in proportion to what keeps it busy."""

    def __init__(
        self, runners: Sequence[Runner], device: Callable[[int], AbstractContextManager[object]]
    ) -> None:
        self._runners, self._device = runners, device
        self.first_batch = sum(one.first_batch for one in runners)
        self.largest_batch = min(
            one.largest_batch * self.first_batch // one.first_batch for one in runners
        )

    def run(self, replicas: range, stop: Event) -> Batch:
        def work(index: int, share: range) -> Batch:
            with self._device(index):  # each thread has its own current device
                return self._runners[index].run(share, stop)

        weights = accumulate((one.first_batch for one in self._runners), initial=0)
        cuts = (len(replicas) * weight // self.first_batch for weight in weights)
        shares = {i: replicas[a:b] for i, (a, b) in enumerate(pairwise(cuts)) if a < b}
        with ThreadPoolExecutor(len(shares)) as pool:
            parts = list(pool.map(work, shares, shares.values()))
        rows, totals = parts[0].rows, parts[0].totals
        return Batch(
            first=replicas.start,
            count=len(replicas),
            rows={name: np.concatenate([part.rows[name] for part in parts]) for name in rows},
            totals={name: np.sum([part.totals[name] for part in parts], 0) for name in totals},
        )

    def watch(self, replica: int, names: tuple[str, ...]) -> Iterator[dict[str, Array]]:
        frames = self._runners[0].watch(replica, names)
        while True:
            with self._device(0):  # left between frames, when the caller's code runs
                frame = next(frames, None)
            if frame is None:
                return
            yield frame
