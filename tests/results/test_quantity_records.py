"""A new record and its computation are all that a quantity needs to appear everywhere."""

import csv
import html
import io
import pickle
import re
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from rich.console import Console

import gpusim
from gpusim.cli.main import main
from gpusim.engine import select_backend
from gpusim.report.figures.labels import with_units
from gpusim.report.pages.page import Page
from gpusim.report.terminal import print_summary
from gpusim.results.off_values import OFF_VALUES
from gpusim.results.quantities import (
    AREAS,
    CRITICALITY,
    DOORS,
    PEOPLE,
    QUANTITIES,
    Quantity,
    find_quantity,
    last_and_first,
    quantity_dataset,
)
from gpusim.runs import jams
from gpusim.runs.in_memory import MemoryResults
from gpusim.runs.timings import Stopwatch
from gpusim.stats.estimates import Estimate
from tests.results.runs import WITH_LINE, run
from tests.support import simulation_of

STORED = Path(__file__).parents[1] / "release/stored"
HALL = WITH_LINE | {"areas": {"west/end": {"area": [0, 0, 1.2, 2.4]}}}
DOSE = {"unit": "Gy", "dataset": "smoke/dose", "needs": CRITICALITY}
NEW = [
    Quantity(name="dose", label="dose", of=PEOPLE, **DOSE),
    Quantity(
        name="largest_dose",
        label="largest dose",
        of_rows=lambda rows: rows.max(axis=1),
        description="the largest dose of anyone",
        digits=4,
        always_shown=True,
        **DOSE,
    ),
    Quantity(name="steps", label="steps", unit="1", dataset="steps", per_person=True),
    Quantity(
        name="use/{}", label="use of {}", unit="1", dataset="doors/count", of=DOORS, per_person=True
    ),
    Quantity(name="noise/{}", label="noise in {}", unit="dB", dataset="areas/noise", of=AREAS),
    *last_and_first(AREAS, "area_clearing_time", "area_first_time"),
    Quantity(name="half", label="half out", unit="s", dataset="half_time", is_time=True),
]


def add_records(patch):
    """Each is computed from the exit times, so that the right values are known."""
    figures, read = jams.figures, Stopwatch.read

    def more_figures(simulation, batch):
        yield from figures(simulation, batch)
        left = batch.rows["exit_step"]
        if simulation.criticality:
            yield quantity_dataset("smoke/dose", left / 64)
        yield quantity_dataset("steps", left.sum(axis=1))
        yield quantity_dataset("areas/noise", 2.0 * left[:, :1])

    def more_times(self, batch):
        left = np.sort(batch.rows["exit_step"])
        times = {"area_clearing_time": left[:, 2:3], "area_first_time": left[:, :1]}
        return read(self, batch) | times | {"half_time": left[:, 1]}

    patch.setattr(jams, "figures", more_figures)
    patch.setattr(Stopwatch, "read", more_times)
    QUANTITIES.extend(NEW)


@pytest.fixture
def add(monkeypatch):
    before = QUANTITIES.copy()
    yield lambda: add_records(monkeypatch)
    QUANTITIES[:] = before


@pytest.fixture
def results(add, tmp_path):
    add()
    return run(tmp_path / "new.h5", HALL, replicas=5, criticality=True)


def expected(results):
    left, ordered = results.exit_time, np.sort(results.exit_time)  # a step is a second
    return {
        "largest_dose": left.max(axis=1) / 64,
        "steps": left.mean(axis=1),
        "use/door": np.ones(len(left)),
        "noise/west/end": 2 * left[:, 0],
        "area/west/end": ordered[:, 2],
        "area/west/end/first": ordered[:, 0],
        "half": ordered[:, 1],
    }


def terminal(results):
    console = Console(file=io.StringIO(), width=200)
    print_summary(results, console)
    return " ".join(console.file.getvalue().split())


@pytest.fixture
def page(monkeypatch, tmp_path):
    monkeypatch.setattr(Page, "figure", lambda self, name, *_: self.paragraph(f"[{name}]"))

    def text_of(results):
        source = gpusim.write_report(results, tmp_path / "page.html").read_text(encoding="utf-8")
        return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", source)).split())

    return text_of


