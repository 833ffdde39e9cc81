"""One run of the benchmarks, with its machine, as a JSON file."""

import json
import os
import platform
import subprocess
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from benchmarks.figures import Effort, Figure, Point
from benchmarks.processes import ROOT, can_pin
from gpusim.base.errors import InputError
from gpusim.engine import diagnose
from gpusim.engine.compiler import find_compiler
from gpusim.engine.cores import permitted_cores

FORMAT_VERSION = 1
PACKAGES = ("gpusim", "numpy", "numba", "h5py", "hydra-core", "FloorFieldModel", "jupedsim")
GPU_PACKAGES = ("cupy-cuda12x", "cupy-cuda13x", "nvidia-cuda-nvrtc-cu12")


@dataclass
class Record:
    effort: Effort
    hardware: dict[str, str]
    versions: dict[str, str]
    date: str
    suites: dict[str, list[Figure]] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)  # by suite

    @classmethod
    def begin(cls, effort: Effort) -> "Record":
        return cls(effort, _hardware(), _versions(), datetime.now(UTC).isoformat("T", "seconds"))

    def write(self, path: Path) -> None:
        partial = path.with_name(f".{path.name}.partial")
        text = json.dumps({"format_version": FORMAT_VERSION, **asdict(self)}, indent=1)
        partial.write_text(text + "\n")
        partial.replace(path)

    @classmethod
    def read(cls, path: Path) -> "Record":
        try:
            stored = json.loads(path.read_bytes())  # as bytes, UTF-16 and a BOM are recognised
            if stored["format_version"] != FORMAT_VERSION:
                raise ValueError
            suites = {name: list(map(_figure, rows)) for name, rows in stored["suites"].items()}
            machine = dict(stored["hardware"]), dict(stored["versions"])
            effort = Effort(**stored["effort"])
            return cls(effort, *machine, stored["date"], suites, dict(stored["failures"]))
        except OSError as error:
            problem = error.strerror
        except (ValueError, KeyError, TypeError, AttributeError):
            problem = f"it is no record of benchmarks in format {FORMAT_VERSION}"
        raise InputError(f"{path}: {problem}. Give a .json file that `python -m benchmarks` wrote.")


def _figure(stored: dict[str, Any]) -> Figure:
    point = stored["point"] and Point(**stored["point"])
    return replace(Figure(**stored), samples=list(map(float, stored["samples"])), point=point)


def _first_line(*command: str) -> str:
    with suppress(OSError, subprocess.CalledProcessError, IndexError):
        done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
        return done.stdout.splitlines()[0]
    return "unknown"


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def _hardware() -> dict[str, str]:
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return {
        "processor": _processor(),
        "cores": f"{permitted_cores()}" + ("" if can_pin() else ", to which no run can be pinned"),
        "memory": f"{memory / 1e9:.0f} GB",
        "system": platform.platform(),
    } | {one.name: one.detail if one.works else f"absent: {one.detail}" for one in diagnose()}


def _versions() -> dict[str, str]:
    versions = {
        "commit": _first_line("git", "describe", "--always", "--dirty"),
        "Python": platform.python_version(),
    }
    with suppress(InputError):
        versions["compiler"] = _first_line(*find_compiler().command, "--version")
    for package in (*PACKAGES, *GPU_PACKAGES):
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return versions
