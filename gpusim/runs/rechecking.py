"""Whether this gpusim gives the results that another one stored.

An equal `rules_digest` is proof enough. But the digest changes with any edit to a kernel,
so where it differs, a sample of the stored replicas is simulated again and compared exactly.
"""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from functools import cache, cached_property
from itertools import groupby
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

import gpusim
from gpusim.base.destination import writing
from gpusim.base.errors import InputError
from gpusim.engine import Backend, Batch, run_batches, select_backend
from gpusim.runs.job import Job, job_of_config
from gpusim.runs.journal import Journal
from gpusim.runs.outline import Outline
from gpusim.runs.sampling import STRETCHES, replicas_to_recompute, sample, study_sample
from gpusim.runs.stored import StoredRun
from gpusim.runs.tally import Tally
from gpusim.runs.timings import Stopwatch
from gpusim.stats.times import to_seconds

Work = StoredRun | Journal
Arrays = Mapping[str, NDArray[Any]]
Entry = TypeVar("Entry")

_log = logging.getLogger("gpusim")


def why_not_continued(path: Path, *, backend: str = "auto", threads: int | None = None) -> str:
    """How the result file at `path` or its journal differs from this gpusim's results. Or nothing.

    They are judged under their own config. Raises InputError if they cannot be read.
    """
    journal = Journal(path)
    with writing(journal.path):
        journal.read()
    works: list[Work] = [StoredRun(path)] if path.exists() else []
    works += [journal] if journal.replicas else []
    engine = cache(lambda: select_backend(backend, threads=threads))
    found = (Recheck(job_of_config(work.config), engine).difference([work]) for work in works)
    return next(filter(None, found), "")


def recheck_study(
    folder: Path,
    entries: Sequence[Entry],
    figures: Sequence[float],
    difference: Callable[[Entry], str],
    *,
    kind: str,
    remedy: str,
) -> None:
    """Raises InputError unless a sample of a study's trials or points comes out as stored.

    `figures` has one number for each entry, by which the extremes are found.
    """
    places = study_sample(figures)
    for place in places:
        if found := difference(entries[place]):
            raise InputError(f"output: {_other_rules(folder, found)} {remedy}")
    _say_same_results(folder, len(places), len(entries), kind)


def _other_rules(path: Path, difference: str, version: str = "") -> str:
    by = f" by gpusim {version}" if version else ""
    return (
        f"{path} was simulated{by} under other rules than those of this gpusim "
        f"({gpusim.__version__}): {difference}."
    )


def _say_same_results(path: Path | str, recomputed: int, stored: int, kind: str) -> None:
    _log.info(
        "%s: another build of gpusim stored %s %s. %s of them were recomputed, and are the same.",
        path,
        f"{stored:,}",
        kind,
        "All" if recomputed == stored else f"{recomputed:,}",
    )


