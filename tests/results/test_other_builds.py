"""Work that another build of gpusim stored is carried on if, and only if, the results are equal."""

import json
import logging
import re
from contextlib import contextmanager, nullcontext

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import gpusim
from gpusim import InputError
from gpusim.engine.numpy_backend import NumpyRunner
from gpusim.results.layout import Dataset
from gpusim.results.off_values import OFF_VALUES
from gpusim.rules.core.world import Layout
from gpusim.runs import contents, identity
from gpusim.runs.journal import Journal
from gpusim.runs.rechecking import why_not_continued
from gpusim.runs.sampling import replicas_to_recompute, sample
from tests.results.runs import ROOM, bits, break_off, files, resumed_from, run

SPEED = "scenario.groups.staff.speed"
STUDY = {"vary": {SPEED: [0.5, 2]}, "replicas": 2, "backend": "numpy"}
LATE = {"count": 1, "reaction_time": {"dist": "uniform", "min": 0, "max": 40}}
WAITING = ROOM | {"groups": {"staff": LATE}}


@contextmanager
def other_text(text="tidied"):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(identity, "rules_code", lambda model: text)
        yield


@contextmanager
def other_rule(share=1.0):
    """The highest `share` of the reaction times is 3 s longer. Those speeds rise a little."""
    table = Layout.table

    def changed(layout, name, *arguments, **keywords):
        table(layout, name, *arguments, **keywords)
        if name == "quantiles":
            layout.tables[name] = knots = layout.tables[name].copy()
            knots[:, round(knots.shape[1] * (1 - share)) :] += 3000

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Layout, "table", changed)
        yield


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.h5"


@pytest.fixture
def simulated(monkeypatch):
    """The replicas that the numpy backend has run."""
    replicas, run_batch = [], NumpyRunner.run

    def noting(runner, batch, stop):
        replicas.extend(batch)
        return run_batch(runner, batch, stop)

    monkeypatch.setattr(NumpyRunner, "run", noting)
    return replicas


@pytest.fixture
def notices(caplog):
    caplog.set_level(logging.INFO, "gpusim")
    return lambda: [message for message in caplog.messages if "another build" in message]


def split(folder, part, **options):
    return run(folder / f"{part}.h5", part=part, parts=3, **options).path


@contextmanager
def editing_index(path):
    with h5py.File(path, "r+") as file:
        index = json.loads(file["tally/index"][0])
        yield file, index
        del file["tally/index"]
        file["tally/index"] = np.array([json.dumps(index).encode()])


def remove_datasets(path, *names):
    with editing_index(path) as (file, index):
        for name in names:
            del file[name]
        for key in "by_replica", "moments":
            index[key] = [name for name in index[key] if name not in names]


def test_a_file_and_its_journal_carry_on_with_one_notice(path, notices):
    with other_text():
        run(path, replicas=4)
        break_off(path, 8)
    assert why_not_continued(path, backend="numpy") == ""
    assert resumed_from(path) == 8
    assert bits(path) == bits(run(path.with_name("unbroken.h5")).path)
    assert len(notices()) == 1
    assert "8 replicas. All of them were recomputed" in notices()[0]


def test_an_equal_digest_recomputes_nothing(path, simulated, notices):
    run(path, replicas=4)
    run(path)
    assert why_not_continued(path) == ""
    assert (simulated, notices()) == (list(range(12)), [])


def test_a_finished_file_is_rechecked_on_the_backend_asked_for_and_left_alone(path, simulated):
    with other_text():
        run(path, backend="auto")
    before = files(path.parent)
    simulated.clear()
    run(path, backend="numpy")
    assert (simulated, files(path.parent)) == (list(range(12)), before)


@pytest.mark.parametrize("build", [nullcontext, other_text])
def test_a_finished_run_says_that_nothing_is_simulated_only_if_so(path, build, simulated, caplog):
    with build():
        run(path)
    simulated.clear()
    with caplog.at_level("INFO", "gpusim"):
        run(path)
    assert "is already complete" in caplog.text
    assert ("Nothing is simulated" in caplog.text) == (not simulated) == (build is nullcontext)


@pytest.mark.parametrize("kind", ["finished", "shorter", "interrupted"])
def test_a_changed_rule_is_refused_and_nothing_is_lost(path, kind):
    with other_rule():
        if kind == "interrupted":
            break_off(path, 4)
        else:
            run(path, replicas=12 if kind == "finished" else 4)
    before = files(path.parent)
    named = r"other rules.*replica \d has \w+.* = [\d.]+, but this gpusim gives [\d.]+\."
    with pytest.raises(InputError, match=f"{named} .*overwrite=true"):
        run(path)
    assert re.search(named, why_not_continued(path, backend="numpy"))
    assert files(path.parent) == before


