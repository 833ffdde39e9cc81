"""The arrays that rules share: how they are declared, and how NumPy rules see them."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from gpusim.base.constants import NEVER

Array = NDArray[Any]

FRACTION_BITS = 16
ONE = 1 << FRACTION_BITS  # the fixed-point 1 of speeds, shares and probabilities
WIDEST = 16  # integers that a CPU writes at once, for which a list needs spare room
NOBODY = -1


def fixed(value: ArrayLike, unit: float = ONE) -> Array:
    """The nearest integer to value * unit: the fixed-point form in which the rules see a number."""
    return np.rint(np.asarray(value, dtype=np.float64) * unit).astype(np.int32)


@dataclass(frozen=True)
class Buffer:
    """An array that the rules write.

    state    one for each running replica; zero only for a slot's first replica
    scratch  state that only the kernels need
    row      one for each replica, and part of the result
    total    one for the whole batch, which all replicas add to
    """

    role: Literal["state", "scratch", "row", "total"]
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    fill: int = 0
    random_access: bool = False  # a GPU gives such state the first claim on shared memory

    @property
    def nbytes(self) -> int:
        return math.prod(self.shape) * self.dtype.itemsize


@dataclass
class Layout:
    """Every field of the kernels' World. Names and types decide the build; values never do.

    A table may have several versions, of which a replica sees one at a time. The automata keep one
    for each set of shut doors, so that their rules need not know that walls come and go.
    """

    numbers: dict[str, int] = field(default_factory=dict)
    tables: dict[str, Array] = field(default_factory=dict)
    buffers: dict[str, Buffer] = field(default_factory=dict)
    versioned: set[str] = field(default_factory=set)  # the tables whose first axis is the version
    # Turns the rows that the rules wrote into those that are kept.
    convert_rows: Callable[[dict[str, Array]], dict[str, Array]] = dict

    def number(self, **numbers: Any) -> None:
        self.numbers.update({name: int(value) for name, value in numbers.items()})

    def table(self, name: str, values: ArrayLike, dtype: DTypeLike = np.int32) -> None:
        self.tables[name] = np.ascontiguousarray(values, dtype=dtype)

    def versions(self, name: str, values: Any, dtype: DTypeLike = np.int32) -> None:
        """A table with one entry of `values` for each version, or a single one for them all."""
        self.table(name, values if len(values) > 1 else values[0], dtype)
        if len(values) > 1:
            self.versioned.add(name)

    def version_stride(self, name: str) -> int:
        """What a kernel adds to a field for each version: a table's bytes, or 1 for `version`."""
        return self.tables[name][0].nbytes if name in self.versioned else int(name == "version")

    def tables_in(self, version: int) -> dict[str, Array]:
        return self.tables | {name: self.tables[name][version] for name in self.versioned}

    def state(
        self, name: str, *shape: int, dtype: DTypeLike = np.int32, random_access: bool = False
    ) -> None:
        self.buffers[name] = Buffer("state", shape, np.dtype(dtype), random_access=random_access)

    def scratch(self, name: str, *shape: int, dtype: DTypeLike = np.int32) -> None:
        self.buffers[name] = Buffer("scratch", shape, np.dtype(dtype))

    def row(self, name: str, *shape: int, dtype: DTypeLike = np.int32, fill: int = 0) -> None:
        self.buffers[name] = Buffer("row", shape, np.dtype(dtype), fill)

    def total(self, name: str, *shape: int) -> None:
        self.buffers[name] = Buffer("total", shape, np.dtype(np.int64))

    def having(self, *roles: str) -> dict[str, Buffer]:
        return {name: buffer for name, buffer in self.buffers.items() if buffer.role in roles}

    def nbytes(self, *roles: str) -> int:
        return sum(buffer.nbytes for buffer in self.having(*roles).values())


class People(NamedTuple):
    """Some people in some replicas. It indexes any [replica, person] array."""

    replica: Array
    person: Array

    def where(self, selection: Any) -> People:
        return People(self.replica[selection], self.person[selection])

    @property
    def size(self) -> int:
        return len(self.person)


class World:
    """A batch of replicas in lockstep. Its attributes are the layout's fields."""

    def __init__(self, layout: Layout, replicas: range) -> None:
        vars(self).update(layout.numbers)
        self._layout = layout
        self.use_version(0)
        for name, buffer in layout.having("state", "row", "total").items():
            shape = buffer.shape if buffer.role == "total" else (len(replicas), *buffer.shape)
            values = np.zeros(shape, buffer.dtype)
            vars(self)[name] = values + buffer.fill if buffer.fill else values
        self.replica_numbers = np.arange(replicas.start, replicas.stop)
        self.step = self.epoch = 0
        self.running = np.ones(len(replicas), dtype=bool)
        # For a replay: while this is a list, it gains the people and cells of every move, in order.
        self.moves: list[tuple[People, Array]] | None = None

    def use_version(self, version: int) -> None:
        vars(self).update(self._layout.tables_in(version), version=version)

    @property
    def stamp(self) -> int:
        return self.step + 1

    def live(self) -> People:
        """Everyone who is still inside, in the replicas that are still running."""
        return People(*np.nonzero((self.exit_step == NEVER) & self.running[:, None]))

    def of_group(self, table: Array, who: People) -> Array:
        return table[self.group_of[who.person]]

    if TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any: ...
