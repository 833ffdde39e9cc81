import csv
from pathlib import Path

import h5py
import numpy as np
import pytest
import yaml

import gpusim
from gpusim.base.errors import InputError
from gpusim.base.paths import CONFIGS
from gpusim.cli.main import main
from gpusim.studies.sensitivity.files import load_sensitivity
from gpusim.studies.sensitivity.indices import Statistic, design, noise_share, sobol_indices
from gpusim.studies.sensitivity.study import sensitivity
from gpusim.studies.variation import Variation

ROOM = {
    "floors": {"ground": {"walkable": [[0, 0, 2, 2]]}},
    "exits": {"main": {"area": [0, 0, 0.4, 1.2], "closes_at": 500}},
    "groups": {"staff": {"count": 3, "reaction_time": 1}},
}
DELAY, CLOSING = "scenario.groups.staff.reaction_time", "scenario.exits.main.closes_at"
QUICK = {"samples": 8, "replicas": 3, "backend": "numpy"}
pytestmark = pytest.mark.filterwarnings("ignore:.*closures leave no way out")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("room.yaml").write_text(yaml.safe_dump(ROOM))


@pytest.fixture
def cli(capsys):
    def call(*words):
        quick = [f"{key}={value}" for key, value in QUICK.items()]
        status = main(["sensitivity", "scenario=room.yaml", "output=out", *quick, *words])
        return status, " ".join("".join(capsys.readouterr()).split())

    return call


@pytest.fixture
def simulated(monkeypatch):
    points, simulate = [], Variation.simulate

    def counting(self, values, **options):
        points.append(values)
        return simulate(self, values, **options)

    monkeypatch.setattr(Variation, "simulate", counting)
    return points


def study(**options):
    """Four distinct points, so that it takes no time."""
    return sensitivity(
        ROOM, **{"vary": {DELAY: [0, 3, "whole"]}, "output": "out"} | QUICK | options
    )


def contents():
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in Path("out").iterdir()}


def test_the_ishigami_function():
    x, y, z = (2 * np.pi * design(3, 2048, seed=0) - np.pi).T
    found = sobol_indices(np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x), 3)
    of_x, of_y, of_both = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.08 * np.pi**8 / 225
    truths = np.array([[of_x, of_y, 0], [of_x + of_both, of_y, of_both]]) / (of_x + of_y + of_both)
    for truth, index, interval in zip(truths, found[::2], found[1::2], strict=True):
        assert index == pytest.approx(truth, abs=0.03)
        assert np.all((interval[:, 0] <= truth) & (truth <= interval[:, 1]))
        assert np.ptp(interval, axis=1).max() < 0.15


def test_noise_is_what_the_points_do_not_share():
    random = np.random.default_rng(0)
    signal, shared = random.normal(0, 1, (300, 1)), random.normal(0, 30, 16)
    mean = Statistic("mean", 16)
    for own_sd, expected in (0, 0), (2, 0.2):  # a variance of 2**2 / 16 beside the signal's 1
        points = signal + shared + random.normal(0, own_sd, (300, 16))
        found = noise_share(points.mean(axis=1), np.array([mean.resampled(p) for p in points]))
        assert found == pytest.approx(expected, abs=0.05)


def test_a_parameter_that_cannot_matter(cli):
    status, text = cli(f"vary.{CLOSING}=[400,600]", f"vary.{DELAY}=[0,6]", "statistic=p90")
    found = load_sensitivity("out")
    assert (status, found.names) == (0, [CLOSING, DELAY])
    assert found.first_order[0] == found.total_order[0] == 0
    assert found.total_order[1] > 0.5
    assert text.index(DELAY) < text.index(f"{CLOSING} 400 to 600 0.00 ± 0.00 0.00 ± 0.00")
    assert "Replica noise is" in text

    room = ROOM | {"groups": {"staff": {"count": 3, "reaction_time": float(found.samples[5, 1])}}}
    run = gpusim.run(room, replicas=3, backend="numpy")
    assert found.results[5] == run.statistics().percentiles[90]


