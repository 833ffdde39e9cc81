"""The `cpu` backend: the kernels built for this processor, one slot a thread."""

import ctypes
import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from threading import Event
from typing import Any

import numpy as np

from gpusim.engine.backend import Stopped, Unavailable, gist
from gpusim.engine.compiler import BuildFailed, find_compiler
from gpusim.engine.cores import permitted_cores
from gpusim.engine.kernel_runner import KernelRunner, LaunchBudget
from gpusim.engine.kernel_source import kernel_source
from gpusim.rules.core.world import Array
from gpusim.simulation.preparing import Simulation

_ANOTHER_COMPILER = "Name another g++ or clang++ in CXX, or use backend=numpy."


class CpuBackend:
    name = "cpu"

    def __init__(self, threads: int | None = None) -> None:
        self.compiler = find_compiler()
        self.threads = threads or permitted_cores()
        self.detail = f"{self.threads} thread{'s' * (self.threads > 1)}"

    def load(self, simulation: Simulation) -> KernelRunner:
        source = kernel_source(simulation.model.name, simulation.layout)
        try:
            library = self.compiler.library(source)
        except (BuildFailed, OSError) as error:
            reason = f"{self.compiler.program} cannot build the kernel ({gist(error)})"
            raise Unavailable("cpu", reason, _ANOTHER_COMPILER) from error
        return KernelRunner(simulation, Cores(library, self.threads))


class Cores:
    xp: Any = np
    shared_bytes = 0
    row_bytes = 16 << 20

    def __init__(self, library: ctypes.CDLL, threads: int) -> None:
        self.busy_slots = threads
        self.budget = LaunchBudget()
        self.advance_slot = library.advance_slot  # ctypes releases the GIL during a call
        self.advance_slot.argtypes = [ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int, ctypes.c_int]

    def free_bytes(self) -> int:
        """All of the memory: a slot's pages are not used until someone walks there."""
        if sys.platform == "win32":
            return 1 << 40
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")

    def address(self, array: Array) -> int:
        return array.ctypes.data

    def to_host(self, array: Array) -> Array:
        return array

    def launch(self, bindings: Any, queue: Any, slots: int, budget: int) -> None:
        for slot in range(slots):
            self.advance_slot(self.address(bindings), self.address(queue), budget, slot)

    def drain(self, bindings: Any, queue: Any, slots: int, rows: int, stop: Event) -> None:
        def work(slot: int) -> None:
            while not stop.is_set():
                started = time.perf_counter()
                arguments = self.address(bindings), self.address(queue), self.budget.steps, slot
                if not self.advance_slot(*arguments):
                    return
                self.budget.took(time.perf_counter() - started)
            raise Stopped

        with ThreadPoolExecutor(slots) as pool:
            list(pool.map(work, range(slots)))
