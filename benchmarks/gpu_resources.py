"""What each kernel asks of a GPU, as NVIDIA's compiler reports it. This needs no GPU."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from benchmarks.figures import Effort, Figure
from gpusim.engine import prepare
from gpusim.engine.cuda_backend import BLOCK_SIZES, NVRTC_OPTIONS, WARP, shared_allowance
from gpusim.engine.kernel_source import kernel_source
from gpusim.engine.self_test import TINY_BUILDING
from gpusim.models import model_names, resolve_model
from gpusim.scenario import load_scenario

OLDEST_ARCHITECTURE = 75
# The backend's own, then those that CuPy adds to every RawModule.
OPTIONS = (*NVRTC_OPTIONS, "-ftz=true", "--device-as-default-execution-space")

# One multiprocessor of an A100 and of an H100, from the CUDA programming guide.
TARGETS = {
    80: {"maxThreadsPerMultiProcessor": 2048, "sharedMemPerMultiprocessor": 164 << 10},
    90: {"maxThreadsPerMultiProcessor": 2048, "sharedMemPerMultiprocessor": 228 << 10},
}
MOST_BLOCKS, SCHEDULERS, REGISTERS_A_SCHEDULER = 32, 4, 16384
REGISTER_UNIT, SHARED_UNIT, DRIVERS_SHARED_BYTES = 256, 128, 1024


@dataclass(frozen=True, kw_only=True)
class Resources:
    registers: int  # for each thread, like the stack and the spills
    stack_bytes: int
    spill_bytes: int  # stores and loads
    shared_bytes: int  # for each block, without the replica's hot state


def _nvrtc() -> Any:
    return import_module("cuda.bindings.nvrtc")


def architectures() -> list[int]:
    """Without NVRTC, this raises ImportError or RuntimeError."""
    _, supported = _nvrtc().nvrtcGetSupportedArchs()
    return [number for number in supported if number >= OLDEST_ARCHITECTURE]


def model_source(model: str) -> str:
    """Any scenario gives the same source."""
    return kernel_source(model, prepare(load_scenario(TINY_BUILDING), resolve_model(model)).layout)


def compile_log(source: str, *options: str) -> str:
    """Compiles with NVRTC, and returns its log. An error raises RuntimeError."""
    nvrtc = _nvrtc()
    _, program = nvrtc.nvrtcCreateProgram(source.encode(), b"kernel.cu", 0, [], [])
    try:
        encoded = [option.encode() for option in (*OPTIONS, *options)]
        (status,) = nvrtc.nvrtcCompileProgram(program, len(encoded), encoded)
        log = bytearray(nvrtc.nvrtcGetProgramLogSize(program)[1])
        nvrtc.nvrtcGetProgramLog(program, log)
    finally:
        nvrtc.nvrtcDestroyProgram(program)
    text = log.rstrip(b"\0").decode(errors="replace")
    if status != nvrtc.nvrtcResult.NVRTC_SUCCESS:
        raise RuntimeError(f"{status.name}\n{text}")
    return text


def resources(model: str, architecture: int) -> Resources:
    # NVRTC's own cache would answer without running the assembler, which writes these figures.
    uncached = ["--no-cache"] if tuple(_nvrtc().nvrtcVersion()[1:]) >= (12, 9) else []
    options = f"-arch=sm_{architecture}", "--ptxas-options=-v", *uncached
    log = compile_log(model_source(model), *options)

    def figure(unit: str) -> int:
        return max(map(int, re.findall(rf"(\d+) {unit}", log)))

    return Resources(
        registers=figure("registers"),
        stack_bytes=figure("bytes stack frame"),
        spill_bytes=figure("bytes spill stores") + figure("bytes spill loads"),
        shared_bytes=figure("bytes smem"),
    )


def _rounded_up(amount: int, unit: int) -> int:
    return -(-amount // unit) * unit


def occupancy(used: Resources, architecture: int) -> float:
    """The share of a multiprocessor's threads that can be resident.

    It is that of the worst block size, with all the hot state that the backend would allow.
    """
    device = TARGETS[architecture]
    threads = device["maxThreadsPerMultiProcessor"]
    registers_a_warp = _rounded_up(used.registers * WARP, REGISTER_UNIT)
    warps = SCHEDULERS * (REGISTERS_A_SCHEDULER // registers_a_warp)

    def resident_threads(block: int) -> int:
        shared = DRIVERS_SHARED_BYTES + used.shared_bytes + shared_allowance(device, block)
        by_memory = device["sharedMemPerMultiprocessor"] // _rounded_up(shared, SHARED_UNIT)
        return block * min(MOST_BLOCKS, threads // block, warps * WARP // block, by_memory)

    return min(map(resident_threads, BLOCK_SIZES)) / threads


def _figures(model: str, architecture: int, why_not: str) -> Iterator[Figure]:
    values: dict[str, float] = {}
    if not why_not:
        used = resources(model, architecture)
        values = vars(used) | {"occupancy": 100 * occupancy(used, architecture)}
    for key, name, unit, at_least, at_most in (
        ("registers", "registers", "a thread", None, None),
        ("spill_bytes", "spills", "bytes", None, 0),
        ("stack_bytes", "stack", "bytes", None, None),
        ("shared_bytes", "fixed shared memory", "bytes", None, None),
        ("occupancy", "theoretical occupancy", "%", 50, None),
    ):
        title, samples = f"{model}, sm_{architecture}: {name}", [values[key]] if values else []
        yield Figure(title, unit, samples, at_least=at_least, at_most=at_most, note=why_not)


def measure(effort: Effort) -> Iterator[Figure]:
    try:
        architectures()
        why_not = "a tiny run builds no machine code" if effort.tiny else ""
    except (ImportError, RuntimeError):
        why_not = "needs the nvrtc extra"
    for model in model_names():
        for architecture in TARGETS:
            yield from _figures(model, architecture, why_not)
