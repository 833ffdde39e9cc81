"""Which backends work on this machine, and which one to take."""

import logging
from dataclasses import dataclass

from gpusim.base.errors import InputError, suggest
from gpusim.engine.backend import Backend, Unavailable
from gpusim.engine.cpu_backend import CpuBackend
from gpusim.engine.cuda_backend import CudaBackend
from gpusim.engine.numpy_backend import NumpyBackend

BACKENDS = ("cuda", "cpu", "numpy")

_log = logging.getLogger("gpusim")


@dataclass(frozen=True)
class BackendStatus:
    name: str
    works: bool
    detail: str
    remedy: str


def _open(name: str, threads: int | None) -> Backend:
    if name == "cuda":
        return CudaBackend()
    return CpuBackend(threads) if name == "cpu" else NumpyBackend()


def select_backend(name: str = "auto", *, threads: int | None = None) -> Backend:
    """`auto` takes the first that works, and says which. A named one never falls back."""
    if name in BACKENDS:
        return _open(name, threads)
    if name != "auto":
        raise InputError(f"backend: there is no '{name}'. {suggest(name, ['auto', *BACKENDS])}")
    for candidate in ("cuda", "cpu"):
        try:
            backend = _open(candidate, threads)
        except Unavailable as error:
            obstacle = error
        else:
            _log.info("Backend: %s (%s)", backend.name, backend.detail)
            return backend
    _log.warning(
        "Backend: numpy, which is slower, because %s. %s", obstacle.reason, obstacle.remedy
    )
    return NumpyBackend()


def diagnose() -> list[BackendStatus]:
    statuses = []
    for name in BACKENDS:
        try:
            backend = _open(name, None)
        except Unavailable as error:
            statuses.append(BackendStatus(name, False, error.reason, error.remedy))
        else:
            built = (
                f", built by {backend.compiler.program}" if isinstance(backend, CpuBackend) else ""
            )
            statuses.append(BackendStatus(name, True, backend.detail + built, ""))
    return statuses
