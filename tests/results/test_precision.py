import io
import math
from itertools import pairwise

import numpy as np
import pytest
from rich.console import Console
from scipy import stats

from gpusim.base.errors import InputError, InputWarning
from gpusim.report.terminal import print_summary
from gpusim.results.exceedance import check_aset
from gpusim.runs.precision import StoppingRule, exceedance_datasets
from gpusim.runs.tally import Tally
from gpusim.stats.intervals import band_factor, chance_interval
from gpusim.stats.times import PENDING

EVERYTHING = {"mean": 0.5, "p95": "2%", "curve": 1}


def curves(replicas):
    return np.random.default_rng(0).integers(5, 15, (replicas, 6)).cumsum(axis=1)


def tally_of(steps, batch_size=10**6, trapped=0):
    tally = Tally(exits=1)
    tally.replicas, tally.trapped = len(steps), trapped
    for first in range(0, len(steps), batch_size):
        tally.histograms["egress"].add(steps[first : first + batch_size])
        tally.histograms["evacuation_time"].add(steps[first : first + batch_size, -1])
    return tally


def as_tree(datasets):
    tree = {}
    for path, values, _ in datasets:
        *folders, name = path.split("/")[2:]
        (tree.setdefault(folders[0], {}) if folders else tree)[name] = np.asarray(values)[()]
    return tree


def judge(asked, steps, **options):
    return as_tree(StoppingRule.parse(asked).verdict(tally_of(steps, **options), 1.0).datasets())


def printed(results, **summary):
    results.summary = dict(results.summary) | summary
    print_summary(results, Console(file=(stream := io.StringIO()), width=80))
    return " ".join(stream.getvalue().split())


@pytest.mark.parametrize(
    "asked",
    [0.5, {}, {"median": 1}, {"p0": 1}, {"p100": 1}, {"p95": 1, "P95.0": 2}]
    + [{"mean": value} for value in (0, -1, "0%", "2 s", True, math.nan, math.inf, [1], "%")],
)
def test_a_bad_rule_is_refused(asked):
    with pytest.raises(InputError, match=r"^precision"):
        StoppingRule.parse(asked)


def test_a_rule_survives_being_stored():
    rule = StoppingRule.parse({"Mean": "0.5", "p97.50": "2 %", "curve": None})
    assert rule.to_mapping() == {"mean": 0.5, "p97.5": "2.0%"}
    assert StoppingRule.parse(rule.to_mapping()) == rule


def test_checkpoints():
    rule = StoppingRule.parse({"mean": 1})
    assert list(rule.checkpoints(30)) == [30]
    assert list(rule.checkpoints(200)) == [100, 140, 200]
    assert list(rule.checkpoints(201)) == [100, 140, 200, 201]
    assert all(1.3 < b / a < 1.7 for a, b in pairwise(rule.checkpoints(10**9)))
    assert next(StoppingRule.parse({"mean": 1, "p99": 1}).checkpoints(10**6)) == 1000


def test_all_targets_must_be_met_and_per_cent_is_of_the_estimate():
    steps = curves(400)
    found = judge({"mean": "2%", "curve": 0.1}, steps)
    assert (found["met"], found["mean"]["met"], found["curve"]["met"]) == (False, True, False)
    assert found["mean"]["asked"] == pytest.approx(0.02 * steps[:, -1].mean())
    assert found["mean"]["reached"] == pytest.approx(1.966 * stats.sem(steps[:, -1]), rel=0.02)


def test_batches_do_not_show():
    steps = curves(700)
    np.testing.assert_equal(judge(EVERYTHING, steps), judge(EVERYTHING, steps, batch_size=37))


def test_ties_are_no_precision():
    with pytest.warns(InputWarning, match="finer than a step"):
        found = judge({"p95": 0.9, "mean": 0.001, "curve": 0.001}, np.full((1000, 2), 60))
    assert found["p95"]["interval"].tolist() == [60, 60]
    assert not any(found[name]["met"] for name in ("p95", "mean", "curve"))
    assert judge({"p95": 1, "mean": 0.01, "curve": 0.01}, np.full((1000, 2), 60))["met"]


