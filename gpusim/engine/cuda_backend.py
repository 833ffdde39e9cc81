"""The `cuda` backend: the kernels through CuPy, one thread block a slot."""

import time
from collections import Counter
from functools import partial
from importlib import import_module
from threading import Event
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from gpusim.engine.backend import Runner, Stopped, Unavailable
from gpusim.engine.kernel_runner import FINISHED, KernelRunner, LaunchBudget, arrange_slot
from gpusim.engine.kernel_source import kernel_source
from gpusim.engine.self_test import check_against_numpy
from gpusim.engine.spreading import SpreadRunner
from gpusim.rules.core.world import Array, Layout
from gpusim.simulation.preparing import Simulation

NVRTC_OPTIONS = ("--std=c++17",)
KERNEL_NAME = "advance_slots"
WARP = 32
BLOCK_SIZES = (64, 128, 256)  # these fill RESIDENT_THREADS; the last is the kernels' launch bound
RESIDENT_THREADS = 1024  # on a multiprocessor, at 64 registers each
LARGEST_SHARED_BYTES = 48 << 10  # what a block may have on any GPU, without asking for more
FIXED_SHARED_BYTES = 3 << 10  # room for the World and the Replica, and the driver's kilobyte
INSTALL = 'In the gpusim folder, run: pip install ".[cuda12]" (or ".[cuda13]"), or use backend=cpu.'
# The devices and models that passed the self-test, which a sweep need not repeat at each point.
_CHECKED: WeakKeyDictionary[Any, set[tuple[int, str]]] = WeakKeyDictionary()


def block_size(people: int) -> int:
    """About a lane for every two people, since half have left halfway through."""
    return next((lanes for lanes in BLOCK_SIZES if people < 3 * lanes), BLOCK_SIZES[-1])


def resident_blocks(properties: dict[str, Any], lanes: int) -> int:
    return min(RESIDENT_THREADS, properties["maxThreadsPerMultiProcessor"]) // lanes


def shared_allowance(properties: dict[str, Any], lanes: int) -> int:
    """The most bytes of hot state that a block can hold without keeping another block out."""
    share = properties["sharedMemPerMultiprocessor"] // resident_blocks(properties, lanes)
    return max(min(share, LARGEST_SHARED_BYTES) - FIXED_SHARED_BYTES, 0) // 256 * 256


def _one_line(error: Exception) -> str:
    lines = [line for line in str(error).splitlines() if any(map(str.isalpha, line))]
    return lines[0].strip().rstrip(".") if lines else type(error).__name__


class CudaBackend:
    name = "cuda"

    def __init__(self) -> None:
        try:
            self.cupy = import_module("cupy")
        except ImportError as error:
            absent = error.name == "cupy"
            reason = (
                "CuPy is not installed" if absent else f"CuPy does not load ({_one_line(error)})"
            )
            raise Unavailable("cuda", reason, INSTALL) from None
        # CuPy reports a missing driver or library with many kinds of exception.
        try:
            # CUDA counts, and numbers from 0, only the devices in CUDA_VISIBLE_DEVICES.
            runtime = self.cupy.cuda.runtime
            count = max(runtime.getDeviceCount(), 1)
            self.devices = [runtime.getDeviceProperties(index) for index in range(count)]
        except Exception as error:
            remedy = "Check the driver with nvidia-smi, or use backend=cpu."
            raise Unavailable("cuda", f"no GPU was found ({_one_line(error)})", remedy) from None
        try:
            self.cupy.full(1, 1, np.int32)
        except Exception as error:
            remedy = "Install the CUDA toolkit that matches CuPy, or use backend=cpu."
            raise Unavailable(
                "cuda", f"CuPy cannot run kernels ({_one_line(error)})", remedy
            ) from None
        names = Counter(device["name"].decode() for device in self.devices)
        self.detail = ", ".join(f"{n} x " * (n > 1) + name for name, n in names.items())

    def load(self, simulation: Simulation) -> Runner:
        runners = [self._load_checked(index, simulation) for index in range(len(self.devices))]
        return SpreadRunner(runners, self.cupy.cuda.Device) if runners[1:] else runners[0]

    def _load_checked(self, index: int, simulation: Simulation) -> KernelRunner:
        checked = _CHECKED.setdefault(self.cupy, set())
        with self.cupy.cuda.Device(index):
            if (index, simulation.model.name) not in checked:
                check_against_numpy(partial(self._load, index), simulation.model)
                checked.add((index, simulation.model.name))
            return self._load(index, simulation)

    def _load(self, index: int, simulation: Simulation) -> KernelRunner:
        source = kernel_source(simulation.model.name, simulation.layout)
        module = self.cupy.RawModule(code=source, options=NVRTC_OPTIONS)
        kernel, lanes = module.get_function(KERNEL_NAME), block_size(simulation.people)
        gpu = Gpu(self.cupy, self.devices[index], kernel, lanes, simulation.layout)
        return KernelRunner(simulation, gpu)


class Gpu:
    row_bytes = 128 << 20

    def __init__(
        self, cupy: Any, properties: dict[str, Any], kernel: Any, lanes: int, layout: Layout
    ) -> None:
        self.xp, self.kernel, self.lanes = cupy, kernel, lanes
        self.budget = LaunchBudget()
        self.busy_slots = properties["multiProcessorCount"] * resident_blocks(properties, lanes)
        # What a block leaves of its allowance serves as cache.
        self.shared_bytes = arrange_slot(layout, shared_allowance(properties, lanes)).hot_bytes

    def free_bytes(self) -> int:
        free, _ = self.xp.cuda.runtime.memGetInfo()
        return free + self.xp.get_default_memory_pool().free_bytes()

    def address(self, array: Any) -> int:
        return array.data.ptr

    def to_host(self, array: Any) -> Array:
        return self.xp.asnumpy(array)

    def launch(self, bindings: Any, queue: Any, slots: int, budget: int) -> None:
        self.kernel(
            (slots,),
            (self.lanes,),
            (bindings, queue, np.int32(budget)),
            shared_mem=self.shared_bytes,
        )

    def drain(self, bindings: Any, queue: Any, slots: int, rows: int, stop: Event) -> None:
        self.budget = LaunchBudget()  # the last batch's tail had few, and so cheap, steps
        while not stop.is_set():
            started = time.perf_counter()
            self.launch(bindings, queue, slots, self.budget.steps)
            if self.to_host(queue)[FINISHED] == rows:
                return
            self.budget.took(time.perf_counter() - started)
        raise Stopped
