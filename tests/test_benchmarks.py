"""The benchmarks run, record and fail as they should. No timing is asserted."""

import json
from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest

from benchmarks import baseline, models, peers, routes
from benchmarks.__main__ import main
from benchmarks.figures import Effort, Figure
from benchmarks.plans import hall
from benchmarks.processes import BenchmarkFailed, call_apart
from benchmarks.record import Record
from benchmarks.tables import verdict
from benchmarks.timing import Case, absent_backends, time_kernel
from gpusim.models import model_names
from gpusim.scenario import load_scenario

needs_cpu = pytest.mark.skipif("cpu" in absent_backends(), reason="there is no C++ compiler")


@needs_cpu
@pytest.mark.thorough
def test_a_tiny_run_writes_figures_that_can_be_compared(tmp_path, capsys):
    output = tmp_path / "tiny.json"
    suites = ["peers", "models", "scaling", "threads", "school"]
    assert main([*suites, "--tiny", "--output", str(output)]) == 0

    record = Record.read(output)
    assert list(record.suites) == suites
    assert {"numpy", "Python", "gpusim"} <= set(record.versions)
    figures = {one.name: one for suite in record.suites.values() for one in suite}
    for model in model_names():
        for backend in ("cuda", "cpu", "numpy"):
            measured = bool(figures[f"{model} on {backend}, person-steps"].samples)
            assert measured == (backend not in absent_backends())
    for peer, module in (("FloorFieldModel", "FloorFieldModel"), ("JuPedSim", "jupedsim")):
        assert (f"{peer}, evacuation time" in figures) == bool(find_spec(module))
    assert output.with_suffix(".png").read_bytes().startswith(b"\x89PNG")

    capsys.readouterr()
    assert main(["compare", str(output), str(output)]) == 0
    assert "same" in capsys.readouterr().out


@needs_cpu
def test_a_missing_peer_is_not_measured(monkeypatch):
    monkeypatch.setattr(peers, "find_spec", lambda name: None)
    figures = list(peers.measure(Effort(tiny=True, repeats=1)))
    of_peers = [one for one in figures if "FloorFieldModel" in one.name or "JuPedSim" in one.name]
    assert sorted(one.at_least for one in of_peers if one.at_least) == [10, 800, 5000]
    assert not any(one.samples for one in of_peers)


@needs_cpu
def test_the_baseline_runs_the_other_clones_code(tmp_path):
    for package in ("gpusim", "benchmarks"):
        (tmp_path / package).mkdir()
        (tmp_path / package / "__init__.py").write_text("raise SystemExit('the other clone')")
    with pytest.raises(BenchmarkFailed, match="the other clone"):
        list(baseline.measure(Effort(tiny=True, repeats=1, baseline=str(tmp_path))))


def test_the_peer_gets_the_same_room():
    cells = np.array(peers.cell_map(load_scenario("square_room")))
    assert (cells != peers.WALL).sum() == 61 * 61
    assert np.argwhere(cells == peers.EXIT).tolist() == [[1, 31]]


@pytest.mark.filterwarnings("ignore::gpusim.base.errors.InputWarning")
@needs_cpu
def test_a_run_that_leaves_people_inside_fails():
    plan = hall(2)
    plan["groups"]["all"]["reaction_time"] = 4000
    case = Case(plan, "fast")
    with pytest.raises(BenchmarkFailed, match="did not empty"):
        case.time()
    with pytest.raises(BenchmarkFailed, match="did not empty"):
        time_kernel(case.load(), range(1))


def test_a_process_is_not_charged_with_its_parents_memory():
    ballast = np.ones(200_000_000, np.uint8)
    answer, process = call_apart(json.loads, s="[1]")
    assert answer == [1]
    assert 1 < process.megabytes < ballast.nbytes / 1e6


def test_a_failed_suite_loses_no_figure(tmp_path, monkeypatch):
    def failing(effort):
        yield Figure("first", "s", [1.0])
        raise ZeroDivisionError

    monkeypatch.setattr(models, "measure", failing)
    monkeypatch.setattr(routes, "measure", lambda effort: [Figure("second", "s", [2.0])])
    assert main(["models", "routes", "--output", str(tmp_path / "run.json")]) == 1
    record = Record.read(tmp_path / "run.json")
    assert [one.name for suite in record.suites.values() for one in suite] == ["first", "second"]
    assert list(record.failures) == ["models"]


@pytest.mark.parametrize(("most", "status"), [(3, 0), (1, 1)])
def test_a_missed_target_sets_the_status(tmp_path, monkeypatch, most, status):
    monkeypatch.setattr(routes, "measure", lambda effort: [Figure("a", "s", [2.0], at_most=most)])
    assert main(["routes", "--output", str(tmp_path / "run.json")]) == status


@pytest.mark.parametrize(
    ("samples", "expected"),
    [
        ([10, 12, 13], "within the spread"),
        ([20, 21, 22], "HIGHER"),
        ([1, 2, 3], "LOWER"),
        ([20], "spread unknown"),
        ([], ""),
    ],
)
def test_a_change_is_told_from_the_spread(samples, expected):
    before = Figure("a", "s", [9, 10, 11])
    assert verdict(before, replace(before, samples=samples)) == expected


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("modles", "Did you mean 'models'?"),
        ("--output other.json", "other.json exists"),
        ("baseline --baseline .", "no clone"),
        ("compare other.json", "two files"),
        ("compare other.json other.json", "no record"),
        ("compare none.json other.json", "none.json"),
    ],
)
def test_bad_input_is_named(tmp_path, monkeypatch, capsys, words, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "other.json").write_text("[]")
    assert main(words.split()) == 2
    assert message in capsys.readouterr().err
    assert (tmp_path / "other.json").read_text() == "[]"
