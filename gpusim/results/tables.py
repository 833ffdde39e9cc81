"""A run's results as flat tables. Each comes in blocks of columns, so memory stays bounded."""

from collections.abc import Callable, Iterator
from dataclasses import asdict
from functools import reduce
from operator import getitem
from typing import Any
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from gpusim.results.layout import escape
from gpusim.results.quantities import AREAS, DOORS, PEOPLE, Parts, Quantity
from gpusim.results.reader import Results

Block = dict[str, Any]  # columns of equal length
Blocks = Iterator[Block]
_ROWS_AT_ONCE = 2**15
_TIMES = ("finished", "unfinished", "absent", "mean", "mean_interval", "sd", "min", "max")


class Tables:
    """`first` is the number of the replica in row 0, and `rows` are the rows that are wanted."""

    def __init__(self, results: Results, first: int, rows: range) -> None:
        self._results, self._first, self._rows = results, first, rows

    def replicas(self) -> Blocks:
        results = self._results
        times = [results.column(name) for name in results.quantities]
        # A time of the whole building goes by its dataset's name, which says more than `total`.
        labels = zip(_labels(results.quantities), times, strict=True)
        columns = {label if one.part else one.quantity.dataset: one for label, one in labels}
        columns |= {one.name: results.column(one.name) for one in self._measures(None)}
        columns = {label: one for label, one in columns.items() if one.quantity.exported}
        for rows, numbers in self._blocks(max(len(results.group_index) // 32, 1)):
            records = {one.quantity for one in columns.values()}
            values = {record: results.rows(record, rows) for record in records}
            block = {
                "replica": numbers,
                "still_inside": np.isnan(results.read("exit_time", rows)).sum(axis=1),
                "trapped": results.read("trapped", rows),
            }
            for label, column in columns.items():
                block[label] = column.pick(values[column.quantity]).astype(np.float64)
            yield block

    def people(self) -> Blocks:
        results, people = self._results, len(self._results.group_index)
        datasets = {"exit_time": "exit_time"}
        datasets |= {f"line/{name}": f"lines/{escape(name)}" for name in results.line_names}
        measured = self._measures(PEOPLE)
        drawn = {name: f"people/{name}" for name in results.people}
        groups = np.array(results.group_names, object)[results.group_index]
        exits = np.array([*results.exit_names, ""], object)
        for rows, numbers in self._blocks(people):
            block = {
                "replica": numbers.repeat(people),
                "person": np.tile(np.arange(people), len(numbers)),
                "group": np.tile(groups, len(numbers)),
                "exit": exits[results.read("exit_index", rows).ravel()],
            }
            block |= {name: results.read(path, rows).ravel() for name, path in datasets.items()}
            block |= {one.name: results.rows(one, rows).ravel() for one in measured}
            block |= {name: results.read(path, rows).ravel() for name, path in drawn.items()}
            if "start_layer" in block:
                block["start_layer"] = results.read("grid/layer_names")[block["start_layer"]]
            yield block

    def summary(self) -> Blocks:
        results = self._results
        for name, label in zip(results.quantities, _labels(results.quantities), strict=True):
            table = asdict(results.statistics(name))
            table["percentiles"] = list(table["percentiles"].values())
            yield {"quantity": [label]} | self._times({key: [one] for key, one in table.items()})

    def measures(self) -> Blocks:
        results = self._results
        for one in self._measures(None):
            estimate = asdict(results.estimate(one.name))
            block = {"measure": [one.name], "units": [one.unit]}
            yield block | _flat({key: [value] for key, value in estimate.items()})

    def egress(self) -> Blocks:
        curve = self._results.summary["egress"]
        yield {"people_out": curve["people_out"]} | self._times(curve)

    def exits(self) -> Blocks:
        results, shares = self._results, self._results.exit_shares
        unfinished = [results.unfinished] * len(shares)
        yield {"exit": list(shares), "share": list(shares.values()), "unfinished": unfinished}

    def doors(self) -> Blocks:
        results = self._results
        if not (measures := self._measures(DOORS)):
            return
        block: Block = {"door": results.door_names}
        block |= {name: results.read(f"doors/{name}") for name in ("kind", "floor", "width")}
        block["x"], block["y"] = results.read("doors/position").T
        for one in measures:
            spread = self._spread(one)
            spread = _flat({key: spread[key] for key in ("known", "mean", "mean_interval", "sd")})
            block |= {f"{one.stem}_{key}": values for key, values in spread.items()}
        yield block

    def door_replicas(self) -> Blocks:
        return self._by_part(DOORS, self._results.door_names)

    def areas(self) -> Blocks:
        results = self._results
        if not (measures := self._measures(AREAS)):
            return
        block: Block = {"area": results.area_names, "size": results.read("areas/size")}
        for one in measures:
            block |= _flat({f"{one.stem}_{key}": it for key, it in self._estimates(one).items()})
        yield block

    def area_replicas(self) -> Blocks:
        return self._by_part(AREAS, self._results.area_names)

    def jam_curve(self) -> Blocks:
        results = self._results
        if not results.has_dataset("jam/curve/time"):
            return
        time = results.read("jam/curve/time")
        curves = {key: results.read(f"jam/curve/{key}") for key in ("mean", "mean_interval", "sd")}
        for door, name in enumerate(results.door_names):
            spread = _flat({key: values[:, door] for key, values in curves.items()})
            yield {"door": [name] * len(time), "time": time} | spread

    def _measures(self, parts: Parts | None) -> list[Quantity]:
        """Of doors, those that need no switch come first, and so keep their places without it."""
        stored = self._results.stored
        found = [one for one in stored if one.of == parts and one.exported and not one.is_time]
        return sorted(found, key=lambda one: parts == DOORS and one.needs is not None)

    def _by_part(self, parts: Parts, names: list[str]) -> Blocks:
        """A line for each replica and part."""
        if not (measures := self._measures(parts)):
            return
        for rows, numbers in self._blocks(len(names)):
            block = {"replica": numbers.repeat(len(names))}
            block[parts.kind] = np.tile(np.array(names, object), len(numbers))
            yield block | {one.stem: self._results.rows(one, rows).ravel() for one in measures}

    def _spread(self, quantity: Quantity) -> Any:
        """For each part. The summary holds it, unless the values are derived from the dataset."""
        if quantity.of_rows or quantity.per_person:
            return self._estimates(quantity)
        return reduce(getitem, quantity.dataset.split("/"), self._results.summary)

    def _estimates(self, quantity: Quantity) -> Block:
        results = self._results
        found = [asdict(results.estimate(one.name)) for one in results.columns(quantity)]
        return {key: [one[key] for one in found] for key in found[0]}

    def _times(self, table: Block) -> Block:
        levels = self._results.summary["percentile_levels"].tolist()
        percentiles = zip(levels, np.transpose(table["percentiles"]), strict=True)
        block = {key: table[key] for key in _TIMES}
        block |= {f"p{level:g}": values for level, values in percentiles}
        return _flat(block | {"p95_interval": table["p95_interval"]})

    def _blocks(self, lines_a_row: int) -> Iterator[tuple[slice, NDArray[np.int64]]]:
        """Rows of the file, and their replicas' numbers."""
        size = max(_ROWS_AT_ONCE // lines_a_row, 1)
        for start in self._rows[::size]:
            stop = min(start + size, self._rows.stop)
            yield slice(start, stop), self._first + np.arange(start, stop)


TABLES: dict[str, Callable[[Tables], Blocks]] = {
    table.__name__: table
    for table in (
        *(Tables.summary, Tables.measures, Tables.egress, Tables.exits, Tables.doors),
        *(Tables.jam_curve, Tables.replicas, Tables.door_replicas, Tables.people),
    )
}
# Only a scenario with measuring areas has these.
AREA_TABLES = {table.__name__: table for table in (Tables.areas, Tables.area_replicas)}
# A quantity of each table that a result may lack. Its record tells the remedy.
_OPTIONAL = {
    "doors": "count/",
    "door_replicas": "count/",
    "jam_curve": "jam_area/",
    "areas": "density/",
    "area_replicas": "density/",
}


def unmeasured_tables(results: Results) -> dict[str, str]:
    """The tables that would be empty, each with the remedy."""
    remedies = {table: results.unmeasured(name) for table, name in _OPTIONAL.items()}
    return {table: remedy for table, remedy in remedies.items() if remedy}


def _flat(block: Block) -> Block:
    """With each interval as two columns."""
    flat = {}
    for key, values in block.items():
        if (stem := key.removesuffix("_interval")) != key:
            flat[f"{stem}_low"], flat[f"{stem}_high"] = np.transpose(values)
        else:
            flat[key] = values
    return flat


def _labels(names: list[str]) -> list[str]:
    """As the user wrote them, unless two would then be the same."""
    plain = list(map(unquote, names))
    return plain if len(set(plain)) == len(plain) else names
