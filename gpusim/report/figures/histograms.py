"""Distributions over the replicas of one run, or of several."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from gpusim.base.errors import InputError
from gpusim.report.figures.labels import legend, panels, short, with_units
from gpusim.report.figures.runs import Floats, Run, Sources, blocks, require_jams
from gpusim.report.figures.style import INK, SKY
from gpusim.results.reader import Results

_BINS = 40


def references(results: Results) -> Figure:
    """The distribution of each time that the experiment compares."""
    rows = [one for one in results.config.get("references", ()) if results.has(one["quantity"])]
    if not rows:
        raise InputError("it needs `references` to times that the scenario has.")
    figure, grid = panels(len(rows), height=1.7)
    sources = Sources()
    for axes, row in zip(grid, rows, strict=True):
        values = results.values(row["quantity"])
        edges = _edges(values[np.isfinite(values)], results.step_seconds)
        bars = _histogram(axes, np.histogram(values[np.isfinite(values)], edges)[0], edges)
        top = axes.get_ylim()[1]
        for number, (source, quoted) in enumerate(row["values"].items()):
            sources.draw(axes, source, quoted, top * (1.05 + 0.12 * number))
        axes.set_ylim(0, top * (1.05 + 0.12 * len(row["values"])))
        axes.set(title=short(row.get("label", row["quantity"]), 44), ylabel="replicas (%)")
        axes.set_xlabel("time (s)" if row["quantity"] in results.quantities else row["quantity"])
    legend(figure, {"gpusim": bars} | sources.entries)
    return figure


def distributions(runs: Sequence[Run], of: str, source: str) -> Figure:
    values = [run.results.values(of) for run in runs]
    known = [one[np.isfinite(one)] for one in values]
    whole_steps = of in runs[0].results.quantities
    edges = _edges(np.concatenate(known), runs[0].results.step_seconds if whole_steps else 0)
    counts = [np.histogram(one, edges)[0] for one in known]
    return _stacked(runs, counts, edges, of, source, with_units(of), "replicas (%)")


def jam_times(runs: Sequence[Run], source: str) -> Figure:
    """Over all people of all replicas."""
    require_jams(runs)
    longest = max(one.max() for run in runs for one in blocks(run.results, "jam/person_time"))
    edges = _edges(np.array([0, longest]), 1)
    counts = [
        np.sum([np.histogram(one, edges)[0] for one in blocks(run.results, "jam/person_time")], 0)
        for run in runs
    ]
    labels = "a person's time in jam (s)", "people (%)"
    return _stacked(runs, counts, edges, "time_in_jam", source, *labels)


def _stacked(
    runs: Sequence[Run], counts: Sequence[Any], edges: Floats, of: str, source: str, x: str, y: str
) -> Figure:
    height = 2.2 if len(runs) == 1 else 0.85
    figure, grid = panels(len(runs), columns=1, height=height, sharex=True, sharey=True)
    sources = Sources()
    for axes, run, count in zip(grid, runs, counts, strict=True):
        bars = _histogram(axes, count, edges)
        mean = axes.axvline(run.results.estimate(of).mean, color=INK, linewidth=1)
        sources.draw(axes, source, run.mark, 0)
        axes.set_title(short(run.name, 80), fontsize=9, pad=2)
    grid[-1].set_xlabel(x)
    figure.supylabel(y, fontsize=9)
    legend(figure, {"gpusim": bars, "its mean": mean} | sources.entries)
    return figure


def _edges(values: Floats, step: float) -> Floats:
    """Times are whole steps, so each bin holds equally many of those."""
    low, high = (float(values.min()), float(values.max())) if len(values) else (0, 0)
    if not step:
        return np.histogram_bin_edges([low, high], _BINS)
    width = step * max(1, math.ceil((high - low) / step / _BINS))
    return low - step / 2 + width * np.arange(math.floor((high - low + step / 2) / width) + 2)


def _histogram(axes: Axes, counts: NDArray[Any], edges: Floats) -> Artist:
    if not counts.any():
        axes.text(0.5, 0.5, "no replica has a value", ha="center", transform=axes.transAxes)
    return axes.stairs(100 * counts / max(counts.sum(), 1), edges, fill=True, color=SKY)
