"""Head counts and jams over time, in one run or in several."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from gpusim.base.errors import InputError, suggest
from gpusim.report.figures.labels import legend, panels, short
from gpusim.report.figures.runs import Floats, Run, Sources, blocks, require_jams
from gpusim.report.figures.style import BLUE, SERIES, SKY
from gpusim.report.steady_state import time_limit
from gpusim.results.layout import escape
from gpusim.results.reader import Results

_SAMPLES = 400


def head_counts(runs: Sequence[Run], of: str, marked: str, *, remaining: bool) -> Figure:
    """The references of `marked` and of its first person stand at the curve's two ends."""
    figure, grid = panels(len(runs), height=2.6, sharex=True, sharey=True)
    sources = Sources()
    for axes, (name, results, _) in zip(grid, runs, strict=True):
        times, *counts = _passed(results, of)
        people = len(results.group_index)
        mean, least, most = (people - count if remaining else count for count in counts)
        band = axes.fill_between(times, least, most, color=SKY, alpha=0.4, linewidth=0)
        [line] = axes.plot(times, mean, color=BLUE)
        first = "first" if marked == "total" else f"{marked}/first"
        sources.draw_all(axes, results, first, people - 1 if remaining else 1)
        sources.draw_all(axes, results, marked, 0 if remaining else mean[-1])
        label = "people out" if of == "total" else f"people past {short(of[5:], 24)}"
        axes.set(title=short(name, 44), xlabel="time (s)")
        axes.set_ylabel("people inside" if remaining else label)
        axes.grid(alpha=0.25)
    grid[0].set(xlim=(0, None), ylim=(0, None))
    legend(figure, {"gpusim, mean": line, "least to most": band} | sources.entries)
    return figure


def _passed(results: Results, of: str) -> tuple[Floats, Floats, Floats, Floats]:
    """Times, and by each the mean, least and greatest count over the replicas."""
    datasets = {f"line/{name}": f"lines/{escape(name)}" for name in results.line_names}
    datasets["total"] = "exit_time"
    if of not in datasets:
        raise InputError(f"there is no curve '{of}'. {suggest(of, datasets)}")
    last = results.statistics("total" if of == "total" else f"line/{escape(of[5:])}").max
    end = (
        time_limit(results)
        if results.unfinished or results.duration or math.isnan(last)
        else 1.04 * last
    )
    times = np.linspace(0, end, _SAMPLES)
    total, least, most = np.zeros(_SAMPLES), np.full(_SAMPLES, np.inf), np.zeros(_SAMPLES)
    for block in blocks(results, datasets[of]):
        # NaN, for those who never passed, falls into the spare last bin.
        bins = np.searchsorted(times, block) + (_SAMPLES + 1) * np.arange(len(block))[:, None]
        passed = np.bincount(bins.ravel(), minlength=len(block) * (_SAMPLES + 1))
        counts = passed.reshape(len(block), -1).cumsum(axis=1)[:, :-1]
        total += counts.sum(axis=0)
        least, most = np.minimum(least, counts.min(axis=0)), np.maximum(most, counts.max(axis=0))
    return times, total / results.replicas, least, most


def jams(runs: Sequence[Run]) -> Figure:
    """The doors with the greatest jams, each in one colour throughout."""
    require_jams(runs)
    curves = [
        dict(zip(run.results.door_names, run.results.read("jam/curve/mean").T, strict=True))
        for run in runs
    ]
    sizes: dict[str, float] = {}
    for name, curve in (pair for one in curves for pair in one.items()):
        sizes[name] = max(sizes.get(name, 0), curve.sum())
    worst = sorted(sizes, key=lambda name: -sizes[name])[: len(SERIES)]
    doors = [name for name in sizes if name in worst and sizes[name] > 0]
    if not doors:
        raise InputError("nobody was in a jam.")
    figure, grid = panels(len(runs), sharex=True, sharey=True)
    entries: dict[str, Artist] = {}
    for axes, run, own in zip(grid, runs, curves, strict=True):
        times = run.results.read("jam/curve/time")
        for name, colour in zip(doors, SERIES, strict=False):
            if name in own:
                [entries[name]] = axes.plot(times, own[name], color=colour, linewidth=1.2)
        axes.set(title=short(run.name, 44), xlabel="time (s)", ylabel="jam area (m²)")
        axes.grid(alpha=0.25)
    grid[0].set(xlim=(0, None), ylim=(0, None))
    legend(figure, entries)
    return figure
