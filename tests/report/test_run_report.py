import base64
import html
import re
import shlex
import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from matplotlib.figure import Figure
from PIL import Image

import gpusim
from gpusim.cli.main import main
from gpusim.report.figures import egress, maps, style, times
from gpusim.report.files import store
from gpusim.report.observed import gather_observed
from gpusim.report.writing import write_report
from gpusim.scenario import load_scenario

X, Y = 500_000, -5_000
FLOOR, GROUP, LINE, EXITS = "a/b", "$x^$", "[red]", ("<b>A&B</b>", "_a")
ROOM = {
    "name": "<script>alert(1)</script>",
    "floors": {FLOOR: {"walkable": [[X, Y, X + 6, Y + 6]]}},
    "exits": {
        EXITS[0]: {"area": [X, Y, X + 0.4, Y + 0.4]},
        EXITS[1]: {"area": [X + 5.6, Y + 5.6, X + 6, Y + 6]},
    },
    "lines": {LINE: {"from": [X + 2, Y], "to": [X + 2, Y + 6]}},
    "groups": {GROUP: {"count": 30, "speed": {"dist": "normal", "mean": 1.2, "sd": 0.2, "min": 1}}},
}
MODEL = {"name": "fast", "mu": 0.25, "jam_seconds": 3}
REFERENCES = [{"label": "empty", "quantity": "total", "values": {"_drill": "21.5 ± 2", "b": "n/a"}}]
SEEN = [{"quantity": "LINE/[red]", "time": 5, "value": 3}, {"time": 8, "value": 12}]


def simulate(**keys):
    return gpusim.run(ROOM, MODEL, **{"replicas": 12, "seed": 3, "backend": "numpy"} | keys)


def text_of(path):
    return html.unescape(re.sub(r"<[^>]*>", " ", path.read_text(encoding="utf-8")))


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    output = tmp_path_factory.mktemp("run") / "room.h5"
    return simulate(output=output, aset=20, config={"references": REFERENCES})


@pytest.fixture(scope="module")
def report(results):
    return write_report(results.path.parent, observations=SEEN)


@pytest.fixture
def no_drawing(monkeypatch):
    """For tests of words and files: figures are built, but rendering them is slow."""
    monkeypatch.setattr("gpusim.report.pages.page.rendered", lambda figure, kind: b"<svg/>")


def test_the_figures_are_those_of_the_replicas(results, report):
    found, text = results.evacuation_time, text_of(report)
    assert report == results.path.with_name("room_report.html")
    assert re.search(rf"Mean evacuation time\s+{found.mean():.1f} s", text)
    assert re.search(rf"Slowest replica\s+{found.max():.1f} s", text)
    assert f"{(found > 20).sum()} of 12 replicas" in text
    assert re.search(rf"_a\s+a/b\s+0.40\s+{(results.exit_index == 1).mean():.1%}", text)
    pictures = list(report.with_name("room_report_figures").iterdir())
    assert len(pictures) == report.read_text(encoding="utf-8").count("<img") == 8
    for picture in pictures:
        with Image.open(picture) as image:
            image.verify()


def test_the_page_works_in_a_browser(browser, report):
    page, requests, errors = browser.new_page(viewport={"width": 420, "height": 800}), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(report.as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [report.as_uri()]
    decoded = "Promise.all([...document.images].map(i => i.decode().then(() => i.naturalWidth)))"
    assert min(page.evaluate(decoded)) > 500
    assert page.locator("b, script").count() == 0
    shown = page.inner_text("body")
    assert all(name in shown for name in (ROOM["name"], FLOOR, GROUP, LINE, *EXITS))
    assert page.evaluate("document.documentElement.scrollWidth") <= 420
    page.click("nav >> text=Repeating this run")
    assert page.evaluate("scrollY") > 0
    with page.expect_download() as download:
        page.click("a[download]")
    assert yaml.safe_load(Path(download.value.path()).read_bytes()) == results_scenario(report)
    assert not errors
    page.close()


def results_scenario(report):
    return gpusim.load(report.with_name("room.h5")).config["scenario"]


def test_the_report_alone_repeats_the_run(results, report, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source = report.read_text(encoding="utf-8")
    saved = re.search(r'download="(.*?)" href="[^,]*,(.*?)"', source)
    Path(saved[1]).write_bytes(base64.b64decode(saved[2]))
    command = shlex.split(html.unescape(re.search(r"<pre>gpusim (.*?)</pre>", source)[1]))
    assert main([*command, "backend=numpy", "output=again.h5"]) == 0
    np.testing.assert_array_equal(gpusim.load("again.h5").exit_time, results.exit_time)


def test_curves_show_the_replicas_and_the_observed_points(results):
    observed = gather_observed(results, SEEN, None)
    with style.styled():
        figure = egress.total_curve(results, observed)
        (bars,) = times.time_histogram(results).axes[0].containers
        line = egress.part_curves(results, [f"line/{LINE}"], observed).axes[0].lines
    median, drill, seen = (one.get_xydata() for one in figure.axes[0].lines)
    ranked = np.sort(np.sort(results.exit_time, axis=1), axis=0)
    np.testing.assert_array_equal(median[:, 0], ranked[5])
    assert (drill.tolist(), seen.tolist()) == ([[21.5, 30]], [[8, 12]])
    assert "_drill" in [text.get_text() for text in figure.legends[0].get_texts()]
    edges = [bar.get_x() for bar in bars] + [bars[-1].get_x() + bars[-1].get_width()]
    np.testing.assert_array_equal(bars.datavalues, np.histogram(results.evacuation_time, edges)[0])
    assert line[0].get_ydata()[-1] == np.median(np.isfinite(results.lines[LINE]).sum(axis=1))
    assert line[1].get_xydata().tolist() == [[5, 3]]


def test_maps_keep_the_users_coordinates_and_make_valid_svg(results):
    with style.styled():
        ((_, figure),) = maps.map_figures(load_scenario(ROOM), [FLOOR], maps.read_maps(results), {})
        assert ElementTree.fromstring(style.rendered(figure, "svg")).tag.endswith("svg")
    x0, x1, y0, y1 = figure.axes[0].images[0].get_extent()
    assert X - 1.2 <= x0 <= X < X + 6 <= x1 <= X + 7.3
    assert Y - 1.2 <= y0 <= Y < Y + 6 <= y1 <= Y + 7.3


def test_a_log_axis_has_plain_labels():
    with style.styled():
        figure = style.new_figure()
        axes = figure.subplots()
        axes.set(xscale="log", xlim=(10, 1000))
        style.rendered(figure, "png")
        assert {"10", "1,000"} <= {label.get_text() for label in axes.get_xticklabels()}


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"replicas": 1, "criticality": False}, ["nothing of the spread", "were not measured"]),
        ({"replicas": 2, "max_time": 2}, ["No replica finished", "Unfinished replicas (2 of 2)"]),
        ({"replicas": 4, "parts": 2, "part": 1}, ["replicas 2 to 3 of 4", "parts=2 part=1"]),
        ({"replicas": 2, "precision": {"mean": "1%"}}, ["was not reached", "precision.mean=1"]),
    ],
)
def test_odd_runs_are_explained(keys, said, tmp_path, no_drawing):
    text = text_of(write_report(simulate(**keys), tmp_path / "odd.html", format="svg"))
    assert [words for words in said if words not in text] == []
    assert not re.search(r"\b(nan|inf)\b", text)


