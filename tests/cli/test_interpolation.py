"""Hydra expands ${...} once, and \\${ stands for the text itself."""

import shutil
from pathlib import Path

import pytest

import gpusim

TEXT = "${oc.env:HOME} ${"
ESCAPED = r"\${oc.env:HOME} \${"


@pytest.fixture(autouse=True)
def variable(monkeypatch):
    monkeypatch.setenv("WING", "east")


def test_a_run_expands_and_escapes_every_kind_of_value(simulate):
    shutil.copy("room.yaml", f"{TEXT}.yaml")
    outcome = simulate(
        f"scenario={ESCAPED}.yaml",
        f"hydra.run.dir={ESCAPED}/${{oc.env:WING}}",
        f"description=${{replicas}} {ESCAPED}",
        f"scenario.name=${{oc.env:WING}} {ESCAPED}",
    )
    assert outcome.status == 0, outcome.err
    config = gpusim.load(f"{TEXT}/east/results.h5").config
    assert (config["description"], config["scenario"]["name"]) == (f"3 {TEXT}", f"east {TEXT}")
    assert Path(TEXT, "east/.hydra/config.yaml").exists()


@pytest.mark.parametrize("launcher", ["basic", "local", "submitit_local"])
def test_a_sweeps_jobs_get_the_values_that_were_planned(simulate, launcher):
    shutil.copy("room.yaml", f"{TEXT}.yaml")
    words = (
        *("-m", f"scenario={ESCAPED}.yaml", f"output={ESCAPED}", "seed=${hydra:job.num}"),
        "scenario.description=${oc.env:WING}",
    )
    assert simulate(*words, "description=plain").status == 0
    outcome = simulate(*words, r"description=plain,\${oc.env:WING}", f"hydra/launcher={launcher}")
    assert outcome.status == 0, outcome.err
    assert gpusim.load_sweep(TEXT)["description"].tolist() == ["plain", "${oc.env:WING}"]
    config = gpusim.load(f"{TEXT}/1/results.h5").config
    assert (config["description"], config["seed"]) == ("${oc.env:WING}", 1)
    assert config["scenario"]["description"] == "east"


def test_the_name_of_the_current_folder_is_never_expanded(cli, folder, monkeypatch):
    Path(TEXT).mkdir()
    monkeypatch.chdir(TEXT)
    assert "--config-dir: " in cli("--config-dir", ".").err
    for flags in [], ["-m"]:
        outcome = cli(*flags, "scenario=../room.yaml", "replicas=3", "backend=numpy")
        assert outcome.status == 0, outcome.err
    assert len(list(Path().rglob("results.h5"))) == 2 == len(list(folder.rglob(".hydra")))


def test_an_experiment_is_expanded_and_a_scenario_file_is_not(config):
    Path("room.yaml").write_text(Path("room.yaml").read_text() + "description: ${oc.env:WING}")
    Path("mine/experiment/wing.yaml").write_text(
        "# @package _global_\nscenario: room.yaml\noutput: ${oc.env:WING}_\\${seed}.h5"
    )
    shown = config("+experiment=wing")
    assert shown["output"] == "east_${seed}.h5"
    assert shown["scenario"]["description"] == "${oc.env:WING}"


def test_a_comma_within_an_interpolation_parts_no_paths(simulate):
    simulate("-m", "scenario=${oc.env:NO_SUCH_NAME,room}.yaml,other.yaml", "output=out")
    assert gpusim.load_sweep("out")["scenario"].tolist() == ["room.yaml", "other.yaml"]


@pytest.mark.parametrize(
    "words",
    [
        "output=${oc.env:NO_SUCH_NAME}.h5",
        "output=a${b.h5",
        "-m scenario.name=${unknown:x}",
        "-m overwrite=${nothing}",
        "check output=${nothing}",
        "sensitivity description=${nothing}",
    ],
)
def test_a_failed_interpolation_says_how_to_escape(cli, words):
    outcome = cli(*words.split(), "scenario=room.yaml")
    key = words.split()[-1].partition("=")[0]
    assert outcome.status == 2 and f"error: {key}: " in outcome.err, outcome.err
    assert r"write \${" in outcome.err and outcome.err.count("\n") == 1


def test_the_help_says_how_to_escape(cli):
    Path("mine/experiment/broken.yaml").write_text("description: ${")
    assert r"\${ is a plain ${" in " ".join(cli("--help", "--config-dir", "mine").out.split())
