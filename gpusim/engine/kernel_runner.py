"""Lays out a kernel's arrays and arguments, the same way for `cuda` and `cpu`."""

from collections.abc import Iterator
from threading import Event
from typing import Any, NamedTuple, Protocol

import numpy as np

from gpusim.base.errors import InputError
from gpusim.engine.kernel_source import world_fields
from gpusim.rules.core.world import Array, Layout
from gpusim.simulation.batch import Batch
from gpusim.simulation.preparing import Simulation

# As in kernels/core/launch.cuh.
FINISHED = 1
STAMP = 3
STAMPS_BETWEEN_REPLICAS = 64
# This limits both a batch's first stamp and the stamps that it adds, so none exceeds 2^30.
STAMP_ALLOWANCE = 1 << 29
ALIGNMENT = 64  # a cache line, so that two threads never write to one


class Device(Protocol):
    """Memory, and a compiled kernel that works on it."""

    xp: Any  # NumPy or CuPy
    busy_slots: int  # teams that can run at once
    shared_bytes: int  # of fast memory for each team
    row_bytes: int  # the most that a batch's results should take

    def free_bytes(self) -> int: ...
    def address(self, array: Any) -> int: ...
    def to_host(self, array: Any) -> Array: ...
    def launch(self, bindings: Any, queue: Any, slots: int, budget: int) -> None: ...
    def drain(self, bindings: Any, queue: Any, slots: int, rows: int, stop: Event) -> None:
        """Launches until all `rows` replicas are finished."""


def _aligned(size: int) -> int:
    return -(-size // ALIGNMENT) * ALIGNMENT


class Slot(NamedTuple):
    offsets: dict[str, int]
    nbytes: int
    hot_bytes: int  # the part that a launch keeps in shared memory


def arrange_slot(layout: Layout, shared_bytes: int) -> Slot:
    """Lays out one replica's state.

    `progress` comes first, and then the hot part. Arrays that threads reach into at random gain
    most from shared memory; of the rest, the small ones are the most for the room they take.
    """
    sizes = {name: _aligned(one.nbytes) for name, one in layout.having("state", "scratch").items()}
    del sizes["progress"]
    hot: list[str] = []
    hot_bytes = 0
    buffers = layout.buffers
    for name in sorted(sizes, key=lambda name: (not buffers[name].random_access, sizes[name])):
        if hot_bytes + sizes[name] <= shared_bytes:
            hot.append(name)
            hot_bytes += sizes[name]
    offsets, slot_bytes = {"progress": 0}, ALIGNMENT
    for name in dict.fromkeys([*hot, *sizes]):
        offsets[name] = slot_bytes
        slot_bytes += sizes[name]
    return Slot(offsets, slot_bytes, hot_bytes)


class KernelRunner:
    def __init__(self, simulation: Simulation, device: Device) -> None:
        self.simulation, self.device, self.layout = simulation, device, simulation.layout
        self.offsets, self.slot_bytes, self.hot_bytes = arrange_slot(
            self.layout, device.shared_bytes
        )
        self._fit_to_memory()
        self.tables = {name: device.xp.asarray(table) for name, table in self.layout.tables.items()}
        self.state = device.xp.zeros((0, self.slot_bytes), np.uint8)

    def _fit_to_memory(self) -> None:
        shared = sum(table.nbytes for table in self.layout.tables.values())
        shared += self.layout.nbytes("total")
        row = self.layout.nbytes("row")
        free = self.device.free_bytes()
        room = int(0.8 * free) - shared
        self.slots = min(self.device.busy_slots, room // (self.slot_bytes + row))
        if self.slots < 1:
            raise InputError(
                f"{self.simulation.scenario.source}: one replica needs "
                f"{(shared + self.slot_bytes + row) / 0.8e9:.2f} GB, "
                f"but {free / 1e9:.2f} GB are free. "
                "Use a smaller plan, or a backend with more memory."
            )
        rows = min(room - self.slots * self.slot_bytes, self.device.row_bytes) // row
        stamps = STAMP_ALLOWANCE // (self.simulation.max_steps + STAMPS_BETWEEN_REPLICAS)
        self.largest_batch = min(max(rows, self.slots), stamps)
        self.first_batch = min(self.slots, self.largest_batch)

    def _state_of(self, name: str, slots: int | slice) -> Array:
        buffer, start = self.layout.buffers[name], self.offsets[name]
        raw = self.device.to_host(self.state[slots, start : start + buffer.nbytes])
        return np.ascontiguousarray(raw).view(buffer.dtype).reshape(*raw.shape[:-1], *buffer.shape)

    def _begin(self, replicas: range, slots: int) -> tuple[dict[str, Any], Any, Any]:
        """The results, bindings and queue of a new batch."""
        xp, address = self.device.xp, self.device.address
        if not self._state_is_reusable(slots):
            self.state = None  # freed first, so that both never exist at once
            self.state = xp.zeros((slots, self.slot_bytes), np.uint8)
        results = {
            name: xp.full((len(replicas), *buffer.shape), buffer.fill, buffer.dtype)
            for name, buffer in self.layout.having("row").items()
        } | {
            name: xp.zeros(one.shape, one.dtype)
            for name, one in self.layout.having("total").items()
        }

        def binding(name: str) -> tuple[int, int, int, int]:
            """As `Binding` in kernels/core/world.cuh."""
            if name == "hot_bytes":
                return self.hot_bytes, 0, 0, 0
            if name in self.layout.numbers:
                return self.layout.numbers[name], 0, 0, self.layout.version_stride(name)
            if name in self.tables:
                return address(self.tables[name]), 0, 0, self.layout.version_stride(name)
            if name in self.offsets:
                return address(self.state) + self.offsets[name], self.slot_bytes, 0, 0
            buffer = self.layout.buffers[name]
            return address(results[name]), 0, buffer.nbytes if buffer.role == "row" else 0, 0

        bindings = np.array([binding(name) for name in world_fields(self.layout)], np.int64)
        queue = np.array([0, 0, replicas.start, len(replicas)], np.int32)
        return results, xp.asarray(bindings), xp.asarray(queue)

    def _state_is_reusable(self, slots: int) -> bool:
        """A batch that was given up leaves replicas running in their slots."""
        if len(self.state) < slots:
            return False
        progress = self._state_of("progress", slice(None))
        return not progress[:, 0].any() and progress[:, STAMP].max() < STAMP_ALLOWANCE

    def run(self, replicas: range, stop: Event) -> Batch:
        slots = min(self.slots, len(replicas))
        results, bindings, queue = self._begin(replicas, slots)
        self.device.drain(bindings, queue, slots, len(replicas), stop)
        on_host = {name: self.device.to_host(array) for name, array in results.items()}
        return self.simulation.batch(replicas, on_host)

    def watch(self, replica: int, names: tuple[str, ...]) -> Iterator[dict[str, Array]]:
        results, bindings, queue = self._begin(range(replica, replica + 1), 1)
        while not self.device.to_host(queue)[FINISHED]:
            self.device.launch(bindings, queue, 1, 1)
            yield {
                name: np.array(
                    self.device.to_host(results[name])[0]
                    if name in results
                    else self._state_of(name, 0)
                )
                for name in names
            }


class LaunchBudget:
    """Steps a launch, kept near 50 ms so that Ctrl-C and display watchdogs are served."""

    SECONDS = 0.05

    def __init__(self) -> None:
        self.steps = 4

    def took(self, seconds: float) -> None:
        """Reports a launch that used all its steps."""
        growth = min(self.SECONDS / max(seconds, 1e-6), 4)
        self.steps = min(max(int(self.steps * growth), 1), 1 << 20)
