"""A new row and its field of `Group` are all that an attribute needs to appear everywhere."""

import csv
import html
import re
from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

import gpusim
from gpusim.report.pages.page import Page
from gpusim.scenario import groups, load_scenario, scenario_to_mapping
from gpusim.scenario.attributes import ATTRIBUTES, STRIDE_WORD, Attribute, personal_attributes
from gpusim.scenario.description import Group
from gpusim.scenario.distributions import Distribution
from gpusim.scenario.quantities import PhysicalRange
from tests.results.runs import bits
from tests.support import block, room

# Its word lies beyond the first block of random words, and beyond any that a shipped row will take.
THRESHOLD = Attribute(key="threshold", label="threshold", range=PhysicalRange(0, 9, "Gy"), word=999)
SPREAD = {"dist": "uniform", "min": 1, "max": 3}


@dataclass(frozen=True, kw_only=True)
class GroupWithThreshold(Group):
    threshold: Distribution | None = None


@pytest.fixture
def add(monkeypatch):
    def add_row():
        monkeypatch.setattr(groups, "Group", GroupWithThreshold)
        ATTRIBUTES.append(THRESHOLD)

    before = ATTRIBUTES.copy()
    yield add_row
    ATTRIBUTES[:] = before


def hall(**keys):
    staff = {"count": 30, "reaction_time": {"dist": "uniform", "min": 0, "max": 3}, **keys}
    return room(
        12, 12, exits={"door": block(0, 0, 4)}, groups={"guests": {"count": 2}, "staff": staff}
    )


def run(scenario, output=None, **options):
    usual = {"replicas": 10, "backend": "numpy", "store_people": True, "criticality": False}
    return gpusim.run(scenario, output=output, **usual | options)


def test_no_two_draws_share_a_random_word():
    words = {one.key: one.word for one in personal_attributes()} | {"stride": STRIDE_WORD}
    assert len(set(words.values())) == len(words)
    assert (words["speed"], words["reaction_time"], words["stride"]) == (0, 1, 2)


def test_a_new_row_is_parsed_checked_and_written(add):
    add()
    scenario = load_scenario(hall(threshold=SPREAD))
    assert [one.threshold for one in scenario.groups] == [None, Distribution(**SPREAD)]
    written = scenario_to_mapping(scenario)
    assert written["groups"]["staff"]["threshold"] == SPREAD
    assert load_scenario(written) == scenario
    with pytest.raises(gpusim.InputError, match=r"staff\.threshold: must be .* 0 to 9 Gy"):
        load_scenario(hall(threshold=10))
    with pytest.raises(gpusim.InputError, match="Did you mean 'threshold'"):
        load_scenario(hall(treshold=1))


@pytest.mark.thorough
def test_a_new_row_is_drawn_alike_on_each_backend_and_changes_nothing_else(add, tmp_path):
    before = run(hall(), tmp_path / "before.h5")
    add()
    unused = run(hall(), tmp_path / "unused.h5")
    assert bits(unused.path) == bits(before.path) and unused.config == before.config
    used = run(hall(threshold=SPREAD), tmp_path / "used.h5")
    new = "people/threshold", "tally/index"  # the index lists the datasets
    assert bits(used.path, without=new) == bits(before.path, without=new)

    drawn = used.people["threshold"]
    assert_array_equal(run(hall(threshold=SPREAD), backend="auto").people["threshold"], drawn)
    assert np.isnan(drawn[:, :2]).all()
    staff = drawn[:, 2:].ravel()
    assert stats.kstest(staff, stats.uniform(1, 2).cdf).pvalue > 1e-3
    for other in "speed", "reaction_time":
        assert stats.spearmanr(staff, used.people[other][:, 2:].ravel()).pvalue > 1e-3


def test_a_new_row_is_exported_and_reported(add, monkeypatch, tmp_path):
    add()
    results = run(hall(threshold=SPREAD), replicas=1)
    (path,) = gpusim.export(results, tmp_path / "people.csv", tables="people")
    with path.open(encoding="utf-8-sig") as file:
        column = [row["threshold"] for row in csv.DictReader(file)]
    assert_array_equal(np.array(column[2:], np.float32), results.people["threshold"][0, 2:])

    monkeypatch.setattr(Page, "figure", lambda *_: None)
    page = gpusim.write_report(results, tmp_path / "page.html").read_text(encoding="utf-8")
    text = " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page)).split())
    assert "speed reaction time threshold route" in text
    assert "guests 2 ground the model's own 0 s - nearest" in text
    assert "0 to 3 s, uniform 1 to 3 Gy, uniform nearest" in text