def test_a_band_is_as_wide_as_its_points_are_independent():
    steps = np.random.default_rng(0).integers(0, 1000, (500, 50))
    sidak = stats.norm.isf((1 - 0.95 ** (1 / 50)) / 2) / 1.96
    assert band_factor(steps, np.ones(50)) == pytest.approx(sidak, abs=0.03)
    assert band_factor(steps[:, [0] * 50], np.ones(50)) == pytest.approx(1, abs=0.03)


@pytest.mark.filterwarnings("ignore:.*finer than a step")
@pytest.mark.parametrize(
    ("asked", "replicas", "unfinished", "words"),
    [
        ({"mean": 5, "p95": "9%", "curve": 5}, 200, 0, "was reached with"),
        ({"mean": 0.1}, 200, 0, "came before the precision asked for. mean: it takes roughly"),
        ({"p95": 0.5}, 200, 0, "p95: times come in steps of 1 s"),
        ({"p95": 50}, 71, 0, "p95: too few replicas for an interval"),
        ({"mean": 50, "curve": 50}, 1, 0, "curve: too few replicas for an interval"),
        ({"mean": 50}, 99, 0, "mean: too few replicas to trust"),
        ({"mean": 50}, 200, 1, "mean: unfinished replicas"),
        ({"curve": 50}, 200, 1, "curve: unfinished replicas"),
        ({"p95": "50%", "mean": "1%", "curve": "1%"}, 200, 200, "p95: unfinished replicas"),
        ({"p95": 50}, 200, 1, "was reached with"),
    ],
)
def test_the_table_says_why_a_run_stopped(store, make_rows, asked, replicas, unfinished, words):
    steps = curves(replicas)
    steps[:unfinished, -1] = PENDING
    assert words in printed(store(make_rows(replicas)), precision=judge(asked, steps))


@pytest.mark.parametrize(
    ("hits", "count"), [(0, 1), (1, 1), (0, 1000), (3, 100), (99, 100), (2, 10**7), (10**5, 10**6)]
)
def test_chance_interval_matches_scipy(hits, count):
    low = stats.beta.ppf(0.025, hits, count - hits + 1) if hits else 0
    high = stats.beta.ppf(0.975, hits + 1, count - hits) if hits < count else 1
    assert chance_interval(hits, count) == pytest.approx((low, high), rel=1e-5)


@pytest.mark.parametrize("value", [0, -1, "60", True, None, math.nan, math.inf, 10**400])
def test_a_bad_aset_is_refused(value):
    with pytest.raises(InputError, match=r"^aset"):
        check_aset(value)


def test_leaving_at_the_aset_does_not_exceed_it(store, make_rows):
    results = store(make_rows(1000))
    latest = results.evacuation_time.max()
    assert results.exceedance(latest).chance == 0
    assert results.exceedance(latest).interval == pytest.approx((0, 1 - 0.025**0.001))
    assert results.exceedance(latest - 0.1).chance == np.mean(results.evacuation_time == latest)
    assert ": 0% (95% CI 0%-0.37%), 0 of 1,000" in printed(results, exceedance={"aset": latest})


def test_unfinished_replicas_exceed_only_what_they_outlasted(store, make_rows, strand):
    rows = make_rows(100)
    strand(rows, slice(10))
    rows["trapped"][:4] = 1
    results = store(rows)  # max_time is 60 s, and no replica takes as long
    assert results.exceedance(60).chance == 0.1
    beyond = results.exceedance(61)
    assert (beyond.exceeding, beyond.undecided, math.isnan(beyond.chance)) == (4, 6, True)
    assert beyond.interval == (chance_interval(4, 100)[0], chance_interval(10, 100)[1])
    assert "6 cannot be judged" in printed(results, exceedance={"aset": 61})

    steps = np.where(rows["exit_step"] < 0, PENDING, rows["exit_step"]).max(axis=1, keepdims=True)
    for aset in (45, 61):
        stored = as_tree(exceedance_datasets(tally_of(steps, trapped=4), 0.3, aset, 60))
        np.testing.assert_equal(stored, vars(results.exceedance(aset)))
