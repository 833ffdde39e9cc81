"""A finished result file, as the material for a longer one."""

import json
import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from gpusim.results.layout import UNKNOWN_ROWS, Dataset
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
        return ((block, summarised) for _, block, summarised in self.known_rows())

    def known_rows(self) -> Iterator[tuple[int, Dataset, bool]]:
        """The same, each after the number of its first row. Unknown rows are passed over."""
        with self._source.open() as file:
            summarised = _index(file)["moments"]
            for path, known in _known_ranges(file).items():
                stored = file[path]
                for rows in (block for one in known for block in _blocks(stored, one)):
                    block = Dataset(path, stored[rows], stored.attrs["units"])
                    yield rows.start, block, path in summarised

    def rows_of(self, replicas: Iterable[int]) -> dict[int, dict[str, NDArray[Any]]]:
        """For each of the ascending `replicas`, its row of every dataset in which it is known."""
        found: dict[int, dict[str, NDArray[Any]]] = {replica: {} for replica in replicas}
        wanted = [replica - self.replicas.start for replica in found]
        with self._source.open() as file:
            for path, known in _known_ranges(file).items():
                rows = [row for row in wanted if any(row in one for one in known)]
                if rows and file[path].size:
                    for row, values in zip(rows, file[path][rows], strict=True):
                        found[self.replicas[row]][path] = values
        return found

    def evacuation_times(self) -> NDArray[np.float64]:
        with self._source.open() as file:
            return file["evacuation_time"][()]

    def totals(self) -> dict[str, NDArray[np.int64]]:
        with self._source.open() as file:
            folders = (file.get(folder, {}) for folder in ("totals", "tally/totals"))
            return {name: total[()] for folder in folders for name, total in folder.items()}

    def histogram_names(self) -> list[str]:
        with self._source.open() as file:
            return list(_index(file)["histograms"])

    def add_counts_to(self, tally: Tally) -> None:
        """All but the moments, whose last bits depend on the order in which rows are added."""
        with self._source.open() as file:
            for rows in _blocks(file["exit_time"], range(SAMPLE_REPLICAS - tally.replicas)):
                steps = np.rint(file["exit_time"][rows] / file.attrs["step_seconds"])
                left = np.nan_to_num(steps, nan=PENDING).astype(np.int32)
                tally.histograms["egress"].add_sample(egress_steps(left))
            tally.replicas += len(self.replicas)
            tally.trapped += int(file["summary/trapped"][()])
            index, tables = _index(file), file["tally/histograms"][()]
            tally.exit_counts += index["exit_counts"]
            for name, entries in index["histograms"].items():
                table, tables = np.hsplit(tables, [entries])
                tally.histograms[name].add_table(table)
        tally.add_totals(self.totals())


def _index(file: h5py.File) -> dict[str, Any]:
    return dict(json.loads(file["tally/index"][0]))


def _known_ranges(file: h5py.File) -> dict[str, list[range]]:
    """For each dataset with a row a replica, the rows that hold real values."""
    unknown = json.loads(file[UNKNOWN_ROWS][0]) if UNKNOWN_ROWS in file else {}
    known = {}
    for path in _index(file)["by_replica"]:
        ends = [0, *(end for gap in unknown.get(path, ()) for end in gap), len(file[path])]
        known[path] = list(map(range, ends[::2], ends[1::2]))
    return known


def _blocks(dataset: h5py.Dataset, rows: range) -> Iterator[slice]:
    """Those of `rows` that the dataset has, in ranges that fit in memory."""
    stop = min(rows.stop, len(dataset))
    size = rows_at_once(dataset.shape)
    return (slice(first, min(first + size, stop)) for first in range(rows.start, stop, size))


def rows_at_once(shape: tuple[int, ...]) -> int:
    return max(1, _VALUES_AT_ONCE // max(math.prod(shape[1:]), 1))
