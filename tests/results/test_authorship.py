"""gpusim knows the first release's files as its own, and takes no look-alike for one."""

import base64
import io
import sqlite3
from contextlib import closing
from pathlib import Path

import h5py
import numpy as np
import pytest
from matplotlib.figure import Figure

from gpusim.base.authorship import recognise
from gpusim.base.seals import sealed
from gpusim.report.figures.style import rendered
from gpusim.report.pages.page import Page

STORED = Path(__file__).parents[1] / "release/stored"
USERS = {"README.md", "drill.csv", "office.yaml", "locked_door.yaml"}


def test_the_first_releases_files_are_known_and_their_inputs_are_not():
    files = [path for path in STORED.rglob("*") if path.is_file()]
    assert {path.name for path in files if not recognise(path)} == USERS


@pytest.mark.parametrize("kind", ["sweep", "calibration", "sensitivity"])
def test_a_truncated_study_is_known(kind, tmp_path):
    (path := tmp_path / "x.h5").write_bytes((STORED / kind / f"{kind}.h5").read_bytes()[:2000])
    assert recognise(path).kind == kind


def test_an_unsealed_check_vouches_for_its_pictures(tmp_path):
    page = Page("Check of office")
    page.figure("ground", Figure((0.2, 0.2)), "")
    (html := tmp_path / "check.html").write_bytes(page.html())
    (picture := tmp_path / "check_01_ground.png").write_bytes(page.pictures["01_ground.png"])
    assert recognise(html) == recognise(picture) == ("check", True)
    html.write_bytes(page.html() + b"mine")
    picture.write_bytes(rendered(Figure((0.3, 0.2)), "png"))
    assert recognise(html) == recognise(picture) == ("check", False)


def test_a_table_that_a_spreadsheet_saved_is_known(tmp_path):
    (path := tmp_path / "x.csv").write_text('"exit";"share";"unfinished";"mine"\n', "utf-8-sig")
    assert recognise(path) == ("table", False)


def archive(path):
    with h5py.File(path, "w") as file:
        file.attrs["wkt_geometry"] = "POLYGON ((0 0, 1 0, 1 1, 0 0))"
        file["trajectory"] = np.zeros(3, [(name, float) for name in ("id", "frame", "x", "y")])
        file["trajectory"].attrs["fps"] = 25


def recording(path):
    with closing(sqlite3.connect(path)) as file:
        columns = "frame INTEGER NOT NULL,    id INTEGER NOT NULL,    pos_x REAL NOT NULL"
        file.execute(f"CREATE TABLE trajectory_data ({columns})")


def plot():
    Figure((0.2, 0.2)).savefig(file := io.BytesIO())
    return file.getvalue()


OPTUNA = b'{"op_code":0,"worker_id":"w","study_name":"calibration"}\n{"op_code":4,"study_id":0}\n'
LOOK_ALIKES = {
    "measured.h5": archive,
    "jupedsim.sqlite": recording,
    "tracked.txt": b"# framerate: 25.0\n# id frame x/m y/m z/m\n1 0 0.1234 2.5000 1.76\n",
    "office.wkt": b"POLYGON ((0 0, 1 0, 1 1, 0 0))\n",
    "check_01_ground.png": plot(),
    "paper.html": b"<html>" + sealed("a.svg", b"<svg/>", "report") + b"</html>",
    "check.html": b"<title>Check of the doors</title>" + base64.b64encode(plot()),
    "study.log": OPTUNA,
    "office.yaml": (STORED / "calibration/fitted.yaml").read_bytes(),
    "config.yaml": b"scenario: office.yaml\nmodel: fast\n",
    "overrides.yaml": b"- lr=0.1\n",
    "parameters.csv": b"name,low,high\nmu,0,1\n",
}


@pytest.mark.parametrize("name", LOOK_ALIKES)
def test_a_look_alike_is_the_users(name, tmp_path):
    content, path = LOOK_ALIKES[name], tmp_path / name
    content(path) if callable(content) else path.write_bytes(content)
    assert recognise(path) is None