def exported(results, folder):
    tables = {}
    for path in gpusim.export(results, folder):
        with path.open(encoding="utf-8-sig") as file:
            rows = list(csv.DictReader(file))
        tables[path.stem] = {key: [row[key] for row in rows] for key in rows[0]} if rows else {}
    return tables


def test_the_reader_has_new_records_from_a_file_a_copy_and_memory(results):
    in_memory = MemoryResults(simulation_of(HALL), select_backend("numpy"), range(5), batch_size=2)
    for one in results, pickle.loads(pickle.dumps(results)), in_memory:
        assert (one.quantities, one.measures) == (results.quantities, results.measures)
        for name, values in expected(results).items():
            assert_allclose(one.values(name), values, err_msg=name)
    assert {"half", "area/west%2Fend/first"} < set(results.quantities)
    assert {"largest_dose", "noise/west%2Fend"} < set(results.measures)
    assert results.statistics("area/west/end").max == expected(results)["area/west/end"].max()
    with h5py.File(results.path) as file:
        assert file["smoke/dose"].attrs["units"] == "Gy"


def test_the_terminal_and_the_page_show_new_records(results, page):
    means = {name: values.mean() for name, values in expected(results).items()}
    closing, report = terminal(results), page(results)
    assert f"largest_dose, Gy {means['largest_dose']:.4f}" in closing
    assert f"the largest dose of anyone, Gy {means['largest_dose']:.4f}" in report
    last, first = means["area/west/end"], means["area/west/end/first"]
    assert re.search(rf"area west/end {last:.1f}( \S+){{4}} {first:.1f} ", closing)
    assert f"area west/end {first:.1f} {last:.1f}" in report
    assert f"half out {means['half']:.1f}" in closing
    assert f"half out - {means['half']:.1f}" in report
    for text in closing, report:
        assert "noise, dB" in text and f"{means['noise/west/end']:.3f}" in text
    assert with_units("noise/hall") == "noise in hall (dB)"


def test_the_export_has_new_records_divided_by_the_head_count(results, tmp_path):
    tables, right = exported(results, tmp_path / "tables"), expected(results)
    columns = {
        ("replicas", "largest_dose"): right["largest_dose"],
        ("replicas", "steps"): right["steps"],
        ("replicas", "half_time"): right["half"],
        ("replicas", "area/west/end"): right["area/west/end"],
        ("people", "dose"): results.exit_time.ravel() / 64,
        ("door_replicas", "use"): right["use/door"],
        ("doors", "use_mean"): [1],
        ("area_replicas", "noise"): right["noise/west/end"],
        ("areas", "noise_mean"): [right["noise/west/end"].mean()],
    }
    for (table, column), values in columns.items():
        assert_allclose(np.array(tables[table][column], float), values, err_msg=column)
    measures = dict(zip(tables["measures"]["measure"], tables["measures"]["mean"], strict=True))
    assert float(measures["steps"]) == pytest.approx(right["steps"].mean())
    assert {"half", "area/west/end"} < set(tables["summary"]["quantity"])


def test_a_sweep_takes_new_records_as_columns(add, tmp_path, capsys):
    add()
    words = "-m", f"scenario={STORED / 'office.yaml'}", "seed=1,2", "replicas=2", "backend=numpy"
    main([*words, "columns=[largest_dose,area/hall]", f"output={tmp_path / 'sweep'}"])
    sweep, second = gpusim.load_sweep(tmp_path / "sweep"), tmp_path / "sweep/1/results.h5"
    right = Estimate.of(gpusim.load(second).evacuation_time / 64)
    assert sweep["largest_dose"][1] == pytest.approx(right.mean)
    assert (sweep.units["largest_dose"], sweep.units["area/hall"]) == ("Gy", "s")
    assert right.text(4) in capsys.readouterr().out.replace("+/-", "±")


def test_a_measure_that_is_always_shown_is_shown_once(add, tmp_path, capsys):
    add()
    words = f"scenario={STORED / 'office.yaml'}", "replicas=2", "backend=numpy"
    main([*words, "columns=[largest_dose,steps]", f"output={tmp_path / 'run.h5'}"])
    assert re.findall(r"largest_dose|steps", capsys.readouterr().out) == ["largest_dose", "steps"]


