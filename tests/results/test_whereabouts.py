"""Wherever unfinished replicas are told of, so is the place of the people who are left inside."""

import html
import json
import re

import pytest

import gpusim
from gpusim.cli.main import main
from gpusim.report.pages.page import Page

DOOR = "[b]<lab>"  # neither the terminal's markup nor the page's


def two_rooms(count=6, **gate):
    return {
        "floors": {
            "ground": {"walkable": [0, 0, 12, 4], "walls": [[4, 0, 4, 1.6], [4, 2.4, 4, 4]]}
        },
        "doors": {DOOR: {"from": [4, 1.6], "to": [4, 2.4], **gate}},
        "exits": {"main": {"area": [11.6, 1.6, 12, 2.4]}},
        "groups": {"staff": {"count": count, "area": [1.6, 0.8, 4, 3.2]}},
    }


@pytest.fixture
def told(tmp_path, capsys, monkeypatch):
    """Runs a command, and gives the text of its closing table and that of its report."""
    monkeypatch.setattr(Page, "figure", lambda *_: None)
    monkeypatch.chdir(tmp_path)

    def run(scenario, *words, output="run.h5"):
        (tmp_path / "plan.yaml").write_text(json.dumps(scenario), encoding="utf-8")
        main([*words, "scenario=plan.yaml", "replicas=3", "backend=numpy", f"output={output}"])
        closing = capsys.readouterr().out
        page = gpusim.write_report(output, "page.html").read_text(encoding="utf-8")
        texts = closing, html.unescape(re.sub(r"<[^>]*>", " ", page))
        return [" ".join(text.split()) for text in texts]

    return run


def place(people):
    at = r"on 'ground' at \([23]\.\d, [12]\.\d\)"
    return rf"{at}, by '{re.escape(DOOR)}' \({people} people in 3 replicas\)"


def test_people_behind_a_door_that_opens_too_late(told):
    for text in told(two_rooms(opens_at=500), "max_time=70"):
        assert re.search(place(6), text)
        assert "Nobody has left, so they are stuck or waiting" in text
        assert "Raise max_time." not in text


def test_a_crowd_that_still_queues_needs_more_time(told):
    for text in told(two_rooms(24, max_flow=0.1), "max_time=70"):
        assert re.search(place("1[5-9]"), text)
        assert "Raise max_time." in text and "stuck" not in text


def test_trapped_people_are_placed_and_need_no_more_time(told):
    scenario = two_rooms(closes_at=1)
    scenario["groups"]["staff"]["reaction_time"] = 5
    for text in told(scenario):
        assert "trapped" in text and re.search(place(6), text)
        assert "Raise max_time" not in text


def test_a_sweep_tells_of_its_first_unfinished_points(told):
    words = "-m", "max_time=70,3,4,5,6"
    for text in told(two_rooms(opens_at=10), *words, output="sweep"):
        points = re.findall(
            rf"Point (\d): People left inside[^.]*\. The full\w+ \w+ is {place(6)}", text
        )
        assert points == [*"123"]
        assert "left_inside of sweep.csv tells this for all 4 points" in text
    column = gpusim.load_sweep("sweep")["left_inside"]
    assert column[0] == "" and column[4].endswith("Raise max_time.")


def test_everyone_left_inside_is_counted_by_floor_and_not_only_the_fullest_places(told):
    floors = {f"f{n}": {"walkable": [0, 0, 12, 4]} for n in range(7)}
    scenario = {
        "floors": floors,
        "exits": {f"{name}_out": {"floor": name, "area": [0, 0, 0.4, 0.8]} for name in floors},
        "groups": {
            name: {"floor": name, "count": 3 * n + 1, "reaction_time": 99 * (n > 0)}
            for n, name in enumerate(floors)
        },
    }
    for text in told(scenario, "max_time=40"):
        assert (
            "People left inside, on average over 3 unfinished replicas: 69 of 70 (19 on 'f6', "
            "16 on 'f5', 13 on 'f4', 10 on 'f3', 7 on 'f2', 4 elsewhere). The fullest places are"
        ) in text


def test_nothing_is_told_when_everyone_is_out(told):
    for text in told(two_rooms()):
        assert "left inside" not in text and "Raise max_time" not in text
