import os
import pickle
import signal
from urllib.parse import unquote

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gpusim
from gpusim import InputError
from gpusim.runs.hdf5 import OutputFile


def datasets(path):
    with h5py.File(path) as file:
        names = []
        file.visit(names.append)
        return {
            name: (file[name][()], file[name].attrs["units"])
            for name in names
            if isinstance(file[name], h5py.Dataset)
        }


def test_plain_h5py_reads_the_documented_layout(store, make_rows):
    rows = make_rows(100)
    with h5py.File(store(rows).path) as file:
        assert (file.attrs["format_version"], file.attrs["seed"]) == (1, 7)
        assert file.attrs["gpusim_version"] == gpusim.__version__
        assert_allclose(file["exit_time"], rows["exit_step"] * 0.3)
        assert_allclose(file["lines/door"], rows["line_step"][:, 0] * 0.3)
        assert_array_equal(file["evacuation_time"], file["exit_time"][()].max(axis=1))
        assert_array_equal(file["exit_index"], rows["exit_index"])
        assert list(file["exit_names"].asstr()) == ["main", "side"]
        assert (file["exit_time"].compression, file["exit_time"].attrs["units"]) == ("gzip", "s")
        assert file["summary/mean"][()] == pytest.approx(np.mean(file["evacuation_time"]))
        assert file["grid/walkable"].shape == (3, 2)
        assert "people" not in file


def test_every_quantity(store, make_rows):
    rows = make_rows(100)
    results, left = store(rows), rows["exit_step"]
    expected = {"total": left.max(axis=1), "first": left.min(axis=1)}
    for name, steps in [
        ("floor/ground", left),
        ("floor/upper", left - 30),
        ("group/staff", left[:, :2]),
        ("group/guests", left[:, 2:]),
        ("line/door", left - 1),
    ]:
        expected |= {name: steps.max(axis=1), f"{name}/first": steps.min(axis=1)}
    assert set(results.quantities) == set(expected)
    for name, steps in expected.items():
        assert_allclose(results.values(name), steps * 0.3)
        assert results.statistics(name).mean == pytest.approx(steps.mean() * 0.3)
    assert_allclose(results.summary["egress"]["mean"], np.sort(left).mean(axis=0) * 0.3)
    assert results.exit_shares["side"] == pytest.approx(rows["exit_index"].mean())
    with pytest.raises(InputError, match="Did you mean 'floor/upper'"):
        results.values("floor/uper")


def test_nothing_depends_on_the_batch_size(store, make_rows, strand):
    rows = make_rows(90)
    strand(rows, slice(10, 30))

    def totals(part):  # its length differs from batch to batch
        return {"series": np.bincount(part["person_steps"])}

    whole = datasets(store(rows, name="whole.h5", totals=totals).path)
    assert_array_equal(whole["totals/series"][0], np.bincount(rows["person_steps"]))
    for size in (1, 7):
        parts = store(rows, batch_size=size, name=f"{size}.h5", totals=totals)
        np.testing.assert_equal(datasets(parts.path), whole)


@pytest.mark.parametrize(("layer", "upper_open"), [(0, False), (1, True), (2, True)])
def test_unfinished_replicas_are_counted_where_they_matter(
    store, make_rows, strand, layer, upper_open
):
    rows = make_rows(10)
    strand(rows, slice(0, 3), layer=layer)
    results = store(rows)
    still_open = {"total", "floor/ground", "group/staff", "line/door"}
    still_open |= {"floor/upper"} if upper_open else set()
    for name in results.quantities:
        count = 3 * (name in still_open)
        assert results.statistics(name).unfinished == np.isnan(results.values(name)).sum() == count
    assert results.unfinished == 3
    assert results.statistics().mean == pytest.approx(results.evacuation_time[3:].mean())
    assert results.exit_shares["side"] == pytest.approx(rows["exit_index"][3:].mean())
    assert_array_equal(np.isnan(results.exit_time), results.exit_index == -1)


def test_a_line_nobody_crosses_is_absent_not_unfinished(store, make_rows):
    rows = make_rows(10)
    rows["line_step"][:4] = -1
    for name in ("line/door", "line/door/first"):
        found = store(rows).statistics(name)
        assert (found.finished, found.unfinished, found.absent) == (6, 0, 4)


