"""Submits the jobs of Hydra's submitit launcher, and waits for every one of them.

The launcher's own `launch` gives up at the first job that fails, leaves the others running after
Ctrl-C, and waits for good for a killed job on a cluster that keeps no accounts.
"""

import getpass
import logging
import subprocess
import time
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

from gpusim.base.errors import InputError
from gpusim.cli.hydra.compose import launcher_state, typed_launcher_keys
from gpusim.cli.sweep.jobs import SweepJob
from gpusim.cli.sweep.slurm_requests import settle_requests

LARGEST_ARRAY = 1000  # Slurm's default MaxArraySize is 1001
_SUBMITTED = ".slurm-jobs"
_log = logging.getLogger(__name__)


def run_queued(
    launcher: Any, jobs: Sequence[SweepJob], overrides: Sequence[list[str]], folder: Path
) -> None:
    from submitit.core.utils import FailedJobError, FailedSubmissionError

    on_slurm, state = launcher._EXECUTOR == "slurm", launcher_state()
    calls = [(lines, "hydra.sweep.dir", n, str(n), state) for n, lines in enumerate(overrides)]
    queued: list[Any] = []
    try:
        try:
            executor = _executor(launcher)
            for first in range(0, len(calls), LARGEST_ARRAY):
                columns = zip(*calls[first : first + LARGEST_ARRAY], strict=True)
                queued += executor.map_array(launcher, *columns)
                if on_slurm:
                    (folder / _SUBMITTED).write_text(" ".join(one.job_id for one in queued))
        except InputError:
            raise
        except (FailedJobError, FailedSubmissionError, RuntimeError, ValueError, OSError) as error:
            raise InputError(
                f"hydra/launcher: the jobs were not accepted: {' '.join(str(error).split())} "
                "Check that sbatch works here, and hydra.launcher.partition, .account, "
                ".cpus_per_task, .mem_gb, and .gpus_per_node or .gres."
            ) from error
        logs = queued[0].paths.folder.parent
        name = f" as Slurm job {_arrays([one.job_id for one in queued])}" if on_slurm else ""
        _log.info("%d jobs submitted%s. Their logs are in %s", len(queued), name, logs)
        _wait(queued, on_slurm=on_slurm)
    except (KeyboardInterrupt, InputError):
        _cancel(queued, on_slurm=on_slurm)
        raise
    (folder / _SUBMITTED).unlink(missing_ok=True)
    for job, one in zip(jobs, queued, strict=True):
        if not job.has_ended:
            job.note("failed", f"Job {one.job_id} was killed or lost. See {one.paths.stdout}")


def await_earlier_jobs(folder: Path) -> None:
    """Slurm's jobs outlive a command that was killed, and go on writing to its folder."""
    try:
        names = set((folder / _SUBMITTED).read_text(errors="replace").split())
    except OSError:
        return
    started = time.monotonic()
    while left := names & (_in_queue() or set()):
        _log.info(
            "Waiting for the jobs of an earlier command. To end them: scancel %s", _arrays(left)
        )
        time.sleep(_pause(started))


def _executor(launcher: Any) -> Any:
    import submitit
    from hydra_plugins.hydra_submitit_launcher.config import BaseQueueConf

    kind, general = launcher._EXECUTOR, {field.name for field in fields(BaseQueueConf)}
    asked = launcher.params
    if kind == "slurm":
        asked = settle_requests(asked, typed_launcher_keys(launcher.config))
    keys = {key if key in general else f"{kind}_{key}": it for key, it in asked.items()}
    first = {key: keys.pop(key) for key in [f"{kind}_max_num_timeout"] if key in keys}
    executor = submitit.AutoExecutor(keys.pop("submitit_folder"), cluster=kind, **first)
    executor.update_parameters(**keys)
    return executor


def _wait(queued: Sequence[Any], *, on_slurm: bool) -> None:
    started = asked = time.monotonic()
    absent: set[str] = set()
    while queued:
        time.sleep(0.5 if on_slurm else 0.1)
        if not on_slurm:
            queued = [one for one in queued if not one.done()]
        elif time.monotonic() - asked > _pause(started):
            asked, listed = time.monotonic(), _in_queue()
            queued = [one for one in queued if not one.paths.result_pickle.exists()]
            if listed is None:
                queued = [one for one in queued if not one.done()]
                continue
            # Missed twice, so that a shared file system has had time to show its last files.
            missed = {one.job_id for one in queued} - listed
            queued = [one for one in queued if one.job_id not in missed & absent]
            absent = missed


def _pause(started: float) -> float:
    """Seconds between questions to Slurm, which a long sweep should not pester."""
    return min(2 + (time.monotonic() - started) / 20, 60)


def _in_queue() -> set[str] | None:
    """The user's pending, running and requeued jobs; None if Slurm does not answer."""
    with suppress(OSError, KeyError, subprocess.SubprocessError):
        flags = "--noheader", "--all", "--array", "--format=%i", f"--user={getpass.getuser()}"
        return set(_slurm("squeue", *flags).split())
    return None


def _cancel(queued: Sequence[Any], *, on_slurm: bool) -> None:
    if not on_slurm:
        for one in queued:
            one.cancel(check=False)
    elif queued:
        arrays = _arrays([one.job_id for one in queued]).split()
        # submitit's jobs ignore the SIGTERM of a plain scancel, and would run on until killed.
        for flags in ["--state=PENDING"], ["--state=RUNNING", "--signal=INT"], []:
            with suppress(OSError, subprocess.SubprocessError):
                _slurm("scancel", *flags, *arrays)


def _slurm(*command: str) -> str:
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=60).stdout


def _arrays(names: Collection[str]) -> str:
    return " ".join(sorted({name.partition("_")[0] for name in names}))
