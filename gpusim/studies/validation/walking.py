"""Single people: speeds on the flat and on stairs, reaction times, corners."""

import numpy as np
import shapely

from gpusim.base.constants import CELL_SIZE
from gpusim.stats.estimates import Estimate
from gpusim.studies.validation.bench import Bench
from gpusim.studies.validation.case import (
    Chart,
    Finding,
    NotApplicable,
    Series,
    even_shares,
    largest_gap,
    offenders,
)


def _needs_speed(bench: Bench, speed: float) -> None:
    top = bench.model.stride * CELL_SIZE / bench.model.step_seconds
    if top < speed:
        raise NotApplicable(f"the model walks at most {top:.2f} m/s, and {speed:.2f} is needed")


def corridor_within_limits(bench: Bench) -> Finding:
    times = bench.run().evacuation_time
    result = f"{Estimate.of(times).text()} s; from {times.min():.1f} to {times.max():.1f}"
    return Finding(result, bool(times.min() >= 26 and times.max() <= 34))


def corridor_time(bench: Bench) -> Finding:
    time = bench.run().estimate()
    return Finding(f"{time.text()} s", abs(time.mean - 40) <= 2)


def stair_time(bench: Bench) -> Finding:
    scenario = bench.scenario()
    (stair,), (walker,) = scenario.stairs, scenario.groups
    expected = 10 / (stair.speed_up if walker.floor == stair.lower else stair.speed_down)
    results = bench.run()
    time = Estimate.of(np.abs(results.values("line/top") - results.values("line/bottom")))
    met = abs(time.mean - expected) <= max(0.05 * expected, bench.model.step_seconds)
    return Finding(f"{time.text()} s, for {expected:.1f}", met)


def reaction_times(bench: Bench) -> Finding:
    simulation = bench.prepare(bench.scenario(), store_people=True)
    own = bench.simulate(simulation).read("people/reaction_time")
    first_moves = [(cells != cells[0]).argmax(axis=0) for cells in bench.cells(simulation)]
    starts = (np.array(first_moves) - 1) * simulation.step_seconds  # when that step began
    delay = starts - own
    early, late = int((delay < -1e-3).sum()), float((delay > 3).mean())
    gap = largest_gap(starts, 10 + 90 * even_shares(1000))
    result = (
        f"{offenders(early, delay.size, 'early')}; {late:.1%} over 3 s late; "
        f"mean delay {Estimate.of(delay.mean(axis=1)).text(2)} s; distributions {gap:.3f} apart"
    )
    return Finding(result, early == 0 and late <= 0.01 and gap <= 1.9 / delay.size**0.5)


def corner(bench: Bench) -> Finding:
    simulation = bench.prepare(bench.scenario())
    strayed = np.isnan(bench.simulate(simulation).read("lines/bend"))
    floor = simulation.scenario.floors[0].walkable
    for replica, cells in enumerate(bench.cells(simulation)):
        x, y = np.moveaxis(simulation.grid.centres(cells), -1, 0)
        strayed[replica] |= ~shapely.contains_xy(floor, x, y).all(axis=0)
    count = int(strayed.sum())
    return Finding(offenders(count, strayed.size, "people passed through a wall"), count == 0)


def speed_distribution(bench: Bench) -> Finding:
    groups = bench.scenario().groups
    wanted = np.concatenate(
        [one.speed.quantiles(even_shares(100 * one.count)) for one in groups if one.speed]
    )
    _needs_speed(bench, float(np.percentile(wanted, 95)))
    results = bench.run()
    walked = 100 / (results.read("lines/finish") - results.read("lines/start"))
    gap = largest_gap(walked, wanted)
    levels = np.arange(1, 100)
    chart = Chart(
        "speed (m/s)",
        "people who are slower (%)",
        [
            Series("walked", np.percentile(walked, levels).tolist(), levels.tolist(), [0] * 99),
            Series("set", np.percentile(wanted, levels).tolist(), levels.tolist()),
        ],
    )
    mean = Estimate.of(walked.mean(axis=1)).text(3)
    result = f"mean {mean} m/s, for {wanted.mean():.3f}; distributions {gap:.3f} apart"
    return Finding(result, gap <= 0.1, [chart])
