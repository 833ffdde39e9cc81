import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import gpusim
from gpusim.results import tables
from tests.replay.buildings import GROUPS, room, run


def rows_of(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def column(path, name):
    return np.array([float(row[name] or "nan") for row in rows_of(path)])


def test_tables_hold_the_file_s_values_whatever_the_block(small, tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "_ROWS_AT_ONCE", 7)
    files = {path.stem: path for path in gpusim.export(small, tmp_path)}
    assert list(files) == list(tables.TABLES)
    for table, name, values in [
        ("replicas", "replica", range(20)),
        ("replicas", "evacuation_time", small.evacuation_time),
        ("replicas", "flow", small.values("flow")),
        ("people", "exit_time", small.exit_time.ravel()),
        ("people", "start_x", small.people["start_x"].ravel()),
        ("summary", "p95", [small.statistics(name).p95 for name in small.quantities]),
        ("egress", "mean_high", small.summary["egress"]["mean_interval"][:, 1]),
        ("doors", "flow_mean", small.summary["doors"]["flow"]["mean"]),
        ("door_replicas", "jam_peak", small.read("doors/jam_peak").ravel()),
        ("jam_curve", "mean", small.read("jam/curve/mean").T.ravel()),
    ]:
        np.testing.assert_array_equal(column(files[table], name), values, err_msg=table)


def test_names_stay_text_and_the_unfinished_are_counted(tmp_path):
    results = run(None, max_time=3, criticality=False)
    assert "jam_curve.csv" not in [path.name for path in gpusim.export(results, tmp_path)]
    person = rows_of(tmp_path / "people.csv")[0]
    assert (person["group"], person["exit"], person["exit_time"]) == (f"'{GROUPS[0]}", "", "")
    assert "line/stair/head" in person
    assert rows_of(tmp_path / "summary.csv")[0]["unfinished"] == "1"
    assert column(tmp_path / "replicas.csv", "still_inside") == np.isnan(results.exit_time).sum()
    files = gpusim.export(results, tmp_path / "walks", format="hdf5")
    assert {path.parent for path in files} == {tmp_path / "walks"}
    assert [path.name for path in files[:2]] == ["replica_0_a_b.h5", "replica_0_script_b_A_B_b.h5"]


def test_a_sweep_s_tables_are_stacked_and_its_points_replay(cli):
    Path("room.yaml").write_text(json.dumps(room()))
    swept = "scenario.groups.all.count=2,-1,3"
    cli("-m", "scenario=room.yaml", swept, "replicas=2", "backend=numpy", "output=study")
    Path("room.yaml").unlink()
    assert cli("export", "study")[0] == 0
    assert Path("study/export/sweep.csv").read_bytes() == Path("study/sweep.csv").read_bytes()
    people = rows_of("study/export/people.csv")
    assert [row["point"] for row in people] == ["0"] * 4 + ["2"] * 6
    assert people[-1]["scenario.groups.all.count"] == "3"
    assert "point=0 to point=2" in cli("replay", "study")[2]
    assert "no results" in cli("replay", "study", "point=1")[2]
    assert cli("replay", "study", "point=2", "replica=slowest")[0] == 0
    assert cli("export", "study", "point=2", "format=sqlite")[0] == 0


@pytest.mark.parametrize("format", ["csv", "sqlite", "hdf5", "text"])
def test_files_are_replaced_only_by_the_same_or_on_request(small, tmp_path, format):
    for _ in range(2):
        *others, last = gpusim.export(small, tmp_path, format=format)
    last.write_text("mine")
    for path in others:
        path.unlink()
    with pytest.raises(gpusim.InputError, match="gpusim did not write it"):
        gpusim.export(small, tmp_path, format=format, overwrite=True)
    assert list(tmp_path.iterdir()) == [last]
    assert last.read_text() == "mine"
    last.unlink()
    *_, last = gpusim.export(small, tmp_path, format=format)
    written = last.read_bytes()
    last.write_bytes(edited := written + b"\n")
    with pytest.raises(gpusim.InputError, match="overwrite=true"):
        gpusim.export(small, tmp_path, format=format)
    assert last.read_bytes() == edited
    gpusim.export(small, tmp_path, format=format, overwrite=True)
    assert last.read_bytes() == written


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["format=xml"], "csv, sqlite, hdf5 or text"),
        (["output=tables.xlsx"], "a folder, or a .csv"),
        (["tables=peple"], "'people'"),
        (["output=one.csv"], "tables=NAME"),
        (["format=text", "floor=roof"], "'room'"),
        (["format=text", "output=a.sqlite"], "format=text"),
        (["output=run.h5", "overwrite=true"], "the result file itself"),
        (["output=run.h5/tables"], "not a folder"),
    ],
)
def test_bad_input(small, cli, tmp_path, words, said):
    shutil.copy(small.path, "run.h5")
    status, _, error = cli("export", "run.h5", *words)
    assert status == 2
    assert said in error
    assert [path.name for path in tmp_path.iterdir()] == ["run.h5"]
