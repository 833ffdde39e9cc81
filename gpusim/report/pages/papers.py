"""The figures that an experiment names. The shipped ones name those of their papers."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from gpusim.base.errors import InputError, suggest
from gpusim.report.figures import histograms, time_courses
from gpusim.report.figures.diagram import fundamental_diagram
from gpusim.report.figures.equilibrium import equilibrium
from gpusim.report.figures.requests import Request, parse_requests
from gpusim.report.figures.runs import Quoted, Run
from gpusim.report.figures.style import styled
from gpusim.report.figures.sweep import Floats, Shown, against, point_names, value_map
from gpusim.report.pages.page import Page
from gpusim.results.reader import Results, load
from gpusim.studies.sweep import REFERENCE, Sweep

MOST_POINTS = 12  # whose replicas are drawn side by side
_OF_A_TABLE = "curve", "phases", "fundamental_diagram"
_CAPTIONS = {
    "references": "Each time over the replicas, with the experiment's references above it.",
    "egress": "The count over time. Markers are the references' first and last person.",
    "remaining": "People inside over time.",
    "distribution": "The distribution over the replicas.",
    "jam_times": "Each person's time in jam, over all replicas.",
    "jams": "The mean jam area at each door or exit with a jam; of more than eight, the worst.",
    "equilibrium": "Left, the first replica. Right, all replicas, with 95% confidence intervals.",
    "curve": "Means, with their 95% confidence intervals.",
    "phases": "Each cell is one point, with its mean. Labels are the references', not findings.",
    "fundamental_diagram": "Means, with their 95% confidence intervals, against the density in "
    "the area. A reference's flow is its speed times that density.",
}


def add_paper_figure(page: Page, results: Results) -> None:
    """Of a single run. Figures that take a sweep are passed over."""
    requests = parse_requests(results.config.get("figures", []))
    _add(page, [one for one in requests if one.kind not in _OF_A_TABLE], [Run("", results)])


def add_sweep_figures(page: Page, sweep: Sweep, folder: Path, baseline: Results) -> None:
    _add(page, parse_requests(baseline.config.get("figures", [])), [], (sweep, folder))


def _add(
    page: Page,
    requests: Sequence[Request],
    runs: Sequence[Run],
    swept: tuple[Sweep, Path] | None = None,
) -> None:
    if requests:
        page.heading("The experiment's figures")
    for request in requests:
        title = request.title.rstrip(". ") + ". " if request.title else ""
        caption = title + _CAPTIONS[request.kind]
        try:
            with styled():
                if swept and request.kind == "fundamental_diagram":
                    speeds = _quoted(swept[0], request)
                    for name, figure in fundamental_diagram(swept[0], request.area, speeds):
                        page.figure(f"{name} against density", figure, f"{name}. {caption}")
                    continue
                if swept and request.kind in _OF_A_TABLE:
                    page.figure(request.kind, _of_table(swept[0], request), caption)
                    continue
                chosen = _runs(*swept, request) if swept else runs
                if unfinished := sum(run.results.unfinished for run in chosen):
                    fate = "left out where their value is unknown"
                    if request.kind not in ("references", "distribution"):
                        fate = "counted until they stopped"
                    caption += f" {unfinished:,} unfinished replicas are {fate}."
                for name, figure in _of_runs(chosen, request):
                    page.figure(request.kind, figure, f"{name}: " * bool(name) + caption)
        except InputError as error:  # an override may have taken away what it needs
            page.warning(f"The figure '{request.kind}' is left out: {error}")


def _runs(sweep: Sweep, folder: Path, request: Request) -> list[Run]:
    points = np.flatnonzero(sweep["file"] != "")
    if len(points) > MOST_POINTS:
        raise InputError(f"it shows at most {MOST_POINTS} points. Report on single points instead.")
    names, marks = point_names(sweep), _reference(sweep, request)
    return [Run(names[n], load(folder / sweep["file"][n]), marks[n]) for n in points]


def _reference(sweep: Sweep, request: Request) -> list[str]:
    """Empty at points to which it does not apply."""
    column = sweep.columns.get(REFERENCE + request.reference, [""] * len(sweep))
    return ["" if text == "nan" else text for text in map(str, column)]


def _of_runs(runs: Sequence[Run], request: Request) -> Iterator[tuple[str, Figure]]:
    match request.kind:
        case "references":
            yield from ((run.name, histograms.references(run.results)) for run in runs)
        case "equilibrium":
            yield from ((run.name, equilibrium(run.results)) for run in runs)
        case "egress" | "remaining":
            marked, remaining = request.reference or request.of, request.kind == "remaining"
            yield "", time_courses.head_counts(runs, request.of, marked, remaining=remaining)
        case "distribution":
            yield "", histograms.distributions(runs, request.of, request.reference)
        case "jam_times":
            yield "", histograms.jam_times(runs, request.reference)
        case "jams":
            yield "", time_courses.jams(runs)


def _of_table(sweep: Sweep, request: Request) -> Figure:
    measures = ["total", *(name for name in sweep.measures if np.isfinite(sweep[name]).any())]
    if request.of not in measures:
        raise InputError(
            f"no point has '{request.of}' in `columns`. {suggest(request.of, measures)}"
        )
    shown, marks = Shown.of(request.of), _reference(sweep, request)
    if request.kind == "phases":
        if {request.x, request.y} != set(sweep.swept_keys):
            raise InputError(f"it takes a sweep of just {request.x} and {request.y}.")
        return value_map(sweep, request.x, request.y, shown, notes=marks)
    if request.x not in (known := [*sweep.swept_keys, *measures[1:]]):
        raise InputError(
            f"'{request.x}' is neither swept nor measured. {suggest(request.x, known)}"
        )
    return against(sweep, request.x, shown, reference=_quoted(sweep, request))


def _quoted(sweep: Sweep, request: Request) -> tuple[str, Floats] | None:
    values = np.array([Quoted.of(mark).value for mark in _reference(sweep, request)])
    return (request.reference, values) if np.isfinite(values).any() else None