def test_the_files():
    found = study(vary={"=delay": {"keys": [DELAY], "bounds": [0, 3, "whole"]}})
    with h5py.File("out/sensitivity.h5") as file:
        assert (file.attrs["kind"], file["results"].attrs["units"]) == ("sensitivity", "s")
    np.testing.assert_equal(vars(load_sensitivity("out")), vars(found))
    (row,) = csv.DictReader(Path("out/sensitivity.csv").read_text().splitlines())
    assert (row["parameter"], float(row["total_order"])) == ("'=delay", found.total_order[0])
    assert len(Path("out/points.csv").read_text().splitlines()) == 1 + 8 * 3
    with pytest.raises(InputError, match="load_sensitivity"):
        gpusim.load("out/sensitivity.h5")


def test_a_broken_study_resumes_and_a_finished_one_rests(simulated):
    def interrupt(done, total):
        if len(simulated) == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        study(progress=interrupt)
    journal = Path("out/sensitivity.journal")
    journal.write_bytes(journal.read_bytes()[:-9])  # as a kill or a full disk leaves it
    resumed, before = study(), contents()
    study()
    assert (len(simulated), contents()) == (3 + 2, before)
    np.testing.assert_equal(vars(resumed), vars(study(output=None)))


def test_more_samples_keep_the_points_so_far():
    assert np.array_equal(design(3, 16, seed=5)[:40], design(3, 8, seed=5))
    study()
    np.testing.assert_equal(vars(study(samples=16)), vars(study(samples=16, output=None)))
    assert len(load_sensitivity("out").results) == 48


def test_another_study_is_refused():
    study()
    before = contents()
    for options, named in [
        ({"seed": 1}, "seed is 0, but 1"),
        ({"model": {"name": "fast", "mu": 0.5}}, "model.mu"),
        ({"scenario_changes": {"groups.staff.count": 2}}, "scenario.groups.staff.count"),
        ({"vary": {DELAY: [0, 4, "whole"]}}, "high is 3, but 4"),
    ]:
        with pytest.raises(InputError, match=named):
            study(**options)
    assert contents() == before
    study(seed=1, overwrite=True)
    assert load_sensitivity("out").config["seed"] == 1


def test_two_jobs_never_share_a_folder():
    with pytest.raises(InputError, match="another job"):
        study(progress=lambda done, total: study())


def test_unfinished_replicas_and_a_constant_result_are_named(cli):
    status, text = cli(f"vary.{DELAY}=[0,3,whole]", "max_time=2")
    assert status == 3
    assert "unfinished at max_time=2" in text
    assert "No indices: the result is unknown" in text
    status, text = cli(f"vary.{CLOSING}=[400,401,whole]", "overwrite=true")
    assert status == 0
    assert "at every point" in text


@pytest.mark.parametrize(
    ("word", "named"),
    [
        ("samples=100", "64 or 128"),
        ("statistic=median", "statistic:"),
        ("result=totl", "Did you mean 'total'"),
        ("aset=60", "is for a run"),
        ("output=room.yaml", "not a folder"),
    ],
)
def test_bad_input_leaves_nothing(cli, word, named):
    status, text = cli("vary.model.mu=[0,0.5]", word)
    assert (status, named in text, Path("out").exists()) == (2, True, False), text


def test_the_school_example_can_run():
    example = yaml.safe_load((CONFIGS / "sensitivity/school.yaml").read_text())
    variation = Variation(example["scenario"], example["model"], vary=example["vary"])
    scenario, _ = variation.resolve(variation.at([1] * len(example["vary"])))
    assert {stair.speed_down for stair in scenario.stairs} == {1.4}


def test_a_percentile_leaves_out_what_a_set_duration_does_not_reach():
    reaction = {"dist": "uniform", "min": 0, "max": 6}
    room = ROOM | {"groups": {"staff": {"count": 1, "reaction_time": reaction}}, "duration": 5}
    options = {"replicas": 20, "backend": "numpy"}
    vary = {CLOSING: [400, 401, "whole"]}
    found = sensitivity(room, vary=vary, statistic="p95", samples=8, **options)
    time = gpusim.run(room, **options).statistics()
    assert time.absent > 1
    assert (found.results[0], found.unknown[0]) == (time.p95, time.absent)