def test_without_lines(store, make_rows):
    assert dict(store(make_rows(3, lines=0), lines=()).lines) == {}


def test_names_stay_text(store, make_rows):
    names = ["a", "a/first", "a%2Ffirst", "a/b", "/", ".", "..", "[red]", "Tür 1.2"]
    rows = make_rows(5, lines=len(names))
    results = store(rows, lines=names)
    with h5py.File(results.path) as file:
        assert sorted(map(unquote, file["lines"])) == sorted(names)
    for index, name in enumerate(names):
        assert_allclose(results.lines[name], rows["line_step"][:, index] * 0.3)
    assert_array_equal(results.values("line/a/b"), results.lines["a/b"].max(axis=1))
    assert_array_equal(results.values("line/a/first"), results.lines["a"].min(axis=1))
    assert_array_equal(results.values("line/a%2Ffirst"), results.lines["a/first"].max(axis=1))


def test_people_as_drawn(store, make_rows):
    drawn = np.full((2, 6), 1.5, np.float32)
    cells = np.tile(np.arange(6, dtype=np.int32), (2, 1))
    extra = {"start_cell": cells, "drawn_speed": drawn, "drawn_reaction_time": 2 * drawn}
    people = store(make_rows(2) | extra).people
    assert {name: people[name][1, 3] for name in people} == {
        "start_x": 10.6,
        "start_y": 20.2,
        "start_layer": 1,
        "speed": 1.5,
        "reaction_time": 3,
    }


def test_reads_rows_keeps_no_file_open_and_pickles(store, make_rows):
    results = pickle.loads(pickle.dumps(store(make_rows(20))))
    assert_array_equal(results.read("exit_time", slice(5, 8)), results.exit_time[5:8])
    assert not h5py.h5f.get_obj_ids(types=h5py.h5f.OBJ_FILE)
    with pytest.raises(InputError, match="Did you mean 'exit_time'"):
        results.read("exit_times")


def test_a_replaced_file_is_not_read_as_the_old_one(store, make_rows):
    old, new = store(make_rows(20)), store(make_rows(30), name="new.h5")
    new.path.replace(old.path)
    with pytest.raises(InputError, match="has changed"):
        old.values()


def test_missing_and_foreign_files(tmp_path):
    (tmp_path / "notes.txt").write_text("hello")
    (tmp_path / "empty.h5").touch()
    with h5py.File(tmp_path / "other.h5", "w") as file:
        file.attrs["format_version"] = 1
    for name in ("notes.txt", "empty.h5", "other.h5", ""):
        with pytest.raises(InputError, match="not a gpusim result file"):
            gpusim.load(tmp_path / name)
    with pytest.raises(InputError, match=r"gone\.h5: No such file"):
        gpusim.load(tmp_path / "gone.h5")


def test_newer_file(store, make_rows):
    path = store(make_rows(3)).path
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 2
    with pytest.raises(InputError, match="Upgrade gpusim"):
        gpusim.load(path)


def test_damaged_file(store, make_rows):
    path = store(make_rows(100)).path
    with h5py.File(path) as file:
        offset = file["exit_time"].id.get_chunk_info(0).byte_offset
    with path.open("r+b") as stream:
        stream.seek(offset + 100)
        stream.write(b"damage")
    with pytest.raises(InputError, match="damaged"):
        gpusim.load(path).read("exit_time")
    os.truncate(path, offset)
    with pytest.raises(InputError, match="damaged"):
        gpusim.load(path)


def test_a_damaged_summary_is_noticed(store, make_rows):
    results = store(make_rows(100))
    mean = results.summary["mean"].tobytes()
    results.path.write_bytes(results.path.read_bytes().replace(mean, bytes(8)))
    with pytest.raises(InputError, match="damaged"):
        gpusim.load(results.path)


def test_ctrl_c_inside_a_finaliser_is_not_lost(tmp_path):
    class Handle:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    file = OutputFile(tmp_path / "a.h5")
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), file.guarded():
            Handle()
    finally:
        signal.signal(signal.SIGINT, previous)
        file.close()
