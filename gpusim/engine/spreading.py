"""Spreads each batch over several devices, and goes on without one that fails."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, nullcontext
from itertools import accumulate, pairwise
from threading import Event

from gpusim.engine.backend import Runner, Unavailable
from gpusim.engine.taking_over import frames_inside, joined, run_in_pieces, unbroken_frames
from gpusim.rules.core.world import Array
from gpusim.simulation.batch import Batch


class SpreadRunner:
    """Runner `i` works inside `device(i)`, on a share in proportion to what keeps it busy.

    If it fails, the others run its share, and `left_out(i, failure)` is called. If none is left,
    the failure is raised.
    """

    def __init__(
        self,
        runners: Sequence[Runner],
        device: Callable[[int], AbstractContextManager[object]] = nullcontext,
        left_out: Callable[[int, Unavailable], None] = lambda index, failure: None,
    ) -> None:
        self._runners, self._device, self._left_out = dict(enumerate(runners)), device, left_out
        self._size_batches()

    def _size_batches(self) -> None:
        runners = self._runners.values()
        self.first_batch = sum(one.first_batch for one in runners)
        self.largest_batch = min(
            one.largest_batch * self.first_batch // one.first_batch for one in runners
        )

    def _leave_out(self, failures: dict[int, Unavailable]) -> None:
        if len(failures) == len(self._runners):
            raise next(iter(failures.values()))
        for index, failure in failures.items():
            del self._runners[index]
            self._left_out(index, failure)
        self._size_batches()

    def run(self, replicas: range, stop: Event) -> Batch:
        def work(index: int, share: range) -> Batch | Unavailable:
            try:
                with self._device(index):  # each thread has its own current device
                    return run_in_pieces(self._runners[index], share, stop)
            except Unavailable as failure:
                return failure

        weights = list(accumulate((one.first_batch for one in self._runners.values()), initial=0))
        cuts = pairwise(len(replicas) * weight // weights[-1] for weight in weights)
        shares = {i: replicas[a:b] for i, (a, b) in zip(self._runners, cuts, strict=True) if a < b}
        with ThreadPoolExecutor(len(shares)) as pool:
            parts = dict(zip(shares, pool.map(work, shares, shares.values()), strict=True))
        self._leave_out({i: part for i, part in parts.items() if isinstance(part, Unavailable)})
        return joined(
            [p if isinstance(p, Batch) else self.run(shares[i], stop) for i, p in parts.items()]
        )

    def watch(self, replica: int, names: tuple[str, ...]) -> Iterator[dict[str, Array]]:
        def watch_on_first() -> Iterator[dict[str, Array]]:
            index = min(self._runners)
            frames = self._runners[index].watch(replica, names)
            return frames_inside(lambda: self._device(index), frames)

        return unbroken_frames(
            watch_on_first, lambda failure: self._leave_out({min(self._runners): failure})
        )
