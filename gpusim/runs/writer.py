"""Turns a stream of batches into a result file.

The contents depend on the replicas alone: not on how they were batched, nor on whether they were
simulated just now. The file is whole only after `finish`; `destination.staged` hides it till then.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import gpusim
from gpusim.results.layout import FORMAT_VERSION, Dataset
from gpusim.runs import contents
from gpusim.runs.hdf5 import OutputFile
from gpusim.runs.tally import Tally
from gpusim.runs.timings import Stopwatch
from gpusim.simulation.batch import Batch

if TYPE_CHECKING:
    from gpusim.engine import Simulation
    from gpusim.runs.stored import StoredRun


class ResultWriter:
    """`add` some or all of `replicas` in order, then `finish`. A failed write raises OSError."""

    def __init__(self, path: Path, simulation: Simulation, replicas: range) -> None:
        self._simulation, self._replicas = simulation, replicas
        self._stopwatch = Stopwatch(simulation)
        self.tally = Tally(exits=len(simulation.scenario.exits))
        self._file = OutputFile(path)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._file.close()

    def add(self, batch: Batch) -> None:
        self._begin(batch.first)
        timings = self._stopwatch.read(batch)
        figures = list(contents.figures(self._simulation, batch))
        with self._file.guarded():
            for rows_of in contents.FOR_EACH_BATCH:
                for dataset in rows_of(self._simulation, batch, timings):
                    self._file.write_rows(dataset, of=len(self._replicas))
            for dataset in figures:
                self._file.write_rows(dataset, of=len(self._replicas))
        self.tally.add(batch, timings, figures)

    def add_stored(self, stored: StoredRun) -> None:
        """The same as adding the batches from which that file was written."""
        self._begin(stored.replicas.start)
        blocks = stored.rows()
        while True:
            with self._file.guarded():  # block by block, so that Ctrl-C need not wait
                if (block := next(blocks, None)) is None:
                    return stored.add_counts_to(self.tally)
                dataset, summarised = block
                self._file.write_rows(dataset, of=len(self._replicas))
            if summarised:
                self.tally.add_figure(dataset)

    def _begin(self, replica: int) -> None:
        row = self.tally.replicas
        if replica != self._replicas.start + row:
            raise ValueError(f"replica {self._replicas.start + row} is next, not {replica}")
        if row == 0:
            with self._file.guarded():
                for source in contents.BEFORE_THE_RUN:
                    for dataset in source(self._simulation):
                        self._file.write(dataset)

    def finish(
        self,
        *,
        backend: str,
        config: Mapping[str, Any],
        rules_digest: str = "",
        summary: Iterable[Dataset] = (),
    ) -> None:
        """`summary` is written beside the datasets that every file has."""
        attributes = {
            "format_version": FORMAT_VERSION,
            "gpusim_version": gpusim.__version__,
            "rules_digest": rules_digest,
            "backend": backend,
            "seed": self._simulation.seed,
            "first_replica": self._replicas.start,
            "step_seconds": float(self._simulation.step_seconds),
            "config": json.dumps(config),
        }
        with self._file.guarded():
            by_replica = self._file.end_rows(self.tally.replicas)
            for source in contents.AFTER_THE_RUN:
                for dataset in source(self._simulation, self.tally):
                    self._file.write(dataset)
            for dataset in (*summary, *contents.tally_datasets(self.tally, by_replica)):
                self._file.write(dataset)
            self._file.add_group("lines")
            self._file.set_attributes(attributes)
            self._file.close()
