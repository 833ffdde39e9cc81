"""The table of a sweep, and what an experiment adds to it."""

import csv
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import gpusim
from gpusim.results.quantities import middle_flow
from gpusim.studies import load_sweep

STUDY = """\
# @package _global_
scenario: room.yaml
model: floor_field
columns: [flow, group/staff]
row_references:
  - {at: {model: floor_field, model.mu: 0.5}, values: {theory: 7.25}}
hydra: {mode: MULTIRUN, sweeper: {params: {model.mu: '0,0.5'}}}
"""


@pytest.fixture
def study(simulate):
    Path("mine/experiment/study.yaml").write_text(STUDY)
    return lambda *arguments: simulate("+experiment=study", "output=out", *arguments)


def test_the_table_holds_paired_differences_measures_and_references(study):
    outcome = study("replicas=12")
    assert outcome.status == 0 and "7.25" in outcome.out and "share" not in outcome.out
    table = load_sweep("out")
    first, second = (gpusim.load(Path("out", file)) for file in table["file"])
    paired = stats.ttest_rel(second.values(), first.values()).confidence_interval()
    assert (table["difference_low"][1], table["difference_high"][1]) == pytest.approx(paired)
    assert table["flow"][1] == pytest.approx(np.mean(5 / np.ptp(second.exit_time, axis=1)))
    np.testing.assert_allclose(table["group/staff"], table["mean"])
    np.testing.assert_array_equal(table["reference/theory"], [np.nan, 7.25])


def test_flow_leaves_out_a_tenth_at_each_end():
    times = np.array([[-50, *range(0, 16, 2), np.nan], [*range(8), np.nan, np.nan], [1] * 10])
    np.testing.assert_array_equal(middle_flow(times), [0.5, np.nan, np.nan])


def test_one_value_makes_one_run(study):
    outcome = study("model.mu=0.5")
    assert "7.25" in outcome.out and gpusim.load("out").config["model"]["mu"] == 0.5


def test_another_model_keeps_the_sweep_and_loses_the_references(study):
    outcome = study("model=game")
    assert "theory" not in outcome.out and load_sweep("out")["model.mu"].tolist() == [0, 0.5]


def test_four_models_on_one_building(study):
    outcome = study("-m", "model=fast,floor_field,game,weights")
    assert outcome.status == 0 and "model.mu is left out" in outcome.err
    assert load_sweep("out")["model"].tolist() == ["fast", "floor_field", "game", "weights"]


def test_bad_and_unfinished_points_have_rows_and_text_stays_text(simulate):
    Path("room.yaml").rename("=[b].yaml")
    outcome = simulate("-m", "scenario=no.yaml,=[b].yaml", "max_time=60,1", "output=out")
    assert outcome.status == 2 and "3/3 unfinished" in outcome.out
    table = load_sweep("out/sweep.h5")
    assert table["status"].tolist() == ["bad", "bad", "done", "unfinished"]
    assert table.baseline == 2 and "no.yaml" in table["error"][0]
    assert table["scenario"][2] == "=[b].yaml"
    rows = list(csv.DictReader(Path("out/sweep.csv").read_text().splitlines()))
    assert rows[2]["scenario"] == "'=[b].yaml" and rows[3]["mean"] == ""
    assert float(rows[2]["mean"]) == table["mean"][2]


def test_each_loader_points_to_the_other(study):
    study()
    for path in ("out", "out/sweep.h5"):
        with pytest.raises(gpusim.InputError, match="load_sweep"):
            gpusim.load(path)
    with pytest.raises(gpusim.InputError, match="one run"):
        load_sweep("out/0/results.h5")


@pytest.mark.parametrize("word", ["columns=[flwo]", "tables=[none]", "row_references=[3]"])
def test_a_bad_request_is_refused_before_the_run(simulate, word):
    outcome = simulate("scenario=room.yaml", word, "output=out.h5")
    assert outcome.status == 2 and word.split("=")[0] in outcome.err
    assert not Path("out.h5").exists()


def test_what_the_model_lacks_is_left_out_with_a_warning(simulate):
    words = "columns=[impatient_share]", "tables=[impatience_by_distance]"
    outcome = simulate("scenario=room.yaml", *words)
    assert outcome.status == 0 and outcome.err.count("warning") == 2
