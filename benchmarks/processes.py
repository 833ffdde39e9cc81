"""Whole processes, each in a scratch folder, and the cores that they may use."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
# Linux starts a child's peak memory at its parent's, so a small process goes in between.
_LAUNCHER = """\
import os, sys, time
started = time.monotonic()
silent = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
child = os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ, file_actions=silent)
_, status, usage = os.wait4(child, 0)
print(started, time.monotonic() - started, usage.ru_maxrss, os.waitstatus_to_exitcode(status))
"""
_CALLER = """\
import importlib, json, sys
module, function, arguments, answer = sys.argv[1:]
value = getattr(importlib.import_module(module), function)(**json.loads(arguments))
with open(answer, "w") as file:
    json.dump(value, file)
"""


class BenchmarkFailed(RuntimeError):
    pass


@dataclass(frozen=True)
class Process:
    started: float  # by time.monotonic, which all processes share
    seconds: float
    megabytes: float  # the peak of resident memory


def _time_python(
    label: str,
    arguments: Sequence[str],
    environment: Mapping[str, str],
    statuses: Sequence[int],
    clone: Path,
) -> Process:
    """`clone` is the folder from which gpusim and the benchmarks are imported."""
    path = os.pathsep.join(filter(None, [str(clone), os.environ.get("PYTHONPATH")]))
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run(
            [sys.executable, "-S", "-c", _LAUNCHER, sys.executable, *arguments],
            cwd=folder,
            env={**os.environ, "PYTHONPATH": path, **environment},
            capture_output=True,
            text=True,
            errors="replace",
            check=True,
        )
    started, seconds, peak, status = map(float, done.stdout.split())
    if status not in statuses:
        last_lines = "\n".join(done.stderr.splitlines()[-5:])
        raise BenchmarkFailed(f"{label}: exit status {status:.0f}\n{last_lines}")
    return Process(started, seconds, peak * (1 if sys.platform == "darwin" else 1024) / 1e6)


def time_command(
    *arguments: str,
    environment: Mapping[str, str] | None = None,
    statuses: Sequence[int] = (0,),
    clone: Path = ROOT,
) -> Process:
    """`python -m gpusim ARGUMENTS`. Unfinished replicas give status 3, and so are a failure."""
    label = " ".join(["gpusim", *arguments])
    return _time_python(label, ["-m", "gpusim", *arguments], environment or {}, statuses, clone)


def call_apart(
    function: Callable[..., Any], clone: Path = ROOT, **arguments: Any
) -> tuple[Any, Process]:
    """Calls a module's function in a new process. Its arguments and value travel as JSON."""
    with tempfile.TemporaryDirectory() as folder:
        answer = Path(folder, "answer.json")
        words = function.__module__, function.__name__, json.dumps(arguments), str(answer)
        process = _time_python(function.__name__, ["-c", _CALLER, *words], {}, (0,), clone)
        return json.loads(answer.read_text()), process


def can_pin() -> bool:
    return hasattr(os, "sched_setaffinity")


def cores() -> list[int]:
    """Those that this process may use. A core's second hardware thread comes after all firsts."""
    if not can_pin():
        return list(range(os.cpu_count() or 1))

    def is_second_thread(core: int) -> bool:
        siblings = Path(f"/sys/devices/system/cpu/cpu{core}/topology/thread_siblings_list")
        first = siblings.read_text().replace("-", ",").split(",")[0] if siblings.exists() else core
        return int(first) != core

    return sorted(sorted(os.sched_getaffinity(0)), key=is_second_thread)


@contextmanager
def pinned(chosen: Sequence[int]) -> Iterator[None]:
    """Keeps this thread, and the threads and processes that it starts, on those cores."""
    if not can_pin():
        yield
        return
    before = os.sched_getaffinity(0)
    os.sched_setaffinity(0, chosen)
    try:
        yield
    finally:
        os.sched_setaffinity(0, before)