def test_a_change_in_few_replicas_is_found_in_a_bounded_sample(path, simulated):
    options = {"scenario": WAITING, "replicas": 1000}
    with other_rule(share=0.005):
        stored = run(path, **options).evacuation_time
    changed = np.flatnonzero(stored != run(None, **options).evacuation_time)
    assert 0 < len(changed) < 20
    simulated.clear()
    with pytest.raises(InputError, match=f"replica ({'|'.join(map(str, changed))}) has"):
        run(path, **options)
    assert len(simulated) <= 67


@pytest.mark.parametrize(
    ("dataset", "place", "named"),
    [
        ("jam/person_time", (7, 2), r"replica 7 has jam/person_time\[2\] = 5"),
        ("tally/totals/tile_sums", (0, 2, 0), r"summed over its replicas, it has tile_sums\[0, 2"),
    ],
)
def test_one_changed_value_in_a_small_file_is_found(path, dataset, place, named):
    with other_text():
        run(path, criticality=True)
    with h5py.File(path, "r+") as file:
        file[dataset][place] = 5
    with pytest.raises(InputError, match=named):
        run(path, criticality=True)


def test_the_sample_holds_both_ends_and_the_extremes():
    times = np.full(1000, 50.0)
    times[[100, 200, 500, 501]] = 1, 99, np.nan, np.nan
    assert sample(times, 8, stretches=4) == [0, 1, 100, 200, 333, 334, 500, 665, 666, 998, 999]
    assert sample(times[:8], 8, stretches=4) == list(range(8))
    assert sample(np.full(9, np.nan), 2, stretches=2) == [0, 8]
    assert [replicas_to_recompute(people) for people in (1, 10_000, 10**6)] == [64, 10, 4]


@pytest.mark.parametrize(("build", "kept"), [(other_text, 4), (other_rule, 0)])
def test_overwrite_keeps_a_journal_only_if_it_passes(path, build, kept):
    with build():
        break_off(path, 4)
    assert resumed_from(path, overwrite=True) == kept
    assert bits(path) == bits(run(path.with_name("unbroken.h5")).path)


def test_parts_of_three_builds_merge_unless_one_has_other_rules(tmp_path, path, notices):
    parts = [split(tmp_path, 0)]
    for part in 1, 2:
        with other_text(f"build {part}"):
            parts.append(split(tmp_path, part))
    assert bits(gpusim.merge(parts, path).path) == bits(run(tmp_path / "whole.h5").path)
    assert len(notices()) == 1
    with other_rule():
        split(tmp_path, 2, overwrite=True)
    before = files(tmp_path)
    with pytest.raises(InputError, match=r"2\.h5 .* other rules.*replica (8|9|10|11) has"):
        gpusim.merge(parts, path, overwrite=True)
    assert files(tmp_path) == before


def test_rows_that_a_file_lacks_stay_unknown_through_every_extension(path):
    options = {"criticality": True}
    whole = run(path.with_name("whole.h5"), **options)
    lacking = {"doors/flow": np.nan, "doors/count": -1, "person_steps": -1}
    run(path, replicas=4, **options)
    remove_datasets(path, *lacking)
    run(path, replicas=8, **options)
    with other_text():
        extended = run(path, **options)
    for name, mark in lacking.items():
        assert_array_equal(extended.read(name)[:4], mark)
        assert_array_equal(extended.read(name)[4:], whole.read(name)[4:], strict=True)
    for name in "doors/flow", "doors/count":
        known = whole.read(name)[4:]
        assert_array_equal(extended.read(f"summary/{name}/known"), np.isfinite(known).sum(axis=0))
        assert_allclose(extended.read(f"summary/{name}/mean"), np.nanmean(known, axis=0))
    others = (*lacking, "summary/doors/flow", "summary/doors/count", "tally/index", "tally/unknown")
    assert bits(path, without=others) == bits(whole.path, without=others)


