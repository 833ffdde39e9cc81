import csv
import shlex
from pathlib import Path

import h5py
import numpy as np
import pytest
import yaml

import gpusim
from gpusim.base.errors import InputError, InputWarning
from gpusim.base.lock import locked
from gpusim.cli.main import main
from gpusim.studies.calibration.files import load_calibration
from gpusim.studies.calibration.study import calibrate

SPEED, DELAY = "scenario.groups.staff.speed", "scenario.groups.staff.reaction_time.max"
TOTAL = {"quantity": "total", "value": 25, "tolerance": 0.5}


def corridor(speed=1.0, delay=10.0):
    staff = {
        "count": 10,
        "area": [12, 0, 16, 2],
        "speed": speed,
        "reaction_time": {"dist": "uniform", "min": 0, "max": delay},
    }
    return {
        "floors": {"ground": {"walkable": [0, 0, 16, 2]}},
        "exits": {"main": {"area": [0, 0, 0.4, 2]}},
        "groups": {"staff": staff},
    }


def fit(**changes):
    arguments = {"vary": {SPEED: [0.5, 2]}, "observations": [TOTAL], "trials": 3, "replicas": 4}
    return calibrate(corridor(), **(arguments | {"check_replicas": 16} | changes))


def verdicts(calibration):
    return {row["name"]: row["verdict"] for row in calibration.rows("parameters")}


def test_two_known_parameters_are_recovered_and_an_idle_one_is_not_pinned_down():
    truth = gpusim.run(corridor(0.9, 17.0), replicas=400, seed=100, criticality=False)
    rows = [
        {"quantity": name, "value": truth.estimate(name).mean, "tolerance": 0.5}
        for name in ("first", "total")
    ]
    for time in 18, 22, 26, 30:
        rows.append({"time": time, "people": (truth.exit_time <= time).sum(axis=1).mean()})
    # With k_d = 0 nobody follows traces, so their decay cannot matter.
    vary = {SPEED: [0.5, 2], DELAY: [2, 40], "model.delta": [0.1, 0.9]}
    found = fit(vary=vary, observations=rows, trials=40, replicas=100, check_replicas=64)
    assert found.best[SPEED] == pytest.approx(0.9, rel=0.05)
    assert found.best[DELAY] == pytest.approx(17, rel=0.1)
    assert verdicts(found) == {SPEED: "pinned", DELAY: "pinned", "model.delta": "free"}
    assert found.misfit < 1


def test_one_time_cannot_tell_speed_from_delay():
    found = fit(vary={SPEED: [0.7, 1.4], DELAY: [4, 16]}, trials=19, replicas=16, check_replicas=99)
    assert verdicts(found) == {SPEED: "combination", DELAY: "combination"}
    assert found.parameters["partners"].tolist() == [DELAY, SPEED]


def test_a_parameter_that_stirs_only_the_noise_is_not_pinned_down():
    exact = TOTAL | {"tolerance": 0.01}
    assert verdicts(fit(vary={"model.k_s": [5, 5.2]}, observations=[exact])) == {
        "model.k_s": "free"
    }


def test_a_fit_that_wants_to_go_further_is_at_a_bound():
    found = fit(vary={SPEED: [0.4, 0.7]}, trials=16)
    assert (found.best, verdicts(found)) == ({SPEED: 0.7}, {SPEED: "bound"})


def test_replicas_that_are_cut_short_count_as_the_time_limit():
    found = fit(vary={SPEED: [0.5, 0.6]}, max_time=15, trials=1)
    assert found.observations["simulated"].tolist() == [15]
    assert found.cases["unfinished"].tolist() == [16]


def test_values_that_cannot_be_run_together_fail_only_their_trial():
    vary = {DELAY: [5, 15], DELAY.replace("max", "min"): [0, 10]}
    with pytest.warns(InputWarning, match="trials could not be run"):
        found = fit(vary=vary, trials=30, replicas=1, observations=[TOTAL | {"value": 22}])
    assert np.isinf(found.trials["misfit"]).any() and np.isfinite(found.misfit)