def test_a_row_of_the_rules_is_stored_by_its_record_alone(add, tmp_path):
    each = {"label": "", "unit": "1", "of": PEOPLE}
    QUANTITIES.append(Quantity(name="step", dataset="step_out", row="exit_step", **each))
    QUANTITIES.append(Quantity(name="off", dataset="switched_off", row="jam_time", **each))
    results = run(tmp_path / "run.h5", HALL, criticality=False)
    assert_array_equal(results.read("step_out"), results.exit_time)  # a step is a second
    assert not results.has_dataset("switched_off")


def test_a_quantity_that_was_not_measured_has_its_remedy(add, tmp_path):
    earlier = run(tmp_path / "earlier.h5", HALL, criticality=True)
    add()
    plain = run(tmp_path / "plain.h5", HALL, criticality=False)
    for results, name, remedy in (
        (plain, "largest_dose", "Run with criticality=true"),
        (plain, "jam_area/door", "Run with criticality=true"),
        (plain, "impatient_share", "Run with model=game"),
        (gpusim.load(STORED / "locked_door.h5"), "density/hall", "Give the scenario `areas`"),
        (gpusim.load(earlier.path), "largest_dose", "This run's model, or the gpusim that wrote"),
    ):
        assert not results.has(name)
        with pytest.raises(gpusim.InputError, match=f"'{name}' was not measured. {remedy}"):
            results.values(name)
    assert "dose" not in terminal(plain)


def test_replicas_from_before_a_record_have_no_value_of_it(add, monkeypatch, tmp_path):
    run(tmp_path / "run.h5", HALL, replicas=3)
    read = Stopwatch.read
    add()
    monkeypatch.setattr(Stopwatch, "read", read)  # with a new time, all would be simulated again
    results = run(tmp_path / "run.h5", HALL, replicas=5)
    assert_array_equal(results.values("steps"), [np.nan] * 3 + [*results.exit_time[3:].mean(1)])


def test_each_record_is_found_by_its_name():
    named = [one for one in QUANTITIES if one.of != PEOPLE]
    assert [find_quantity(one.name.format("a")) for one in named] == named
    assert {one.first for one in named} - {""} <= {one.name for one in named}


@pytest.mark.parametrize("more", [[], ["grid"]])
def test_a_file_without_doors_jams_areas_and_maps_is_shown_whole(tmp_path, page, more):
    path = tmp_path / "bare.h5"
    path.write_bytes((STORED / "game.h5").read_bytes())
    lacking = "doors", "jam", "areas", "route_changes"
    with h5py.File(path, "r+") as file:
        for name in (*lacking, *(f"summary/{name}" for name in lacking), "maps", *more):
            del file[name]
        file.attrs["config"] = re.sub(r'"jam_\w+": [\d.]+, ', "", file.attrs["config"])
    results = gpusim.load(path)
    assert results.measures == ["flow", "impatient_share"]
    closing, report = terminal(results), page(results)
    for text in closing, report:
        assert "main 100.0%" in text and "floor upper" in text
        assert not re.search(r"in jam|jams|Jams|density,|criticality=false|\[Maps\]", text)
    assert ("on a grid" in report) == (not more)
    tables = exported(results, tmp_path / "tables")
    assert set(tables) == {"summary", "measures", "egress", "exits", "replicas", "people"}
    with pytest.raises(gpusim.InputError, match=r"doors was not measured. This run's model"):
        gpusim.export(results, tmp_path / "doors.csv", tables="doors")


def test_reading_a_result_imports_nothing_that_simulates():
    program = f"""
import sys, gpusim
results = gpusim.load({str(STORED / "fast.h5")!r})
for name in results.quantities:
    results.statistics(name)
for name in results.measures:
    results.estimate(name)
results.config["model"]
results.exceedance(30), results.people["speed"], results.lines["hall"], results.exit_time
print(*{{name.split(".")[1] for name in sys.modules if name.startswith("gpusim.")}})
"""
    ran = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    assert set(ran.stdout.split()) == {"base", "released", "results", "stats"}


def test_a_stored_config_names_the_rules_that_it_ran_without(monkeypatch):
    monkeypatch.setitem(OFF_VALUES, "fast", {"later_rule": False, "mu": 0.9})
    model = gpusim.load(STORED / "fast.h5").config["model"]
    assert (model["later_rule"], model["mu"]) == (False, 0)