@pytest.mark.parametrize("old_parts", [[0], [1], [0, 2], [0, 1, 2]])
def test_a_merged_file_has_the_datasets_that_parts_lack(tmp_path, path, old_parts):
    parts = [split(tmp_path, part) for part in range(3)]
    for part in old_parts:
        remove_datasets(parts[part], "doors/count")
    merged, expected = gpusim.merge(parts, path), run(None).read("doors/count")
    expected[np.isin(np.arange(12) // 4, old_parts)] = -1
    assert_array_equal(merged.read("doors/count"), expected)
    assert merged.read("summary/doors/count/known") == 12 - 4 * len(old_parts)


def test_a_journal_may_lack_rows_and_a_file_may_have_others(path, monkeypatch):
    def later(simulation, batch, timings):
        if "later_row" in batch.rows:
            yield Dataset("later", np.full((batch.count, 2), 1.5), "m")

    with other_text():
        break_off(path, 4)
    row = Layout.row

    def with_new_row(layout, name, *arguments, **keywords):
        row(layout, name, *arguments, **keywords)
        row(layout, "later_row")

    with monkeypatch.context() as patch:
        patch.setattr(Layout, "row", with_new_row)
        patch.setattr(contents, "FOR_EACH_BATCH", (*contents.FOR_EACH_BATCH, later))
        break_off(path, 6, batch_size=2)
        assert resumed_from(path, replicas=8) == 6
    assert_array_equal(run(path).read("later")[:, 1], [np.nan] * 4 + [1.5] * 4 + [np.nan] * 4)


@pytest.mark.parametrize("lacks", ["total", "shape", "histogram", "total in the journal"])
def test_replicas_that_lack_a_sum_are_simulated_again(path, lacks, caplog):
    if lacks == "total in the journal":
        break_off(path, 4, criticality=True)
        journal = Journal(path)
        journal.read()
        (batch,) = journal.batches()
        del batch.totals["tile_sums"]
        journal.start_afresh(journal.header)
        journal.append(batch)
        journal.close()
    else:
        run(path, replicas=4, criticality=True)
        with editing_index(path) as (file, index):
            if lacks == "histogram":
                index["histograms"].popitem()
            else:
                sums = file.pop("tally/totals/tile_sums")[()]
                if lacks == "shape":
                    file["tally/totals/tile_sums"] = sums[:-1]
    run(path, criticality=True)
    assert caplog.text.count("simulated again") == 1
    assert bits(path) == bits(run(path.with_name("whole.h5"), criticality=True).path)


def test_a_total_that_is_not_kept_up_is_left_out(path):
    run(path, replicas=4)
    with h5py.File(path, "r+") as file:
        file["totals/other"] = [4]
    assert bits(run(path).path) == bits(run(path.with_name("whole.h5")).path)


def test_a_parameter_that_a_stored_config_lacks_was_off(tmp_path, path, monkeypatch):
    off = {"model": {"passing": False}}
    parts = [split(tmp_path, part, **off) for part in range(3)]
    for stored in *parts[:2], run(path, replicas=4, **off).path:
        with h5py.File(stored, "r+") as file:
            config = json.loads(file.attrs["config"])
            del config["model"]["passing"]
            file.attrs["config"] = json.dumps(config)
    monkeypatch.setitem(OFF_VALUES, "fast", {"passing": False})
    with pytest.raises(InputError, match=r"model\.passing is false, but true"):
        run(path, model={"passing": True})
    assert resumed_from(path, **off) == 4
    assert gpusim.merge(parts, tmp_path / "merged.h5").config["model"]["passing"] is False


def calibrate(folder, size):
    observed = [{"quantity": "total", "value": 3, "tolerance": 0.5}]
    options = {"observations": observed, "trials": size, "check_replicas": 2}
    return gpusim.calibrate(ROOM, output=folder, **STUDY | options).trials["misfit"]


def sensitivity(folder, size):
    return gpusim.sensitivity(ROOM, output=folder, samples=size, **STUDY).results


@pytest.mark.parametrize(
    ("study", "sizes", "named"),
    [
        (calibrate, (3, 4), r"trial \d misses total of case main by"),
        (sensitivity, (8, 16), rf"the point with {SPEED}=[\d.]+ has"),
    ],
)
def test_a_study_carries_on_unless_a_rule_has_changed(tmp_path, study, sizes, named, notices):
    with other_text():
        stored = study(tmp_path, sizes[0])
    before = files(tmp_path)
    for size in sizes:
        with other_rule(), pytest.raises(InputError, match=f"other rules.*{named}"):
            study(tmp_path, size)
    assert files(tmp_path) == before
    assert_array_equal(study(tmp_path, sizes[1])[: len(stored)], stored)
    assert len(notices()) == 1
