"""Lets one runner take over the work of another. Every runner gives the same bits."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from itertools import islice
from threading import Event

import numpy as np

from gpusim.engine.backend import Runner, Unavailable
from gpusim.rules.core.world import Array
from gpusim.simulation.batch import Batch


def joined(parts: Sequence[Batch]) -> Batch:
    """Consecutive batches as one."""
    if len(parts) == 1:
        return parts[0]
    rows, totals = parts[0].rows, parts[0].totals
    return Batch(
        first=parts[0].first,
        count=sum(part.count for part in parts),
        rows={name: np.concatenate([part.rows[name] for part in parts]) for name in rows},
        totals={name: np.sum([part.totals[name] for part in parts], 0) for name in totals},
    )


def run_in_pieces(runner: Runner, replicas: range, stop: Event) -> Batch:
    """Runs a batch that may have been cut for a runner with more memory."""
    parts = []
    while replicas:
        parts.append(runner.run(replicas[: runner.largest_batch], stop))
        replicas = replicas[parts[-1].count :]
    return joined(parts)


def frames_inside(
    device: Callable[[], AbstractContextManager[object]], frames: Iterator[dict[str, Array]]
) -> Iterator[dict[str, Array]]:
    """Makes each frame inside `device()`, which is left while the caller's code runs."""
    while True:
        with device():
            frame = next(frames, None)
        if frame is None:
            return
        yield frame


def unbroken_frames(
    watch: Callable[[], Iterator[dict[str, Array]]], replace_runner: Callable[[Unavailable], None]
) -> Iterator[dict[str, Array]]:
    """After a failure the next runner starts the replica again, and skips the frames shown."""
    shown = 0
    while True:
        try:
            for frame in islice(watch(), shown, None):
                shown += 1
                yield frame
            return
        except Unavailable as failure:
            replace_runner(failure)
