"""The script that a sweep hands to sbatch asks once for each resource, and passes the cores on."""

import os
import shlex
from pathlib import Path

import pytest

RESOURCES = "gpus", "gres", "tres", "cpus", "mincpus", "mem", "exclusive"
MORE = "+hydra.launcher.additional_parameters"


@pytest.fixture
def submit(simulate, folder, monkeypatch):
    """Stand-ins for Slurm's commands keep the script, and refuse the job."""
    Path("bin").mkdir()
    for name in "sbatch", "srun":
        Path("bin", name).write_text(
            f'#!/bin/sh\ncp "$1" {shlex.quote(str(folder))}/script\nexit 1'
        )
        Path("bin", name).chmod(0o755)
    monkeypatch.setenv("PATH", str(folder / "bin"), prepend=os.pathsep)
    for name in [name for name in os.environ if name.startswith("SBATCH_")]:
        monkeypatch.delenv(name)

    def call(launcher, *keys):
        words = [key if key.startswith("+") else f"hydra.launcher.{key}" for key in keys]
        return simulate(
            "-m", "scenario=room.yaml", "seed=1,2", f"hydra/launcher={launcher}", *words
        )

    return call


def requests():
    lines = Path("script").read_text().splitlines()
    options = [line.removeprefix("#SBATCH --") for line in lines if line.startswith("#SBATCH --")]
    return " ".join(sorted(option for option in options if option.startswith(RESOURCES)))


def srun():
    return next(line for line in Path("script").read_text().splitlines() if line[:4] == "srun")


def write_site(text):
    Path("mine/hydra/launcher").mkdir(parents=True)
    Path("mine/hydra/launcher/site.yaml").write_text(f"defaults: [slurm_gpu]\n{text}")


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("slurm_cpu", "--cpus-per-task=2"),
        ("slurm_gpu cpus_per_task=12", "--cpus-per-task=12"),
        ("submitit_slurm cpus_per_task=6", "--cpus-per-task=6"),
        (f"slurm_cpu {MORE}.cpus-per-task=8", "--cpus-per-task=8"),
        ("slurm_gpu cpus_per_gpu=4 gpus_per_task=1", "--cpu-bind=none"),
        (f"slurm_cpu {MORE}.exclusive=true", "--cpu-bind=none"),
        ("slurm_cpu +hydra.launcher.srun_args=[--label]", "--cpus-per-task=2 --label"),
    ],
)
def test_srun_gives_the_task_the_jobs_cores(submit, command, expected):
    submit(*command.split())
    assert f" {expected} " in srun()


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("", "cpus-per-task=2 gpus-per-node=1 mem=8GB"),
        ("gres=gpu:a100:2", "cpus-per-task=2 gres=gpu:a100:2 mem=8GB"),
        ("gres=gpu gpus_per_node=0", "cpus-per-task=2 gres=gpu mem=8GB"),
        ("gres=gpumem:20G", "cpus-per-task=2 gpus-per-node=1 gres=gpumem:20G mem=8GB"),
        ("gpus_per_task=2 cpus_per_gpu=4", "cpus-per-gpu=4 gpus-per-task=2 mem=8GB"),
        ("mem_per_cpu=1G", "cpus-per-task=2 gpus-per-node=1 mem-per-cpu=1G"),
        (f"{MORE}={{gpus:2,cpus-per-task:8}}", "cpus-per-task=8 gpus=2 mem=8GB"),
        (f"{MORE}.exclusive=true", "exclusive gpus-per-node=1 mem=8GB"),
        (f"{MORE}.tres-per-task='cpu=4,gres/gpu=1'", "mem=8GB tres-per-task=cpu=4,gres/gpu=1"),
    ],
)
def test_another_way_of_asking_takes_the_presets_place(submit, keys, expected):
    submit("slurm_gpu", *keys.split())
    assert requests() == expected


def test_a_sites_file_wins_over_the_preset_and_the_command_line_over_both(submit):
    write_site("gres: scratch:9,gpu:v100:1\nsetup: ['#SBATCH -c 6 --mem-per-gpu=9G']")
    submit("site")
    assert requests() == "gres=scratch:9,gpu:v100:1" and " --cpus-per-task=6 " in srun()
    submit("site", "gpus_per_node=2")
    assert requests() == "gpus-per-node=2 gres=scratch:9"


def test_a_variable_of_sbatch_takes_the_presets_place(submit, monkeypatch):
    monkeypatch.setenv("SBATCH_GRES", "gpu:1")
    submit("slurm_gpu")
    assert requests() == "cpus-per-task=2 mem=8GB"


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("submitit_slurm gres=gpu:1 gpus_per_node=2", "hydra.launcher.gres each ask for GPUs"),
        ("slurm_cpu tasks_per_node=8", "tasks_per_node: each task would run the same point"),
    ],
)
def test_requests_that_cannot_be_meant_are_not_submitted(submit, command, message):
    outcome = submit(*command.split())
    assert outcome.status == 2 and message in outcome.err and not Path("script").exists()


def test_an_escaped_variable_reaches_the_script(submit):
    submit("slurm_cpu", r'setup=["cd \${SLURM_SUBMIT_DIR}"]')
    assert "cd ${SLURM_SUBMIT_DIR}" in Path("script").read_text().splitlines()
