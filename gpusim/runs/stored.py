"""A finished result file, as the material for a longer one."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from gpusim.results.layout import Dataset
from gpusim.results.reader import check_format
from gpusim.results.source import Source, not_a_result
from gpusim.runs.tally import Tally
from gpusim.runs.timings import egress_steps
from gpusim.stats.times import PENDING, SAMPLE_REPLICAS

_VALUES_AT_ONCE = 2**20


class StoredRun:
    """Raises InputError if the file is missing, damaged, foreign or too new."""

    def __init__(self, path: Path) -> None:
        self.path, self._source = path, Source(path)
        with self._source.open() as file:
            check_format(file, path)
            if "kind" in file.attrs:  # the table of a sweep, say
                raise not_a_result(path)
            self.config: dict[str, Any] = json.loads(file.attrs["config"])
            self.backend = str(file.attrs["backend"])
            self.gpusim_version = str(file.attrs["gpusim_version"])
            self.rules_digest = str(file.attrs.get("rules_digest", ""))
            first = int(file.attrs["first_replica"])
            self.replicas = range(first, first + len(file["evacuation_time"]))

    def rows(self) -> Iterator[tuple[Dataset, bool]]:
        """Each dataset with a row a replica, in blocks, and whether it is summarised."""
        with self._source.open() as file:
            index = json.loads(file["tally/index"][0])
            for path in index["by_replica"]:
                stored = file[path]
                for rows in _blocks(stored, len(stored)):
                    block = Dataset(path, stored[rows], stored.attrs["units"])
                    yield block, path in index["moments"]

    def add_counts_to(self, tally: Tally) -> None:
        """All but the moments, whose last bits depend on the order in which rows are added."""
        with self._source.open() as file:
            for rows in _blocks(file["exit_time"], SAMPLE_REPLICAS - tally.replicas):
                steps = np.rint(file["exit_time"][rows] / file.attrs["step_seconds"])
                left = np.nan_to_num(steps, nan=PENDING).astype(np.int32)
                tally.histograms["egress"].add_sample(egress_steps(left))
            tally.replicas += len(self.replicas)
            tally.trapped += int(file["summary/trapped"][()])
            index, tables = json.loads(file["tally/index"][0]), file["tally/histograms"][()]
            tally.exit_counts += index["exit_counts"]
            for name, entries in index["histograms"].items():
                table, tables = np.hsplit(tables, [entries])
                tally.histograms[name].add_table(table)
            for folder in ("totals", "tally/totals"):
                tally.add_totals({name: it[()] for name, it in file.get(folder, {}).items()})


def _blocks(dataset: h5py.Dataset, rows: int) -> Iterator[slice]:
    """The first `rows` rows, in ranges that fit in memory."""
    rows = min(rows, len(dataset))
    size = max(1, _VALUES_AT_ONCE // max(math.prod(dataset.shape[1:]), 1))
    return (slice(first, min(first + size, rows)) for first in range(0, rows, size))