def test_a_broken_study_resumes_to_the_trials_of_an_unbroken_one(tmp_path):
    def interrupt(done, total):
        if done == 14:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fit(trials=15, output=tmp_path, progress=interrupt)
    journal = tmp_path / "study.log"
    journal.write_bytes(journal.read_bytes()[:-40])  # as a kill in the middle of a write leaves it
    done = []
    fit(trials=17, output=tmp_path, progress=lambda number, total: done.append(number))
    assert done == [14, 15, 16, 17]
    resumed, unbroken = load_calibration(tmp_path), fit(trials=17)
    for table in "trials", "parameters", "observations", "curves", "cases":
        np.testing.assert_equal(resumed.rows(table), unbroken.rows(table))


def test_another_problem_or_job_is_refused_and_changes_nothing(tmp_path):
    fit(output=tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    for changes, named in (
        ({"seed": 4}, "seed"),
        ({"vary": {SPEED: [0.5, 3]}}, "speed.high"),
        ({"observations": [TOTAL | {"value": 26}]}, "observations.0.value"),
        ({"scenario_changes": {"groups.staff.count": 9}}, "staff.count"),
        ({"model": {"mu": 0.1}}, "model.mu"),
    ):
        with pytest.raises(InputError, match=f"another calibration.*{named}"):
            fit(output=tmp_path, **changes)
    with locked(tmp_path / "study.log"), pytest.raises(InputError, match="another job"):
        fit(output=tmp_path, overwrite=True)
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == before
    assert len(fit(output=tmp_path, seed=4, trials=1, overwrite=True).trials["misfit"]) == 1


@pytest.mark.parametrize(
    ("name", "content"),
    [("study.log", "my notes"), ("study.log", '{"op_code":0,\n'), ("fitted.yaml", "mine")],
)
def test_a_foreign_or_damaged_file_is_left_alone(tmp_path, name, content):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=name):
        fit(output=tmp_path)
    assert (tmp_path / name).read_text() == content


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"observations": None}, "Nothing was observed"),
        ({"observations": [TOTAL | {"quantity": "totl"}]}, "Did you mean 'total'"),
        ({"observations": [TOTAL | {"case": "b"}]}, "no case 'b'"),
        ({"cases": {"a": {}, "b": {}}}, "names no case"),
        ({"cases": {"a": {"predict": True}}}, "Nothing is left to fit"),
        ({"cases": {"a": {"scenario_changes": {"groups.staff.speed": 1}}}}, "both set and varied"),
        ({"cases": {"a": {"observations": [TOTAL | {"case": "b"}]}}}, "no case 'b'"),
        ({"cases": {"a": {"scenario": 5}}}, "scenario: must be"),
        ({"trials": 0}, "trials"),
    ],
)
def test_bad_input_is_named_before_anything_is_written(tmp_path, changes, cause):
    with pytest.raises(InputError, match=cause):
        fit(output=tmp_path / "fit", **changes)
    assert not (tmp_path / "fit").exists()


