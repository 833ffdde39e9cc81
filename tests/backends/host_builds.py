"""The kernels built for the host as a team of threads, with or without sanitizers."""

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

from gpusim.base.paths import cache_folder
from gpusim.engine.compiler import FLAGS
from gpusim.engine.kernel_runner import ALIGNMENT, arrange_slot
from gpusim.engine.kernel_source import kernel_source, world_fields
from tests.backends.support import joined, missing

HERE = Path(__file__).parent
# Building inlined and unrolled rules takes many times longer than these small cases run.
UNOPTIMISED = ("-O0", "-Dalways_inline=", "-g1")
SANITIZERS = {
    "none": UNOPTIMISED,
    "thread": ("-fsanitize=thread", *UNOPTIMISED),
    "address": ("-fsanitize=address,undefined", "-fno-sanitize-recover=all", *UNOPTIMISED),
}
SANITIZER_OPTIONS = {
    "TSAN_OPTIONS": "halt_on_error=1:atexit_sleep_ms=0",
    "ASAN_OPTIONS": "detect_leaks=0:redzone=2048",
}
ONE_THREAD_ENTRY = """
extern "C" void run_block(const Binding* bindings, i32* queue, i32 budget, i32 block, i32, i32) {
  advance_slot(bindings, queue, budget, block);
}
"""
NUMBER, TABLE, STATE, RESULT, HOT = range(5)  # as in driver.cpp


class KernelFailed(Exception):
    """Holds the sanitizer's report."""


@cache
def compiler():
    path = shutil.which("g++") or shutil.which("clang++")
    if sys.platform != "linux" or not path:
        missing("g++ or clang++ on Linux")
    return path


def build(source, *flags):
    """Cached by content. The lock keeps parallel test workers from building one thing twice."""
    command = [compiler(), "-std=c++17", "-O1", "-pthread", "-x", "c++", "-", *flags]
    import fcntl

    identity = repr((source, command, Path(command[0]).stat().st_mtime_ns))
    built = cache_folder() / "test-builds" / hashlib.sha256(identity.encode()).hexdigest()[:32]
    built.parent.mkdir(parents=True, exist_ok=True)
    with built.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not built.exists():
            staged = built.with_suffix(".part")
            done = subprocess.run(
                [*command, "-o", staged], input=source, capture_output=True, text=True, check=False
            )
            if done.returncode:
                raise RuntimeError(done.stderr)
            staged.replace(built)
    return built


def source_of(simulation):
    return kernel_source(simulation.model.name, simulation.layout)


def team_library(source, sanitizer="none"):
    shim = (HERE / "cuda_shim.h").read_text()
    return build(shim + source, "-shared", "-fPIC", *SANITIZERS[sanitizer])


def one_thread_library(source, sanitizer):
    """For this processor, so that the sanitizers see its vector code."""
    native = [flag for flag in FLAGS if flag.endswith("=native")]
    return build(source + ONE_THREAD_ENTRY, "-shared", "-fPIC", *native, *SANITIZERS[sanitizer])


@cache
def driver(sanitizer):
    try:
        subprocess.run([build("int main() {}", *SANITIZERS[sanitizer])], check=True)
    except (RuntimeError, subprocess.CalledProcessError) as error:
        missing(f"a working {sanitizer} sanitizer ({error})")
    compiled = build((HERE / "driver.cpp").read_text(), "-O0", "-c")  # only kernels are checked
    return build("", "-x", "none", str(compiled), "-ldl", *SANITIZERS[sanitizer])


def dumped(layout, replicas, slot):
    """The driver's input, and the result arrays as they start."""
    stream, results = [], {}
    for name in world_fields(layout):
        buffer, data = layout.buffers.get(name), b""
        if name == "hot_bytes":
            field = NUMBER, slot.hot_bytes, 0
        elif name in layout.numbers:
            field = NUMBER, layout.numbers[name], layout.version_stride(name)
        elif name in layout.tables:
            data = layout.tables[name].tobytes()
            field = TABLE, len(data), layout.version_stride(name)
        elif name in slot.offsets:
            is_hot = slot.hot_bytes and slot.offsets[name] < ALIGNMENT + slot.hot_bytes
            field = (HOT, slot.offsets[name], 0) if is_hot else (STATE, buffer.nbytes, 0)
        else:
            rows = (len(replicas),) if buffer.role == "row" else ()
            results[name] = np.full((*rows, *buffer.shape), buffer.fill, buffer.dtype)
            data = results[name].tobytes()
            field = RESULT, len(data), buffer.nbytes if rows else 0
        stream += [np.array(field, np.int64).tobytes(), data]
    return b"".join(stream), results


def run_on_host(simulation, replicas, *, sanitizer, threads, slots, budget, hot=0, source=None):
    """`threads=None` runs the branch that the cpu backend builds.

    `hot` is the share of the state that shared memory has room for.
    """
    program = driver(sanitizer)
    library = (team_library if threads else one_thread_library)(
        source or source_of(simulation), sanitizer
    )
    layout = simulation.layout
    state_bytes = arrange_slot(layout, 0).nbytes - ALIGNMENT
    slot = arrange_slot(layout, int(hot * state_bytes))
    assert (slot.hot_bytes > 0, slot.hot_bytes == state_bytes) == (hot > 0, hot == 1)
    fields, results = dumped(layout, replicas, slot)
    numbers = threads or 1, budget, replicas.start, len(replicas), slot.hot_bytes
    with tempfile.TemporaryDirectory(dir=library.parent) as folder:
        # A copy for each slot gives each block its own shared memory.
        copies = [shutil.copy(library, f"{folder}/{block}.so") for block in range(slots)]
        done = subprocess.run(
            [program, *map(str, numbers), *copies],
            input=fields,
            capture_output=True,
            env=os.environ | SANITIZER_OPTIONS,
            timeout=300,
            check=False,
        )
    if done.returncode:
        raise KernelFailed(f"status {done.returncode}\n{done.stderr.decode(errors='replace')}")
    offset = 0
    for name, array in results.items():
        values = np.frombuffer(done.stdout, array.dtype, array.size, offset)
        results[name], offset = values.reshape(array.shape), offset + array.nbytes
    return joined([simulation.batch(replicas, results)])
