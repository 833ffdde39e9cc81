"""`gpusim doctor`: which backends work here, why the others do not, and how to get them."""

import os
import platform
import tempfile
from importlib.metadata import PackageNotFoundError, version

from gpusim.base.paths import cache_folder
from gpusim.cli.messages import Parser, Status
from gpusim.cli.verbs import VERBS

_PACKAGES = (
    *("numpy", "numba", "h5py", "shapely", "hydra-core"),
    *("cupy", "cupy-cuda12x", "cupy-cuda13x", "nvidia-cuda-nvrtc-cu12", "nvidia-cuda-nvrtc"),
    *("nvidia-cuda-runtime-cu12", "nvidia-cuda-runtime", "ziglang"),
)


def main(arguments: list[str]) -> Status:
    Parser(prog="gpusim doctor", description=VERBS["doctor"]).parse_args(arguments)
    from gpusim.engine import diagnose

    _row("gpusim", version("gpusim"))
    _row("python", f"{platform.python_version()} on {platform.system()} {platform.machine()}")
    _row("packages", ", ".join(_installed()))
    _row("cores", _cores())
    _row("cache", _cache())
    print()
    backends = diagnose()
    for backend in backends:
        _row(backend.name, f"{'works' if backend.works else 'does not work'}: {backend.detail}")
        if backend.remedy:
            _row("", backend.remedy)
    if working := [backend.name for backend in backends if backend.works]:
        print(f"\nbackend=auto takes {working[0]}.")
    return Status.DONE


def _row(name: str, text: str) -> None:
    print(f"{name:10}" + text.replace("\n", "\n" + " " * 10))


def _installed() -> list[str]:
    found = []
    for package in _PACKAGES:
        try:
            found.append(f"{package} {version(package)}")
        except PackageNotFoundError:
            continue
    return found


def _cores() -> str:
    from gpusim.engine.cores import permitted_cores

    return f"{permitted_cores()} permitted, of {os.cpu_count()}"


def _cache() -> str:
    folder = cache_folder()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        return f"{folder} cannot be written ({error.strerror}). Set GPUSIM_CACHE to another folder."
    return str(folder)