def test_the_printed_command_repeats_the_simulated_figures(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("study").mkdir()
    Path("study/corridor.yaml").write_text(yaml.safe_dump(corridor()))
    Path("study/seen.csv").write_text("Case;Quantity;Value\n=few;Total;25,5\nMANY;flow/Main;1,1\n")
    many = {"scenario_changes": {"groups.staff.count": 20}, "predict": True}
    study = {
        "scenario": "corridor.yaml",
        "observations": "seen.csv",
        "trials": 500,
        "vary": {"speed": {"keys": [SPEED], "bounds": [0.1, 0.2]}},
        "cases": {"=few": None, "many": many},
    }
    Path("study/fit.yaml").write_text(yaml.safe_dump(study))
    typed = "vary.speed=[0.5,2] vary.model.trace=[1,3] model.mu=0.1 trials=3 check_replicas=8"
    assert main(["calibrate", "study=study/fit.yaml", "output=my fit", *typed.split()]) == 0
    printed = capsys.readouterr().out
    assert "predicted: many" in printed and "model.trace is not pinned down" in printed

    found = load_calibration("my fit")
    assert found.observations["fitted"].tolist() == [True, False]
    assert found.trials["values"].shape == (3, 2) and found.best["speed"] >= 0.5
    assert main([*shlex.split(printed.splitlines()[-1])[1:], "output=run.h5"]) == 0
    run = gpusim.load("run.h5")
    assert run.seed != found.seed and run.config["model"]["mu"] == 0.1
    assert run.estimate("flow/main").mean == found.observations["simulated"][1]

    with Path("my fit/comparison.csv").open(encoding="utf-8") as file:
        assert [row["case"] for row in csv.DictReader(file)] == ["'=few", "many"]
    with h5py.File("my fit/calibration.h5") as file:
        assert file.attrs["kind"] == "calibration"
        assert file["observations/observed"][:].tolist() == [25.5, 1.1]


def test_the_shipped_study_fits_the_first_drill_and_predicts_the_second(tmp_path):
    brief = "trials=1", "replicas=1", "check_replicas=2", f"output={tmp_path}"
    assert main(["calibrate", "study=school", *brief]) == 0
    rows = load_calibration(tmp_path).rows("observations")
    totals = [(row["observed"], row["fitted"]) for row in rows if row["quantity"] == "total"]
    assert totals == [(65.4, True), (69.9, False)]


def test_a_time_that_a_set_duration_does_not_reach_is_left_out_as_in_a_run():
    found = fit(vary={SPEED: [0.99, 1]}, scenario_changes={"duration": 24}, trials=1)
    scenario = corridor(found.best[SPEED]) | {"duration": 24}
    time = gpusim.run(scenario, replicas=16, seed=found.check_seed).statistics()
    assert time.finished and time.absent
    (row,) = found.rows("observations")
    assert (row["simulated"], row["replicas"]) == (pytest.approx(time.mean), time.finished)


def test_a_curve_must_end_within_a_set_duration():
    with pytest.raises(InputError, match="30 s is past the scenario's duration"):
        fit(observations=[{"time": 30, "people": 9}], scenario_changes={"duration": 24})


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("corridor.yaml").write_text(yaml.safe_dump(corridor()))
    Path("Übung 1.csv").write_text("quantity,value\ntotal,25\n")
    Path("b (2).csv").write_text("quantity,value\nfirst,15\n")
    study = {
        "scenario": "corridor.yaml",
        "observations": "Übung 1.csv",
        "vary": {"speed": {"keys": [SPEED], "bounds": [0.5, 2]}, "model.mu": [0, 0.5]},
        "cases": {"drill": {"max_time": 90, "model_parameters": {"k_s": 4}}},
    }
    Path("fit.yaml").write_text(yaml.safe_dump(study))
    brief = "study=fit.yaml", "trials=1", "replicas=1", "check_replicas=2", "output=out"
    return lambda *words: (main(["calibrate", *brief, *words]), capsys.readouterr().err)


@pytest.mark.parametrize(
    ("word", "name"), [("model.mu=0.1", "model.mu"), (f"{SPEED}.mean=1", "speed")]
)
def test_a_typed_value_is_not_lost_to_a_varied_key(command, word, name):
    status, said = command(word)
    assert status == 2 and "both set and varied" in said and f"'~vary.{name}'" in said


def test_a_typed_value_that_a_case_overrules_is_pointed_out(command):
    status, said = command("max_time=50", "model.k_s=2", "model.mu=0.1", "~vary.model.mu")
    assert status == 0 and said.count("warning") == 2
    assert "its own max_time" in said and "its own model.k_s" in said


@pytest.mark.parametrize("files", ["[Übung 1.csv, b (2).csv]", "Übung 1.csv,b (2).csv"])
def test_a_list_of_observations_takes_any_file_name(command, files):
    assert command(f"observations={files}")[0] == 0
    assert load_calibration("out").observations["quantity"].tolist() == ["total", "first"]
