"""Builds C++ for this processor on first use, and caches the result for each user."""

import ctypes
import hashlib
import os
import platform
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from gpusim.base.paths import cache_folder
from gpusim.engine.backend import Unavailable, gist

REMEDY = "Install g++ or clang++ (or name one in CXX), or run: pip install ziglang"
_PROBE = 'template <int N> constexpr int n = N;\nextern "C" int probe() { return n<1>; }\n'
_IS_X86 = platform.machine().lower() in ("x86_64", "amd64")
FLAGS = (
    *("-std=c++17", "-O3", "-shared", "-fno-exceptions", "-fno-rtti"),
    "-ffp-contract=off",  # a fused multiply-add would round floats differently from NumPy
    *(() if sys.platform == "win32" else ("-fPIC",)),
    "-march=native" if _IS_X86 else "-mcpu=native",
)


class BuildFailed(RuntimeError):
    pass


@dataclass(frozen=True)
class Compiler:
    command: tuple[str, ...]
    program: Path  # its size and date stand for its version, which saves starting it

    def library(self, source: str) -> ctypes.CDLL:
        status = self.program.stat()
        identity = (source, FLAGS, self.command, status.st_size, status.st_mtime_ns, _processor())
        return _library(self, source, hashlib.sha256(repr(identity).encode()).hexdigest()[:32])

    def build(self, source: str, library: Path) -> None:
        source_file = library.with_suffix(".cpp")
        source_file.write_text(source, encoding="utf-8")
        command = [*self.command, *FLAGS, str(source_file), "-o", str(library)]
        try:
            done = subprocess.run(
                command, capture_output=True, text=True, errors="replace", check=False
            )
        except OSError as error:
            raise BuildFailed(str(error)) from None
        if done.returncode or not library.exists():
            raise BuildFailed(done.stderr.strip() or f"exit status {done.returncode}")


@cache
def _library(compiler: Compiler, source: str, key: str) -> ctypes.CDLL:
    cached = cache_folder() / "kernels" / (key + (".dll" if sys.platform == "win32" else ".so"))
    if library := _loaded(cached):
        return library
    with _in_turn(cached):
        return _loaded(cached) or _built(compiler, source, cached)


def _loaded(cached: Path) -> ctypes.CDLL | None:
    with suppress(OSError):
        if _is_whole(cached):
            return ctypes.CDLL(str(cached))
    return None


@contextmanager
def _in_turn(cached: Path) -> Iterator[None]:
    """Lets jobs that start together wait for one build. Where there are no locks, each builds."""
    with ExitStack() as stack:
        with suppress(OSError, ImportError):
            import fcntl

            lock = cache_folder() / "kernel_locks" / cached.stem
            lock.parent.mkdir(parents=True, exist_ok=True)
            fcntl.flock(stack.enter_context(lock.open("a")), fcntl.LOCK_EX)
        yield


def _built(compiler: Compiler, source: str, cached: Path) -> ctypes.CDLL:
    with tempfile.TemporaryDirectory(prefix="gpusim-", ignore_cleanup_errors=True) as folder:
        built = Path(folder) / cached.name
        compiler.build(source, built)
        with suppress(OSError):  # a cache that is full, read-only or mounted noexec only costs time
            _store(built, cached)
            return ctypes.CDLL(str(cached))
        return ctypes.CDLL(str(built))


def _store(built: Path, cached: Path) -> None:
    """The rename is atomic, so many jobs may do this at once. Loaders ignore the added digest."""
    code = built.read_bytes()
    cached.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=cached.parent) as folder:
        staged = Path(folder) / cached.name
        staged.write_bytes(code + hashlib.sha256(code).digest())
        staged.replace(cached)


def _is_whole(cached: Path) -> bool:
    """Loading a truncated library would crash the process."""
    stored = cached.read_bytes()
    return hashlib.sha256(stored[:-32]).digest() == stored[-32:]


@cache
def _processor() -> str:
    """Nodes of one cluster share a home folder, but not always an instruction set."""
    with suppress(OSError), Path("/proc/cpuinfo").open(encoding="utf-8") as cpuinfo:
        first_core = iter(cpuinfo.readline, "\n")
        wanted = ("model", "flags", "Features", "CPU part", "cpu\t")
        lines = (line for _, line in zip(range(100), first_core, strict=False))
        return platform.machine() + "".join(line for line in lines if line.startswith(wanted))
    return f"{platform.machine()} {platform.processor()} {platform.node()}"


def _candidates() -> Iterator[Compiler]:
    try:
        named = shlex.split(os.environ.get("CXX", ""), posix=os.name == "posix")
    except ValueError as error:
        raise Unavailable("cpu", f"CXX is no command ({str(error).lower()})", REMEDY) from None
    if named:
        if not (path := shutil.which(named[0])):
            raise Unavailable("cpu", f"CXX names '{named[0]}', which was not found", REMEDY)
        yield Compiler((path, *named[1:]), Path(path))
        return
    for name in ("c++", "g++", "clang++"):
        if path := shutil.which(name):
            yield Compiler((path,), Path(path))
    if (zig := find_spec("ziglang")) and zig.origin:
        yield Compiler((sys.executable, "-m", "ziglang", "c++", "-nostdlib++"), Path(zig.origin))


def find_compiler() -> Compiler:
    """The first that works of $CXX, the system's compilers and the ziglang wheel."""
    reason = "no C++ compiler was found"
    for compiler in _candidates():
        try:
            compiler.library(_PROBE)
        except (BuildFailed, OSError) as error:
            reason = f"{compiler.command[0]} cannot build C++17 ({gist(error)})"
        else:
            return compiler
    raise Unavailable("cpu", reason, REMEDY)
