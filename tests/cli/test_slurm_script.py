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
    ("command", "asked", "passed_on"),
    [
        ("submitit_slurm cpus_per_task=6", "cpus-per-task=6", "--cpus-per-task=6"),
        (
            "slurm_gpu gres=gpu:a100:2",
            "cpus-per-task=2 gres=gpu:a100:2 mem=8GB",
            "--cpus-per-task=2",
        ),
        (
            "slurm_gpu gres=gpumem:20G mem_per_cpu=1G +hydra.launcher.srun_args=[--label]",
            "cpus-per-task=2 gpus-per-node=1 gres=gpumem:20G mem-per-cpu=1G",
            "--cpus-per-task=2 --label",
        ),
        (
            "slurm_gpu gpus_per_node=0 gpus_per_task=2 cpus_per_gpu=4",
            "cpus-per-gpu=4 gpus-per-task=2 mem=8GB",
            "--cpu-bind=none",
        ),
        (
            f"slurm_gpu {MORE}={{gpus:2,cpus-per-task:8}}",
            "cpus-per-task=8 gpus=2 mem=8GB",
            "--cpus-per-task=8",
        ),
        (f"slurm_cpu {MORE}.exclusive=true", "exclusive mem=4GB", "--cpu-bind=none"),
        (
            f"slurm_gpu {MORE}.tres-per-task='cpu=4,gres/gpu=1'",
            "mem=8GB tres-per-task=cpu=4,gres/gpu=1",
            "--cpu-bind=none",
        ),
    ],
)
def test_a_job_asks_once_and_its_task_gets_the_cores(submit, command, asked, passed_on):
    submit(*command.split())
    assert requests() == asked and f" {passed_on} " in srun()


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