class Recheck:
    """For work with the job's config. `engine` is called only if something must be simulated."""

    def __init__(self, job: Job, engine: Callable[[], Backend] | None = None) -> None:
        self._job = job
        self._engine = cache(engine or self._asked_for)
        self._checked: list[Work] = []
        self._recomputed = 0

    def _asked_for(self) -> Backend:
        return select_backend(self._job.config["backend"], threads=self._job.config["threads"])

    @cached_property
    def outline(self) -> Outline:
        return Outline(self._job.simulation)

    def simulate(self, replicas: range) -> Iterator[Batch]:
        simulation, size = self._job.simulation, self._job.config.get("batch_size")
        with closing(run_batches(simulation, self._engine(), replicas, batch_size=size)) as batches:
            yield from map(simulation.trimmed, batches)

    def require_same(self, works: Sequence[Work], *, key: str = "", remedy: str) -> None:
        if difference := self.difference(works):
            raise InputError(f"{key}{difference} {remedy}")
        self.say_what_was_checked()

    def say_what_was_checked(self) -> None:
        if checked := self._checked:
            where = f"{checked[0].path}" + f" and {len(checked) - 1:,} more" * (len(checked) > 1)
            stored = sum(len(work.replicas) for work in checked)
            _say_same_results(where, self._recomputed, stored, "replicas")

    def difference(self, works: Sequence[Work]) -> str:
        """A sentence on the first that is found, or nothing. Each other digest has one sample."""
        by_digest = defaultdict(list)
        for work in works:
            if work.replicas and work.rules_digest != self._job.rules_digest:
                by_digest[work.rules_digest].append(work)
        for alike in by_digest.values():
            for work, replicas in self._sample(alike):
                if found := next(self._differences(work, replicas), ""):
                    return _other_rules(work.path, found, work.gpusim_version)
                self._recomputed += len(replicas)
            self._checked += alike
        return ""

    def _sample(self, works: Sequence[Work]) -> Iterator[tuple[Work, list[int]]]:
        times = np.concatenate([self._evacuation_times(work) for work in works])
        size = replicas_to_recompute(self._job.simulation.people)
        places, before = sample(times, size, stretches=STRETCHES), 0
        for work in works:
            own = range(before, before + len(work.replicas))
            if replicas := [work.replicas[place - before] for place in places if place in own]:
                yield work, replicas
            before = own.stop

    def _evacuation_times(self, work: Work) -> NDArray[np.float64]:
        if isinstance(work, StoredRun):
            return work.evacuation_times()
        simulation = self._job.simulation
        stopwatch = Stopwatch(simulation)
        steps = [stopwatch.read(batch)["evacuation_time"] for batch in work.batches()]
        return to_seconds(np.concatenate(steps), simulation.step_seconds)

    def _differences(self, work: Work, replicas: list[int]) -> Iterator[str]:
        stored, tally = self._stored_rows(work, replicas), Tally(exits=0)
        for stretch in _stretches(replicas):
            for batch in self.simulate(stretch):
                tally.add_totals(batch.totals)
                for replica, rows in self._rows_of(batch, stretch).items():
                    for found in _unequal(stored[replica], rows):
                        yield f"replica {replica} has {found}"
        if len(replicas) == len(work.replicas):  # only then can sums over them be compared
            for found in _unequal(self._stored_totals(work), tally.totals):
                yield f"summed over its replicas, it has {found}"

    def _stored_rows(self, work: Work, replicas: list[int]) -> Mapping[int, Arrays]:
        if isinstance(work, StoredRun):
            return work.rows_of(replicas)
        rows: dict[int, Arrays] = {}
        for batch in work.batches():
            rows |= self._rows_of(batch, replicas)
        return rows

    def _rows_of(self, batch: Batch, replicas: Sequence[int]) -> dict[int, Arrays]:
        """For each of `replicas` that is in the batch, its row of every dataset."""
        held = [one for one in replicas if 0 <= one - batch.first < batch.count]
        datasets = list(self.outline.datasets(batch)) if held else []
        return {
            replica: {one.path: np.take(one.values, replica - batch.first, 0) for one in datasets}
            for replica in held
        }

    def _stored_totals(self, work: Work) -> Arrays:
        """Those that cover all its replicas, and have this gpusim's shape."""
        tally, missing = Tally(exits=0), set[str]()
        each = (
            [work.totals()] if isinstance(work, StoredRun) else (b.totals for b in work.batches())
        )
        for totals in each:
            missing.update(self.outline.missing_totals(totals))
            tally.add_totals({name: totals[name] for name in totals.keys() - missing})
        return {name: one for name, one in tally.totals.items() if one.size and name not in missing}


def _stretches(replicas: list[int]) -> Iterator[range]:
    """Consecutive replicas are simulated together, which is far quicker than one by one."""
    for _, pairs in groupby(enumerate(replicas), key=lambda pair: pair[1] - pair[0]):
        numbers = [replica for _, replica in pairs]
        yield range(numbers[0], numbers[-1] + 1)


def _unequal(stored: Arrays, again: Arrays) -> Iterator[str]:
    """Such as "exit_time[3] = 12.0, but this gpusim gives 13.0", for the arrays that both have."""
    for name in (name for name in again if name in stored):
        old, new = np.asarray(stored[name]), np.asarray(again[name])
        if old.shape != new.shape:
            yield f"{name} of shape {old.shape}, but this gpusim gives {new.shape}"
        elif len(places := np.argwhere((old != new) & ~(np.isnan(old) & np.isnan(new)))):
            place = tuple(places[0].tolist())
            shown = f"{name}{list(place)}" if place else name
            yield f"{shown} = {old[place]}, but this gpusim gives {new[place]}"
