import h5py
import pytest

import gpusim
from gpusim import InputError
from tests.results.runs import WITH_LINE, bits, break_off, files, resumed_from, run


def split(folder, parts=3, **options):
    options = {"replicas": 8, "parts": parts} | options
    return [run(folder / f"{i}/results.h5", part=i, **options).path for i in range(parts)]


@pytest.mark.parametrize(
    "options",
    [
        {"scenario": WITH_LINE, "store_people": True, "max_time": 2, "aset": 1.5},
        {"model": "game", "criticality": True},
    ],
)
def test_parts_merge_to_the_bits_of_the_unsplit_run(tmp_path, options, monkeypatch):
    monkeypatch.setattr("gpusim.runs.stored._VALUES_AT_ONCE", 16)
    paths = split(tmp_path, **options)
    whole = run(tmp_path / "whole.h5", replicas=8, **options)
    merged = gpusim.merge(reversed(paths), tmp_path / "merged.h5")
    assert bits(merged.path) == bits(whole.path)
    assert merged.config == whole.config
    if "aset" in options:
        assert resumed_from(merged.path, replicas=9, **options) == 8


def test_a_part_knows_its_range_and_resumes(tmp_path):
    path = tmp_path / "a.h5"
    break_off(path, 2, batch_size=2, part=1, parts=2)
    assert resumed_from(path, part=1, parts=2) == 2
    with h5py.File(path) as file:
        assert file.attrs["first_replica"] == 6
        assert (file["exit_time"][()] == run(None).exit_time[6:]).all()
    for options, message in [
        ({"part": 0}, "part is 1, but 0"),
        ({"replicas": 20}, "replicas is 12, but 20"),
        ({"part": 2}, "part: must be a whole number from 0 to 1"),
        ({"part": None}, "part: must be"),
        ({"precision": {"mean": 1}}, "precision: a part"),
    ]:
        with pytest.raises(InputError, match=message):
            run(path, **{"part": 1, "parts": 2} | options)


def test_what_does_not_fit_is_named(tmp_path):
    a, b, c = split(tmp_path / "run")
    other = run(tmp_path / "other.h5", replicas=8, part=1, parts=3, seed=1).path
    output, before = tmp_path / "merged.h5", files(tmp_path)
    for parts, message in [
        ([a, c], "Replicas 2 to 4 of 8 are missing. Run part=1 of parts=3"),
        ([b], "Replicas 0 to 1,5 to 7 of 8 are missing. Run part=0,2"),
        ([a, b, b, c], "both hold replicas 2 to 4"),
        ([a, other, c], "seed is 1, but the other's is 0"),
        ([a, tmp_path / "gone.h5"], "No such file"),
        (tmp_path, "holds no"),
        ([], "nothing to merge"),
        (5, "no path"),
    ]:
        with pytest.raises(InputError, match=message):
            gpusim.merge(parts, output)
    with pytest.raises(InputError, match="is one of the parts"):
        gpusim.merge([a, b, c], a, overwrite=True)
    with pytest.raises(InputError, match="overwrite=true"):
        gpusim.merge([a, b, c], other)
    assert files(tmp_path) == before

    merged = gpusim.merge(tmp_path / "run", other, overwrite=True).path.stat()
    assert gpusim.merge(tmp_path / "run", other).path.stat().st_ino == merged.st_ino
