"""A stand-in for the few CuPy calls that the cuda backend makes. Launches run on host threads.

It is as strict as CuPy or stricter: its arrays are not NumPy's, its memory runs out, and arrays
and kernels serve only the device that they were made on. `before` lets a test make any call fail,
with the exceptions below, which have the names, the bases and the texts of CuPy's.
"""

import ctypes
import threading
import weakref
from contextlib import contextmanager
from functools import partial
from types import SimpleNamespace

import numpy as np

from tests.backends.host_builds import team_library

POOL_UNIT = 512  # CuPy's pool rounds each allocation up to this


class CUDARuntimeError(RuntimeError):
    pass


class CUDADriverError(RuntimeError):
    pass


class CompileException(Exception):
    pass


class OutOfMemoryError(MemoryError):
    pass


class DynamicLibNotFoundError(RuntimeError):
    pass


class DeviceArray:
    def __init__(self, values, device, base=None):
        self._values, self._device, self._base = values, device, base
        self.data = SimpleNamespace(ptr=values.ctypes.data if values.size else 0)

    def __len__(self):
        return len(self._values)

    def __getitem__(self, index):
        return DeviceArray(self._values[index], self._device, base=self)

    def __array__(self, dtype=None, copy=None):
        raise TypeError("Implicit conversion to a NumPy array is not allowed.")


class FakeCupy:
    def __init__(self, *, memory=1 << 30, multiprocessors=2, devices=1):
        self.free, self.multiprocessors = memory, multiprocessors
        self.shared_memory = 32 << 10  # of a multiprocessor
        self.launches = []  # the blocks, threads and dynamic shared memory of each
        self.devices, self.launched_on = devices, []
        self._thread, self._one_launch = threading.local(), threading.Lock()
        self.edit_source = lambda source: source
        self.before = lambda call, device: None
        runtime = SimpleNamespace(
            getDeviceCount=self._count,
            getDeviceProperties=self._properties,
            memGetInfo=lambda: (self.free, memory),
        )
        self.cuda = SimpleNamespace(runtime=runtime, Device=self._use)

    @property
    def _current(self):
        return getattr(self._thread, "device", 0)  # as in CUDA, a new thread starts on device 0

    @contextmanager
    def _use(self, device=None):
        assert 0 <= device < self.devices
        earlier = self._current
        self._set_device(device)
        try:
            yield
        finally:
            self._set_device(earlier)

    def _set_device(self, device):
        self.before("setDevice", device)
        self._thread.device = device

    def _count(self):
        self.before("getDeviceCount", 0)
        return self.devices

    def _properties(self, device):
        self.before("getDeviceProperties", device)
        return {
            "name": b"Stand-in",
            "multiProcessorCount": self.multiprocessors + device,
            "maxThreadsPerMultiProcessor": 128,
            "sharedMemPerMultiprocessor": self.shared_memory,
        }

    def _allocate(self, values):
        size = -(-values.nbytes // POOL_UNIT) * POOL_UNIT
        if size > self.free:
            raise OutOfMemoryError(f"Out of memory allocating {size:,} bytes")
        self.free -= size
        array = DeviceArray(values, self._current)
        weakref.finalize(array, self._release, values, size)
        return array

    def _release(self, values, size):
        values[...] = 113  # a kernel that still holds the address reads rubbish
        self.free += size

    def get_default_memory_pool(self):
        return SimpleNamespace(free_bytes=lambda: 0, free_all_blocks=lambda: None)

    def zeros(self, shape, dtype=float):
        return self._allocate(np.zeros(shape, dtype))

    def full(self, shape, fill_value, dtype=None):
        self.before("full", self._current)
        return self._allocate(np.full(shape, fill_value, dtype))

    def asarray(self, a):
        return self._allocate(np.array(a))

    def asnumpy(self, a):
        assert a._device == self._current
        self.before("asnumpy", self._current)
        return a._values.copy()

    def RawModule(self, code=None, *, options=()):
        assert isinstance(options, tuple)

        def get_function(name):
            self.before("compile", self._current)  # CuPy compiles only now
            library = ctypes.CDLL(str(team_library(self.edit_source(code))))
            assert hasattr(library, name)
            return partial(self._launch, library, self._current)

        return SimpleNamespace(get_function=get_function)

    def _launch(self, library, device, grid, block, args, *, shared_mem=0):
        assert {type(grid), type(block), type(args)} == {tuple}
        (blocks,), (threads,), (bindings, queue, budget) = grid, block, args
        assert blocks >= 1 and 1 <= threads <= 256
        assert type(shared_mem) is int and 0 <= shared_mem <= 46 << 10  # 48 KB with the World
        assert type(budget) is np.int32, "CuPy passes a Python int as 64 bits"
        assert (bindings._values.dtype, queue._values.dtype) == (np.int64, np.int32)
        assert device == self._current == bindings._device == queue._device
        self.before("launch", device)
        self.launched_on.append(device)
        self.launches.append(SimpleNamespace(blocks=blocks, threads=threads, shared=shared_mem))
        pointers = ctypes.c_void_p(bindings.data.ptr), ctypes.c_void_p(queue.data.ptr)
        with self._one_launch:  # the host build has one block's shared memory
            for index in reversed(range(blocks)):  # a GPU promises no order
                library.run_block(*pointers, int(budget), index, threads, shared_mem)
