"""Checks that the extra `cuda12` or `cuda13` has all that CuPy needs to compile our kernels.

Run it on Linux, with the Python of an environment that has gpusim, that extra, and nothing else.
It needs neither a GPU nor a driver: the real CuPy goes as far as handing machine code to the
driver. A CUDA toolkit on the machine could stand in for a missing wheel, so the compiler and every
folder of headers must also lie in the environment.
"""

import ctypes
import os
import sys
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from importlib import import_module
from itertools import count
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from gpusim.engine import select_backend
from gpusim.engine.backend import Unavailable
from gpusim.engine.cuda_backend import KERNEL_NAME, NVRTC_OPTIONS
from gpusim.engine.kernel_source import kernel_source
from gpusim.engine.self_test import tiny_simulation
from gpusim.models import model_names, resolve_model

V100, T4 = "70", "75"  # the oldest compute capabilities for cuda12 and for cuda13
ANSWERS = {
    "getDevice": ctypes.CFUNCTYPE(ctypes.c_int)(lambda: 0),
    "getDeviceCount": ctypes.CFUNCTYPE(ctypes.c_int)(lambda: 1),
    "setDevice": ctypes.CFUNCTYPE(ctypes.py_object)(lambda: None),
}


class Compiled(Exception):
    """CuPy has machine code for the driver."""


class Module:
    def _set_mapping(self, names: object) -> None:
        pass

    def load(self, code: bytes) -> None:
        require(code.startswith(b"\x7fELF"), "CuPy made no machine code")
        raise Compiled


def require(condition: object, complaint: str) -> None:
    if not condition:
        sys.exit(f"The extra is not sufficient: {complaint}.")


def cupy_without_a_driver() -> Any:
    # CuPy's compiled modules call each other through a table of C pointers, which each reads when
    # it is imported. So the questions for the driver are redirected before `cupy` is imported.
    table = import_module("cupy_backends.cuda.api.runtime").__pyx_capi__
    for name, answer in ANSWERS.items():
        ctypes.pythonapi.PyCapsule_SetPointer(ctypes.py_object(table[name]), answer)
    os.environ["CUPY_CACHE_IN_MEMORY"] = "1"  # a kernel from the disk would prove nothing
    cupy = import_module("cupy")
    cuda = cupy.cuda
    addresses = count(1 << 30, 1 << 30)  # nothing reads them, but CuPy looks for overlaps
    cuda.set_allocator(
        lambda size: cuda.MemoryPointer(cuda.UnownedMemory(next(addresses), size, None, 0), 0)
    )
    cuda.compiler.function = SimpleNamespace(Module=Module)
    return cupy


def require_own_headers(compiler: Any) -> None:
    compile_program = compiler._NVRTCProgram.compile

    def checked(program: Any, options: tuple[str, ...] = (), log_stream: Any = None) -> Any:
        for option in options:
            if option.startswith("-I"):
                require_in_environment(option.removeprefix("-I"))
        return compile_program(program, options, log_stream)

    compiler._NVRTCProgram.compile = checked


def require_own_nvrtc() -> None:
    mapped = Path("/proc/self/maps").read_text().splitlines()
    libraries = {line.split(maxsplit=5)[-1] for line in mapped if "/libnvrtc" in line}
    require(libraries, "no NVRTC was loaded")
    for library in libraries:
        require_in_environment(library)


def require_in_environment(path: str) -> None:
    inside = Path(path).resolve().is_relative_to(Path(sys.prefix).resolve())
    require(inside, f"CuPy takes {path}, which is not in {sys.prefix}")


def kernels(cupy: Any) -> dict[str, Callable[[], object]]:
    """Each call of the backend that makes CuPy compile: our kernels, and some of its own."""
    state = cupy.empty((4, 256), np.uint8)
    calls: dict[str, Callable[[], object]] = {
        "a copy of a slice": partial(cupy.asnumpy, state[:, :64]),
        "the first array": partial(cupy.full, 1, 1, np.int32),
    }
    for model in model_names():
        layout = tiny_simulation(resolve_model(model)).layout
        for row in layout.having("row").values():
            shape = (2, *(1 + size for size in row.shape))  # an empty array needs no kernel
            calls[f"full of {row.dtype}"] = partial(cupy.full, shape, 1, row.dtype)
        module = cupy.RawModule(code=kernel_source(model, layout), options=NVRTC_OPTIONS)
        calls[f"{model}.cu"] = partial(module.get_function, KERNEL_NAME)
    return calls


def require_advice_for_a_v100(cupy: Any) -> None:
    cupy.cuda.compiler._get_arch = lambda: V100
    cupy.cuda.Device = nullcontext
    cupy.cuda.runtime.getDeviceCount = lambda: 1
    cupy.cuda.runtime.getDeviceProperties = lambda index: {"name": b"V100"}
    cupy.clear_memo()
    message = "nothing"
    try:
        select_backend("cuda")
    except Unavailable as error:
        message = str(error)
    require("they need the cuda12 extra" in message, f"a V100 is told {message}")


def main() -> None:
    cupy = cupy_without_a_driver()
    is_cuda_13 = cupy.cuda.runtime.runtimeGetVersion() >= 13000
    architecture = T4 if is_cuda_13 else V100
    cupy.cuda.compiler._get_arch = lambda: architecture
    require_own_headers(cupy.cuda.compiler)
    calls = kernels(cupy)
    for name, call in calls.items():
        try:
            call()
        except Compiled:
            require_own_nvrtc()
        else:
            require(False, f"nothing was compiled for {name}")
    if is_cuda_13:
        require_advice_for_a_v100(cupy)
    nvrtc = ".".join(map(str, cupy.cuda.nvrtc.getVersion()))
    print(
        f"CuPy {cupy.__version__} and NVRTC {nvrtc} built for sm_{architecture}:",
        *calls,
        sep="\n  ",
    )


if __name__ == "__main__":
    main()
