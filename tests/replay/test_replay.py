import shutil

import h5py
import numpy as np
import pytest
from PIL import Image

import gpusim
from gpusim.trajectories import recomputing
from gpusim.trajectories.choosing import choose_replica
from gpusim.trajectories.recomputing import recompute
from tests.replay.buildings import room, run


def test_named_replicas_have_the_summary_s_times(small):
    time = small.statistics()
    wanted = {"fastest": time.min, "median": time.percentiles[50], "p95": time.p95}
    for name, seconds in (wanted | {"SLOWEST": time.max}).items():
        assert small.evacuation_time[choose_replica(small, name)] == seconds


def test_a_part_keeps_its_numbers(small, tmp_path):
    part = run(tmp_path / "part.h5", scenario=room(), replicas=20, part=9, parts=10)
    assert recompute(part, choose_replica(part, "19")).seconds == small.evacuation_time[19]
    with pytest.raises(gpusim.InputError, match="from 18 to 19"):
        choose_replica(part, 0)


@pytest.mark.parametrize(("model", "backend"), [("fast", "numpy"), ("game", "auto")])
def test_jams_add_up_to_the_run_s_and_moves_are_single_steps(model, backend):
    results = run(None, model, room(30), max_time=8)
    history = recompute(results, 0, backend)
    spells = np.split(history.in_jam.times, history.in_jam.first[1:-1])
    seconds = [(times[1::2] - times[::2]).sum() / 1000 for times in spells]
    assert any(seconds)
    assert seconds == results.read("jam/person_time", 0).tolist()
    assert "unfinished" in history.outcome
    cells, grid = history.cells[history.visit_place], history.simulation.grid
    is_step = (grid.neighbours(cells[:-1]) == cells[1:, None]).any(axis=1)
    assert is_step[history.visit_step[1:] > 0].all()


def test_a_changed_file_is_refused(small, cli, tmp_path):
    shutil.copy(small.path, "edited.h5")
    with h5py.File("edited.h5", "r+") as file:
        file["exit_time"][3, 0] += 1
    status, _, error = cli("replay", "edited.h5", "replica=3")
    assert status == 2
    assert "exit_time differs" in error
    assert not list(tmp_path.glob("*.html"))


def test_only_a_replay_of_the_same_run_is_replaced(small, cli, tmp_path):
    shutil.copy(small.path, "run.h5")
    assert [cli("replay", "run.h5", "replica=1")[0] for _ in range(2)] == [0, 0]
    page = tmp_path / "run_replica_1.html"
    page.write_bytes(edited := page.read_bytes().replace(b"<canvas", b"<mine"))
    assert "overwrite=true" in cli("replay", "run.h5", "replica=1")[2]
    assert page.read_bytes() == edited
    assert cli("replay", "run.h5", "replica=1", "overwrite=true")[0] == 0
    assert "<canvas" in page.read_text()


def test_a_gif_plays_the_whole_replica(small, tmp_path):
    for _ in range(2):  # it knows its own file
        path = gpusim.replay(small, tmp_path / "a.gif", replica=0, speed=50)
    with Image.open(path) as gif:
        assert gif.n_frames == np.ceil(small.evacuation_time[0] / 5) + 1
        first = np.asarray(gif.convert("RGB"))
        gif.seek(gif.n_frames - 1)
        last = np.asarray(gif.convert("RGB"))
    at_first, at_last = ((one == (0, 0x72, 0xB2)).all(axis=-1).sum() for one in (first, last))
    assert at_first > 20 * at_last  # the legend's dot stays


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["replica=20"], "from 0 to 19"),
        (["replica=worst"], "slowest"),
        (["output=a.mp4"], ".html or .gif"),
        (["speed=fast"], "speed"),
        (["speed=nan"], "speed"),
        (["speed=0.01", "output=a.gif"], "at most 600"),
        (["point=1"], "not a sweep"),
        (["backend=gpu"], "backend"),
    ],
)
def test_bad_input(small, cli, words, said):
    status, _, error = cli("replay", small.path, *words)
    assert status == 2
    assert said in error


def test_too_many_moves_are_refused(small, monkeypatch):
    monkeypatch.setattr(recomputing, "MAX_MOVES", 10)
    with pytest.raises(gpusim.InputError, match="max_time"):
        recompute(small, 0)