def test_the_verb_renews_its_report(results, tmp_path, capsys, no_drawing):
    path = shutil.copy(results.path, tmp_path)
    for title in ("First", "Second"):
        assert main(["report", path, "format=svg", f"title={title}"]) == 0
    assert "<h1>Second</h1>" in (tmp_path / "room_report.html").read_text(encoding="utf-8")
    assert str(tmp_path / "room_report.html") in capsys.readouterr().out


def test_only_untouched_files_are_replaced_or_removed(tmp_path):
    page, folder = tmp_path / "r.html", tmp_path / "r_figures"
    png = style.rendered(Figure((0.1, 0.1)), "png")
    store(page, b"one", {"a.png": png, "b.png": png, "c.svg": b"<svg/>"}, overwrite=False)
    shutil.copy(folder / "a.png", folder / "kept.png")
    store(page, b"two", {"a.png": png, "c.svg": b"<svg/>"}, overwrite=False)
    assert {path.name for path in folder.iterdir()} == {"a.png", "c.svg", "kept.png"}
    for edited in (folder / "c.svg", page):
        edited.write_bytes(b" " + edited.read_bytes())
        before = page.read_bytes()
        with pytest.raises(gpusim.InputError, match=f"{edited.name} exists.*overwrite=true"):
            store(page, b"three", {"c.svg": b"<svg/>"}, overwrite=False)
        assert page.read_bytes() == before
        store(page, b"four", {"c.svg": b"<svg/>"}, overwrite=True)
        assert page.read_bytes().startswith(b"four")


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("missing.h5", "Check the path"),
        ("seen.csv", "not a gpusim result file"),
        (".", "holds no result file"),
        ("RUN format=pdf", "png or svg"),
        ("RUN output=seen.csv overwrite=true", "must end in .html"),
        ("RUN output=mine.html overwrite=true", "gpusim did not write it"),
        ("RUN titel=x", "Did you mean 'title'"),
        ("RUN observations=seen.csv", "case=NAME"),
        ("RUN observations=seen.csv case=three", "no observation is of 'three'"),
        ("RUN observations=seen.csv case=TWO", "has no 'floor/attic'"),
    ],
)
def test_bad_input_writes_nothing(words, said, results, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("seen.csv").write_text("case,quantity,value\none,total,20\ntwo,floor/attic,9\n")
    Path("mine.html").write_text("mine")
    assert main(["report", *(str(results.path) if w == "RUN" else w for w in words.split())]) == 2
    assert said in capsys.readouterr().err
    assert {path.name for path in tmp_path.iterdir()} == {"seen.csv", "mine.html"}


def test_closures_and_caps_are_stated(tmp_path):
    exits = {
        "west": {"area": [0, 0, 0.4, 1.2], "closed": True},
        "east": {"area": [3.6, 0, 4, 1.2], "opens_at": 2, "max_flow": 0.5},
    }
    floors, groups = {"a": {"walkable": [0, 0, 4, 2]}}, {"all": {"count": 2}}
    scenario = {"floors": floors, "exits": exits, "groups": groups}
    results = gpusim.run(scenario, replicas=1, criticality=False)
    page = gpusim.write_report(results, tmp_path / "a.html").read_text(encoding="utf-8")
    assert "closed throughout" in page
    assert "opens at 2 s, at most 0.5 people a second" in page
