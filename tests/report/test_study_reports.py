"""Reports of sweeps, calibrations and sensitivity studies, and an experiment's own figures."""

import html
import itertools
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml

import gpusim
from gpusim.base.errors import InputError
from gpusim.base.paths import CONFIGS
from gpusim.cli.main import main
from gpusim.report.figures.requests import parse_requests
from gpusim.report.figures.runs import Quoted
from gpusim.report.figures.style import rendered, styled
from gpusim.report.figures.sweep import Shown, against_keys, differences
from gpusim.report.pages.calibration import add_calibration
from gpusim.report.pages.page import Page
from gpusim.report.pages.papers import add_paper_figure
from gpusim.report.pages.sensitivity import add_sensitivity
from gpusim.report.pages.sweep import add_sweep
from gpusim.studies.sweep import Sweep

ODD = ["<b>A&B</b>", "[red]", r"$\x$", "_a", "a/b"]
ROOM = {
    "floors": {"ground": {"walkable": [0, 0, 4, 4]}},
    "exits": {"_a/b": {"area": [0, 0, 0.4, 0.4]}},
    "groups": {"1a": {"count": 12}},
}
QUICK = "backend=numpy", "replicas=3"


class KeptPage(Page):
    """Keeps its figures to be inspected, and saves the time of drawing them."""

    def __init__(self, add, source):
        super().__init__("test")
        self.figures = {}
        add(self, source)
        self.text = self.html().decode()

    def figure(self, name, figure, caption):
        self.figures[name] = figure
        self.paragraph(caption)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("room.yaml").write_text(yaml.safe_dump(ROOM))


def blocks_of(page):
    return list(map(html.unescape, re.findall("<pre>(.*?)</pre>", page.text, re.DOTALL)))


def experiment(**keys):
    Path("mine/experiment").mkdir(parents=True)
    text = yaml.safe_dump({"scenario": "room.yaml", **keys})
    Path("mine/experiment/own.yaml").write_text(f"# @package _global_\n{text}")
    return "--config-dir", "mine", "+experiment=own", *QUICK


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def made_up_sweep(keys):
    """Point n takes n seconds. Point 1 is bad, and point 2 unfinished."""
    values = list(zip(*itertools.product(*keys.values()), strict=True))
    points = np.arange(len(values[0]))
    columns = {
        key: np.array(column, object if isinstance(column[0], str) else None)
        for key, column in zip(keys, values, strict=True)
    }
    mean = np.where(points == 1, np.nan, points)
    status = np.array(["done", "bad", "unfinished"] + ["done"] * (len(points) - 3), object)
    columns |= {"point": points, "status": status, "unfinished": (points == 2).astype(int)}
    columns |= {"mean": mean, "mean_low": mean - 1, "mean_high": mean + 1}
    return Sweep(
        description="", swept_keys=tuple(keys), measures=(), baseline=0, columns=columns, units={}
    )


def test_a_sweep_shows_its_means_its_faults_and_a_command_that_repeats_it():
    figures = [{"kind": "curve", "x": "model.mu", "of": "flow", "reference": "_theirs"}]
    figures += ["jam_times", {"kind": "distribution", "of": "nothing"}]
    theirs = [{"at": {"model.mu": 0.3}, "values": {"_theirs": 1.25}}]
    words = experiment(description=ODD[0], columns=["flow"], figures=figures, row_references=theirs)
    swept = "model.mu=0.3,0,7", "scenario.groups.1a.count=9"
    assert main(["-m", *words, *swept, "output=study"]) == 2
    sweep, page = gpusim.load_sweep("study"), KeptPage(add_sweep, Path("study/sweep.h5"))

    line = page.figures["evacuation time (s)"].axes[0].lines[0]
    np.testing.assert_equal(line.get_xydata().T, [[0, 0.3, 7], sweep["mean"][[1, 0, 2]]])
    bar = page.figures["differences"].axes[0].collections[0].get_segments()[1]
    assert bar[:, 0].tolist() == [sweep["difference_low"][1], sweep["difference_high"][1]]
    assert legend_of(page.figures["curve"]) == ["gpusim", "_theirs", "no value"]
    assert page.figures["curve"].axes[0].lines[-1].get_xydata()[0].tolist() == [0.3, 1.25]
    assert len(page.figures["jam_times"].axes) == 2
    assert "No results at point 2 (bad)" in page.text and "Paired" in page.text
    assert "is left out: There is no quantity" in page.text
    assert ODD[0] not in page.text and html.escape(ODD[0]) in page.text

    assert main([*shlex.split(blocks_of(page)[0])[1:], "output=again"]) == 2
    assert Path("again/sweep.csv").read_bytes() == Path("study/sweep.csv").read_bytes()

    shutil.rmtree("study/0")
    assert "differences" in KeptPage(add_sweep, Path("study")).figures


def test_a_sweep_in_which_nobody_gets_out():
    words = "-m", "scenario=room.yaml", *QUICK, "max_time=1,2", "aset=30", "output=study"
    assert main(words) == 3
    page = KeptPage(add_sweep, Path("study"))
    assert "unfinished at point 0, 1" in page.text and "No point has a value" in page.text


def test_odd_names_stay_text_in_figures():
    with styled():
        figure = against_keys(made_up_sweep({"$x$": [1, 2, 3], "_y": ODD}), Shown.of("total"))
        rendered(figure, "svg")  # as a formula, one of the names would raise
    flags = ["some replicas unfinished", "no value"]
    assert legend_of(figure) == [f"_y = {name}" for name in ODD] + flags


