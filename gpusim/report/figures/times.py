"""The evacuation time of a run: its distribution, and how its estimates settle."""

import math

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gpusim.report.figures.style import BLUE, INK, ORANGE, RED, SKY, new_figure
from gpusim.results.reader import Results
from gpusim.stats.times import Statistics, describe

_MOST_BARS = 50
_CHECKPOINTS = 40


def time_histogram(results: Results) -> Figure:
    """Needs a finished replica. Every bar spans the same whole number of time steps."""
    step, total = results.step_seconds, results.statistics()
    times = results.evacuation_time
    steps = np.rint(times[np.isfinite(times)] / step).astype(np.int64)
    bars = min(_MOST_BARS, 5 + math.ceil(math.sqrt(len(steps))))
    width = math.ceil((np.ptp(steps) + 1) / bars)
    counts = np.bincount((steps - steps.min()) // width)
    starts = (steps.min() - 0.5 + width * np.arange(len(counts))) * step

    figure = new_figure(2.6)
    axes = figure.subplots()
    axes.bar(starts, counts, width * step, align="edge", color=SKY, edgecolor="white", lw=0.5)
    axes.axvline(total.mean, color=INK, label=f"mean, {total.mean:.1f} s")
    if math.isfinite(total.p95):
        axes.axvline(total.p95, color=INK, ls="--", label=f"95th percentile, {total.p95:.1f} s")
    reach = max(total.max - total.min, 4 * step)
    if (aset := results.config.get("aset")) and total.min - reach < aset < total.max + reach:
        axes.axvline(aset, color=RED, label=f"ASET, {aset:g} s")
    low, high = axes.get_xlim()
    axes.set(xlim=(max(low - 2 * step, 0), high + 2 * step))
    axes.set(xlabel="evacuation time (s)", ylabel="replicas")
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    figure.legend(loc="outside upper right", ncols=3)
    return figure


def running_statistics(results: Results) -> dict[int, Statistics]:
    """Of the first so many replicas."""
    times = np.nan_to_num(results.evacuation_time, nan=np.inf)
    first = min(10, max(2, len(times) // 4))
    counts = np.unique(np.geomspace(first, len(times), _CHECKPOINTS).round().astype(int))
    return {n: describe(*np.unique(times[:n], return_counts=True)) for n in counts.tolist()}


def convergence(results: Results) -> Figure:
    running = running_statistics(results)
    series = {
        "mean": (BLUE, [(one.mean, *one.mean_interval) for one in running.values()]),
        "95th percentile": (ORANGE, [(one.p95, *one.p95_interval) for one in running.values()]),
    }
    figure = new_figure(2.5)
    axes = figure.subplots()
    for label, (colour, rows) in series.items():
        value, low, high = np.where(np.isfinite(rows), rows, np.nan).T
        if np.isnan(value).all():
            continue
        axes.fill_between(list(running), low, high, color=colour, alpha=0.2, linewidth=0)
        axes.plot(list(running), value, color=colour, label=label)
    axes.set(xlabel="replicas", ylabel="evacuation time (s)", xscale="log")
    figure.legend(loc="outside upper right", ncols=2)
    return figure
