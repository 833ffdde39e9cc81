"""Hydra expands ${...} once, and \\${ stands for the text itself."""

import shutil
from pathlib import Path

import pytest

import gpusim
from gpusim.cli.study import read_study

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
@pytest.mark.thorough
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


@pytest.mark.parametrize(
    ("folder_name", "typed"), [("east", "${oc.env:WING}"), (TEXT, ESCAPED), (TEXT, TEXT)]
)
def test_a_studys_own_keys_are_expanded_too(folder_name, typed):
    Path(folder_name).mkdir()
    Path(folder_name, "fit.yaml").write_text("replicas: 7")
    Path(folder_name, "drill.csv").touch()
    words = [f"study={typed}/fit.yaml", f"observations={typed}/drill.csv", "seed=4"]
    study = read_study(
        [*words, "vary.model.k_s=[1,${seed}]"],
        verb="calibrate",
        shipped=Path(),
        options={"observations": None},
        replicas=1,
        paths=["observations"],
    )
    assert study.options == {"observations": f"{folder_name}/drill.csv"}
    assert (study.settings.replicas, study.vary) == (7, {"model.k_s": [1, 4]})


def test_the_advice_of_an_interrupted_study_escapes_its_folder(cli, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("gpusim.studies.sensitivity.study.sensitivity", interrupt)
    outcome = cli("sensitivity", "scenario=room.yaml", f"hydra.run.dir={ESCAPED}")
    assert f"with 'output={ESCAPED}'" in outcome.err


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
        "calibrate observations=${nothing}",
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