def test_hundreds_of_points_become_a_map_or_panels():
    with styled():
        figure = against_keys(made_up_sweep({"a": range(20), "b": range(15)}), Shown.of("total"))
        assert figure.axes[0].images[0].get_array()[4, 3] == 3 * 15 + 4
        three = made_up_sweep({"a": range(8), "b": range(7), "c": ODD})
        figure = differences(three, Shown.of("total"))
    assert [len(axes.lines[0].get_xydata()) for axes in figure.axes] == [280] * 3


def test_a_run_draws_the_figures_that_its_experiment_names():
    quoted = [{"quantity": "total", "values": {"drill": "9 ± 1", "vague": "under 9"}}]
    figures = ["remaining", "egress", "references", "equilibrium", {"kind": "curve", "x": "seed"}]
    words = experiment(references=quoted, figures=figures, model="game", store_people=True)
    assert main([*words, "output=run.h5"]) == 0
    results = gpusim.load("run.h5")
    page = KeptPage(add_paper_figure, results)
    assert list(page.figures) == figures[:-1]
    times, inside = page.figures["remaining"].axes[0].lines[0].get_data()
    expected = (results.exit_time[..., None] > times).sum(axis=1).mean(axis=0)
    np.testing.assert_allclose(inside, expected)
    assert page.figures["egress"].axes[0].lines[-1].get_xydata().tolist() == [[9, 12]]
    assert legend_of(page.figures["references"]) == ["gpusim", "drill"]
    assert page.figures["references"].axes[0].patches[0].get_data().values.sum() == pytest.approx(
        100
    )

    plain = gpusim.run("room.yaml", replicas=1, backend="numpy")
    assert "<h2>" not in KeptPage(add_paper_figure, plain).text


@pytest.mark.parametrize(
    ("figure", "message"),
    [
        ("remainig", "Did you mean 'remaining'"),
        ({"kind": "curve"}, "needs `x`"),
        ({"kind": "jams", "of": "flow"}, "has no key 'of'"),
        ({"kind": "egress", "of": 3}, "must be text"),
        (7, "write a kind"),
    ],
)
def test_a_bad_figure_is_refused(figure, message):
    with pytest.raises(InputError, match=message):
        parse_requests([figure])


def test_a_bad_figure_stops_the_run_before_it_starts(capsys):
    assert main([*experiment(figures=["pie"]), "output=run.h5"]) == 2
    assert "figures.0" in capsys.readouterr().err and not Path("run.h5").exists()


def test_every_shipped_experiment_names_a_figure():
    for path in (CONFIGS / "experiment").glob("*.yaml"):
        assert parse_requests(yaml.safe_load(path.read_bytes())["figures"]), path


def test_quoted_figures():
    assert Quoted.of(65.4) == (65.4, 65.4, 65.4)
    assert Quoted.of("62 ± 1.5") == (62, 60.5, 63.5)
    assert Quoted.of("74.6 (72.5-75.6)") == (74.6, 72.5, 75.6)
    assert np.isnan(Quoted.of("60 s less")).all()


def test_a_calibration_tells_fitted_from_predicted():
    Path("seen.csv").write_text(f"quantity,value,tolerance,label\ntotal,14,2,{ODD[0]}\n")
    Path("curve.csv").write_text("time,people\n4,3\n8,7\n")
    found = gpusim.calibrate(
        "room.yaml",
        vary={"model.mu": [0.01, 0.5, "log"]},
        cases={
            "_one": {"observations": ["seen.csv", "curve.csv"]},
            "two": {"observations": "seen.csv", "predict": True},
        },
        trials=3,
        replicas=1,
        check_replicas=2,
        backend="numpy",
        output="fit",
    )
    page = KeptPage(add_calibration, Path("fit/calibration.h5"))
    misses = page.figures["misses"]
    assert legend_of(misses)[:2] == ["fitted", "predicted"]
    assert misses.axes[0].lines[3].get_xdata() == [found.observations["miss"][-1]]
    assert page.figures["curves"].axes[0].lines[1].get_xydata()[1:].tolist() == [[4, 3], [8, 7]]
    np.testing.assert_equal(
        page.figures["search"].axes[0].lines[0].get_ydata(), found.trials["misfit"]
    )
    assert ODD[0] not in page.text and html.escape(ODD[0]) in page.text
    assert blocks_of(page)[0].endswith("gpusim --config-dir fit +experiment=fitted_two")


def test_a_sensitivity_study_shows_its_indices_and_a_file_that_repeats_it():
    words = "sensitivity", "scenario=room.yaml", "backend=numpy"
    varied = "vary.scenario.groups.1a.count=[1,4]", "samples=8", "replicas=2", "model.k_s=4"
    assert main([*words, *varied, "output=study"]) == 0
    study, page = gpusim.load_sensitivity("study"), KeptPage(add_sensitivity, Path("study"))
    axes = page.figures["indices"].axes[0]
    assert [bar.get_width() for bar in axes.patches] == [*study.first_order, *study.total_order]
    assert axes.lines[0].get_xdata()[0] == study.noise_share

    Path("study.yaml").write_text(blocks_of(page)[0])
    assert main([*words, "study=study.yaml", "output=again"]) == 0
    assert gpusim.load_sensitivity("again").config == study.config
