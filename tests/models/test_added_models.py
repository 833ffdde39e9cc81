"""A model is three new files, and nothing else is edited."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

import gpusim
from tests.backends.support import cpu

ROOT, ADDED = Path(__file__).parents[2], Path(__file__).parent / "added"
ROOM = {
    "floors": {"ground": {"walkable": [0, 0, 8, 4]}},
    "exits": {"east": {"area": [7.6, 0, 8, 4]}},
    "groups": {"staff": {"count": 12, "area": [0, 0, 2, 4]}},
}


@pytest.fixture
def clone(tmp_path):
    cpu(1)
    for folder in ("gpusim", "kernels", "configs"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    (tmp_path / "room.yaml").write_text(yaml.safe_dump(ROOM))
    return tmp_path


def commands(clone, *lines):
    """Runs them in one process of the clone's gpusim."""
    script = f"from gpusim.cli.main import main\nfor line in {lines}: assert not main(line.split())"
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=clone,
        env=os.environ | {"PYTHONPATH": str(clone)},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr


def run_on_both(clone, model, *more):
    run = f"scenario=room.yaml model={model} replicas=5"
    commands(clone, *(f"{run} backend={one} output={one}.h5" for one in ("cpu", "numpy")), *more)
    results = gpusim.load(clone / "cpu.h5")
    assert results.unfinished == 0
    np.testing.assert_array_equal(results.exit_time, gpusim.load(clone / "numpy.h5").exit_time)
    return results


@pytest.mark.thorough
def test_the_manuals_example_runs_as_does_that_of_the_first_release(clone):
    shutil.copytree(ADDED / "released_drift", clone, dirs_exist_ok=True)
    released = run_on_both(clone, "drift").exit_time

    manual = (ROOT / "docs/models/adding.md").read_text(encoding="utf-8")
    files = re.findall(r"^#+ [^\n]*`(\S+/drift\.\w+)`\n.*?```\w+\n(.*?)```", manual, re.M | re.S)
    assert len(files) == 3
    for path, text in files:
        (clone / path).write_text(text, encoding="utf-8")
    for result in clone.glob("*.h5"):
        result.unlink()
    np.testing.assert_array_equal(run_on_both(clone, "drift").exit_time, released)


@pytest.mark.thorough
def test_a_model_off_the_lattice_runs_reports_replays_and_exports(clone):
    shutil.copytree(ADDED / "glide", clone, dirs_exist_ok=True)
    results = run_on_both(
        clone,
        "glide",
        "report cpu.h5 output=report.html",
        "replay cpu.h5 output=replay.html",
        "export cpu.h5 output=tables",
        "export cpu.h5 replica=0 output=walks.txt",
        "-m scenario=room.yaml model=glide model.pace=0.25,0.5 replicas=5 output=sweep",
        "--help model=glide",
    )
    # Someone starts in the first column, 7.37 m from the exit, and walks at 0.5 m/s.
    assert results.evacuation_time.max() == 15
    assert gpusim.load(clone / "sweep/1/results.h5").evacuation_time.max() == 7.5
    walks = np.loadtxt(clone / "walks.txt")
    x = walks[walks[:, 0] == 0, 2]
    assert x[0] % 0.4 == pytest.approx(0.23, abs=1e-4)  # off the centre of a cell
    np.testing.assert_allclose(np.diff(x[:10]), 0.25, atol=1e-4)
