"""Run a simulation from Python. The command line goes through here too."""

from __future__ import annotations

import logging
import os
import tempfile
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gpusim.base.arguments import check_duration, plain, require, seconds, split, whole
from gpusim.base.destination import check_ours, check_writable, result_path
from gpusim.base.errors import InputError, InputWarning
from gpusim.base.inputs import noting_inputs
from gpusim.base.limits import MAX_REPLICAS, MAX_SEED, MAX_STEPS
from gpusim.engine import prepare, select_backend
from gpusim.engine.selection import BACKENDS
from gpusim.models import resolve_model
from gpusim.results.exceedance import check_aset
from gpusim.results.reader import Results, load
from gpusim.results.source import Source
from gpusim.runs.job import Job
from gpusim.runs.merging import merge_parts
from gpusim.runs.precision import StoppingRule
from gpusim.runs.recording import Recorder
from gpusim.runs.resuming import find_stored, is_finished, tidy_up
from gpusim.scenario import load_scenario, scenario_to_mapping

if TYPE_CHECKING:
    from gpusim.scenario.description import Scenario

_log = logging.getLogger("gpusim")


@noting_inputs()
def run(
    scenario: str | os.PathLike[str] | Mapping[str, Any] | Scenario,
    model: str | Mapping[str, Any] = "fast",
    *,
    replicas: int = 1000,
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
    max_time: float = 3600,
    output: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    store_people: bool = False,
    criticality: bool = True,
    batch_size: int | None = None,
    progress: Callable[[int, int], object] | None = None,
    config: Mapping[str, Any] | None = None,
    part: int | None = None,
    parts: int | None = None,
    precision: Mapping[str, Any] | None = None,
    aset: float | None = None,
) -> Results:
    """Simulate a scenario many times. Bad input raises InputError.

    Args:
        scenario: A shipped scenario's name, a YAML file, or a mapping with such a file's keys.
        model: A model's name, or a mapping of `name` and the parameters to change.
        replicas: How many evacuations to simulate; with `precision`, at most.
        seed: The same seed gives the same results on every backend.
        backend: `cuda`, `cpu`, `numpy`, or `auto` for the first of them that works.
        threads: For the `cpu` backend. By default, all that the process may use.
        max_time: Simulated seconds, after which a replica counts as unfinished.
        output: The HDF5 file to write. It appears whole or not at all. None leaves no file.
            An interrupted or shorter run with the same settings there is carried on.
        overwrite: Start afresh, and replace `output` once the run has succeeded. An input, or a
            file that gpusim did not write, is refused even so.
        store_people: Also keep each person's start position, speed and reaction time.
        criticality: Measure jams and densities. It changes no other result.
        batch_size: Replicas simulated at once. It changes memory and speed, never results.
        progress: Called with the replicas done and their total, at the start and after each batch.
        config: Further entries for the stored config. The run's own settings take precedence.
        part: Simulate only this one, counted from 0, of `parts` ranges of the replicas.
        parts: How many jobs share the run. `merge` joins their files.
        precision: Stop once intervals are this narrow, such as {"mean": 0.5, "p95": "2%"}.
        aset: The available safe egress time in seconds, for the chance of exceeding it.
    """
    replicas = whole("replicas", replicas, 1, MAX_REPLICAS)
    seed = whole("seed", seed, 0, MAX_SEED)
    threads = None if threads is None else whole("threads", threads, 1, 2**16)
    batch_size = None if batch_size is None else whole("batch_size", batch_size, 1, MAX_REPLICAS)
    require("backend", backend, isinstance(backend, str), "auto, cuda, cpu or numpy")
    require("overwrite", overwrite, isinstance(overwrite, bool), "true or false")
    require("store_people", store_people, isinstance(store_people, bool), "true or false")
    require("criticality", criticality, isinstance(criticality, bool), "true or false")
    require("progress", progress, progress is None or callable(progress), "a function")
    part, parts = split(part, parts, replicas)
    if precision is not None:
        precision = StoppingRule.parse(precision).to_mapping()
        if parts:
            raise InputError("precision: a part cannot tell when to stop. Leave out `parts`.")
    aset = None if aset is None else check_aset(aset)
    extra_config = plain("config", config)
    rules = resolve_model(model)
    max_time = seconds("max_time", max_time, MAX_STEPS * rules.step_seconds)
    path = None if output is None else result_path(output)
    if path and (overwrite or not path.exists()):
        check_writable(path)

    described = load_scenario(scenario)
    if path:
        check_ours(path)
    check_duration(described.duration, precision=precision, aset=aset)
    if described.duration and max_time < described.duration:
        message = f"max_time: the scenario's duration of {described.duration:g} s takes its place."
        warnings.warn(message, InputWarning, stacklevel=2)
    simulation = prepare(
        described,
        rules,
        seed=seed,
        max_time=max_time,
        store_people=store_people,
        criticality=criticality,
    )
    settings = {
        "scenario": scenario_to_mapping(described),
        "model": rules.to_mapping(),
        "replicas": replicas,
        "seed": seed,
        "backend": backend,
        "threads": threads,
        "max_time": max_time,
        "store_people": store_people,
        "criticality": criticality,
        "batch_size": batch_size,
        "part": part,
        "parts": parts,
        "precision": precision,
        "aset": aset,
    }
    job = Job(simulation, extra_config | plain("scenario", settings))
    report = progress or (lambda done, total: None)

    def recorder() -> Recorder:
        engine = select_backend(backend, threads=threads)
        return Recorder(job, engine, batch_size=batch_size, progress=report)

    if path is None:
        temporary = Path(tempfile.gettempdir(), f"gpusim-{os.urandom(8).hex()}.h5")
        recorder().record_once(temporary)
        return _with_warnings(Results(Source.adopt(temporary)))
    stored = None if overwrite else find_stored(job, path)
    # A finished file needs no backend, but a misspelt one is still pointed out.
    if stored and is_finished(job, stored) and backend in ("auto", *BACKENDS):
        # Of another build's file, `find_stored` has recomputed some replicas as a check.
        is_own = stored.rules_digest == job.rules_digest
        outcome = "Nothing is simulated." if is_own else "It is left as it is."
        _log.info("%s is already complete. %s", path, outcome)
        tidy_up(job, stored)
        report(len(stored.replicas), len(stored.replicas))
    else:
        check_writable(path)
        recorder().record(path, overwrite=overwrite)
    return _with_warnings(load(path))


@noting_inputs()
def merge(
    parts: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    output: str | os.PathLike[str],
    overwrite: bool = False,
) -> Results:
    """Join the parts of a split run, to the bits of the unsplit run. Bad input raises InputError.

    Args:
        parts: Their result files in any order, or a folder that holds them as */results.h5.
        output: The HDF5 file to write. If it already holds this run, nothing is done.
        overwrite: Replace a file of gpusim's at `output`, once the merge has succeeded.
    """
    require("overwrite", overwrite, isinstance(overwrite, bool), "true or false")
    path = result_path(output)
    merge_parts(parts, path, overwrite=overwrite)
    return _with_warnings(load(path))


def _with_warnings(results: Results) -> Results:
    for remark in results.remarks:
        warnings.warn(remark, InputWarning, stacklevel=3)
    return results
