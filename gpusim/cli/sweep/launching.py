"""Runs a sweep's jobs with the chosen launcher. A job that dies does not take the others along."""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import yaml
from omegaconf import DictConfig

from gpusim.base.destination import check_ours
from gpusim.base.errors import InputError
from gpusim.cli.hydra.compose import Hydra, open_launcher
from gpusim.cli.hydra.overrides import quote
from gpusim.cli.messages import printable
from gpusim.cli.sweep.jobs import SweepJob, run_launched
from gpusim.engine.cores import permitted_cores
from gpusim.studies.sweep_folder.points import HYDRA_RECORDS

_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


def launch(hydra: Hydra, config: DictConfig, jobs: Sequence[SweepJob], folder: Path) -> None:
    """Afterwards each job's note tells how it ended."""
    target = config.hydra.launcher["_target_"]
    if config.hydra.runtime.choices["hydra/launcher"] == "slurm_gpu":
        jobs = [_on_gpu(job) for job in jobs]
    for job in jobs:
        job.note("waiting")
    if target.endswith(".BasicLauncher") and not (
        config.hydra.callbacks or config.hydra.job.env_set
    ):
        _run_here(jobs, records=config.hydra.output_subdir)
        return
    with open_launcher(hydra, config, partial(run_launched, Path.cwd())) as launcher:
        if "hydra_submitit_launcher" in target:
            from gpusim.cli.sweep.queueing import run_queued

            run_queued(launcher, jobs, [_overrides(job, folder) for job in jobs], folder)
        elif "hydra_joblib_launcher" in target:
            with _ending_workers():
                _run_in_workers(launcher, jobs, folder)
        else:
            launcher.launch([_overrides(job, folder) for job in jobs], initial_job_idx=0)


def _on_gpu(job: SweepJob) -> SweepJob:
    """A job that was given a GPU and cannot use it must say so, not take hours on two cores."""
    return job.changed(backend="cuda") if job.settings.backend == "auto" else job


def _overrides(job: SweepJob, folder: Path) -> list[str]:
    lines = [*job.overrides, f"hydra.sweep.subdir={quote(str(job.folder.relative_to(folder)))}"]
    try:
        for name in HYDRA_RECORDS:
            check_ours(job.folder / ".hydra" / name)
    except InputError:  # Hydra would write its records over a user's file
        lines.append("hydra.output_subdir=null")
    return lines


def _run_here(jobs: Sequence[SweepJob], *, records: str | None) -> None:
    """Hydra's basic launcher would spend more on copying configs than a small point takes."""
    for job in jobs:
        print(printable(job.label), flush=True)
        if records:
            _record(job, job.folder / records)
        job.run()


def _record(job: SweepJob, folder: Path) -> None:
    try:
        records = {"config": vars(job.settings), "overrides": list(job.overrides)}
        folder.mkdir(parents=True, exist_ok=True)
        for name in records:
            check_ours(folder / f"{name}.yaml")
        for name, content in records.items():
            text = yaml.dump(content, Dumper=_DUMPER, sort_keys=False)
            (folder / f"{name}.yaml").write_text(text, encoding="utf-8")
    except (OSError, InputError, UnicodeError, yaml.YAMLError) as error:
        logging.getLogger(__name__).warning("Hydra's records are left out: %s", error)


@contextmanager
def _ending_workers() -> Iterator[None]:
    """joblib ends its workers through pgrep. If that fails, it waits for them for ever."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    found = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    handlers = {number: one for number, one in found.items() if in_main_thread and callable(one)}

    def stop(number: Any, frame: Any) -> None:
        for other in handlers:  # pgrep inherits this, and so outlives a second Ctrl-C
            signal.signal(other, signal.SIG_IGN)
        handlers[number](number, frame)

    for number in handlers:
        signal.signal(number, stop)
    try:
        yield
    except KeyboardInterrupt:
        for child in multiprocessing.active_children():
            if child.pid and child.name.startswith("LokyProcess"):
                with suppress(OSError):
                    os.kill(child.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
        raise
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


def _run_in_workers(launcher: Any, jobs: Sequence[SweepJob], folder: Path) -> None:
    """joblib gives up all jobs when one worker dies, so those then at work are retried singly."""
    cores, asked = permitted_cores(), launcher.joblib["n_jobs"]
    if asked == 0:
        raise InputError("hydra.launcher.n_jobs: must be 1 or more, or -1 for one worker a core.")
    most = asked if asked > 0 else max(cores + 1 + asked, 1)

    def survives(some: Sequence[SweepJob]) -> bool:
        workers = min(most, len(some))
        share = max(cores // workers, 1)
        shared = [job if job.settings.threads else job.changed(threads=share) for job in some]
        for job in shared:
            job.note("waiting")  # with its share of the cores
        # With n_jobs=1 joblib would run the job in this process, where its death is ours.
        launcher.joblib["n_jobs"] = max(workers, 2)
        groups = [shared] if workers > 1 else [[job] for job in shared]
        try:
            for group in groups:
                launcher.launch([_overrides(job, folder) for job in group], initial_job_idx=0)
        except (BrokenExecutor, OSError):
            return False
        return True

    logging.getLogger(__name__).info("%d jobs on %d workers", len(jobs), min(most, len(jobs)))
    while jobs and not survives(jobs):
        left = [job for job in jobs if not job.has_ended]
        suspects = [job for job in left if job.state == "started"] or left[:1]
        for job in suspects:
            if not survives([job]):
                job.note("failed", "Its worker died, perhaps for lack of memory or disk space.")
        jobs = [job for job in left if all(job is not other for other in suspects)]
