"""Runs a scenario's replicas in batches, on any backend, with the same bits."""

from gpusim.engine.backend import Backend
from gpusim.engine.batching import run_batches
from gpusim.engine.selection import BackendStatus, diagnose, select_backend
from gpusim.simulation.batch import Batch
from gpusim.simulation.preparing import Simulation, prepare

__all__ = [
    "Backend",
    "BackendStatus",
    "Batch",
    "Simulation",
    "diagnose",
    "prepare",
    "run_batches",
    "select_backend",
]
