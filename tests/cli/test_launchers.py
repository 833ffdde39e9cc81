"""Sweeps in other processes, and the cores that a job keeps to."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

import gpusim
from gpusim.cli.sweep import launching, queueing
from gpusim.engine import cores

# A Hydra callback, so that it runs in the job's own process.
KILLER = """\
import os, signal
from hydra.experimental.callback import Callback

class Killer(Callback):
    def on_job_start(self, config, **_):
        if config.seed == 1:
            os.kill(os.getpid(), signal.SIGKILL)
"""


@pytest.mark.parametrize("launcher", ["local", "submitit_local"])
@pytest.mark.thorough
def test_a_killed_job_is_named_and_the_other_gives_the_local_bits(
    simulate, monkeypatch, folder, launcher
):
    Path("killer.py").write_text(KILLER)
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
    monkeypatch.setattr(launching, "permitted_cores", lambda: 1)
    words = "-m", "scenario=room.yaml", "seed=1,2", "output=out"
    killer = "+hydra.callbacks.killer._target_=killer.Killer"
    outcome = simulate(*words, f"hydra/launcher={launcher}", killer)
    sys.modules.pop("killer", None)
    assert outcome.status == 1, outcome.err
    assert gpusim.load_sweep("out")["status"].tolist() == ["failed", "done"]
    local = gpusim.run("room.yaml", replicas=3, seed=2, backend="numpy")
    np.testing.assert_array_equal(gpusim.load("out/1/results.h5").exit_time, local.exit_time)
    resumed = simulate(*words)
    assert resumed.status == 0 and "1 of 2 points were finished" in resumed.err


def test_workers_share_the_cores(simulate, monkeypatch):
    from hydra_plugins.hydra_joblib_launcher import _core

    launched = []
    monkeypatch.setattr(launching, "permitted_cores", lambda: 8)
    monkeypatch.setattr(_core, "launch", lambda **keys: launched.extend(keys["job_overrides"]))
    outcome = simulate("-m", "scenario=room.yaml", "seed=1,2,3", "hydra/launcher=local")
    assert ["threads=2" in overrides for overrides in launched] == [True] * 3
    assert outcome.status == 1 and "lost its job" in outcome.err


def test_the_gpu_preset_asks_for_a_gpu_and_can_be_overridden(cli):
    words = "hydra/launcher=slurm_gpu", "hydra.launcher.partition=a100"
    shown = yaml.safe_load(cli("--cfg", "hydra", "-p", "hydra.launcher", *words).out)
    assert (shown["gpus_per_node"], shown["partition"]) == (1, "a100")
    assert shown["max_num_timeout"] > 0 and shown["_target_"].endswith("SlurmLauncher")


def test_without_slurm_there_is_a_message(simulate, monkeypatch):
    monkeypatch.setenv("PATH", "")
    outcome = simulate("-m", "scenario=room.yaml", "hydra/launcher=slurm_cpu")
    assert outcome.status == 2 and "sbatch" in outcome.err


def test_the_jobs_of_a_killed_command_are_waited_for(monkeypatch, folder):
    (folder / ".slurm-jobs").write_text("7_0 7_1")
    answers = [{"7_0", "7_1"}, {"7_1", "9"}, {"9"}, {"9"}]
    monkeypatch.setattr(queueing, "_in_queue", lambda: answers.pop(0))
    monkeypatch.setattr(queueing, "_pause", lambda started: 0)
    queueing.await_earlier_jobs(folder)
    assert len(answers) == 1


@pytest.mark.parametrize(
    ("slurm", "membership", "files", "expected"),
    [
        ("", "0::/a/b", {"a/b/cpu.max": "max 100000"}, 16),
        ("3", "0::/", {}, 3),
        ("64", "0::/a/b", {"a/cpu.max": "250000 100000", "a/b/cpu.max": "800000 100000"}, 3),
        ("", "1:cpu:/", {"cpu/cpu.cfs_quota_us": "200", "cpu/cpu.cfs_period_us": "100"}, 2),
        ("", "1:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, 16),
    ],
)
def test_the_tightest_limit_on_cores_holds(monkeypatch, folder, slurm, membership, files, expected):
    for name, text in (files | {"membership": membership}).items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text + "\n")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    monkeypatch.setattr(cores, "_MEMBERSHIP", folder / "membership")
    monkeypatch.setattr(cores, "_CGROUPS", folder)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", slurm)
    monkeypatch.delenv("SLURM_CPUS_ON_NODE", raising=False)
    assert cores.permitted_cores() == expected
