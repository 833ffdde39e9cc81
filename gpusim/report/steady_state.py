"""What the terminal and the pages say of a set duration, and of the measuring areas."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from gpusim.report.rows import titled
from gpusim.results.layout import escape
from gpusim.results.quantities import AREAS, Quantity
from gpusim.stats.estimates import Estimate

if TYPE_CHECKING:
    from gpusim.results.reader import Results


def time_limit(results: Results) -> float:
    return results.duration or results.config["max_time"]


def duration_line(results: Results) -> str:
    start, emptied = f"A set duration of {results.duration:g} s", results.statistics().finished
    if any(one.get("loops") for one in results.config["scenario"]["exits"].values()):
        return f"{start}, in a loop that nobody leaves."
    return f"{start}. Everyone was out by then in {emptied:,} of {results.replicas:,} replicas."


def duration_warnings(results: Results) -> Iterator[str]:
    if results.duration and results.config["max_time"] < results.duration:
        yield (
            f"max_time={results.config['max_time']:g} was not used: the scenario's duration takes "
            "its place. Set scenario.duration for a shorter run."
        )
    if results.duration and any(
        time.finished and time.absent for time in map(results.statistics, results.quantities)
    ):
        yield (
            "Times are of only those replicas in which they came about within the duration, so "
            "they may be too low. For evacuation times, remove the duration."
        )


def area_measures(results: Results) -> list[Quantity]:
    """Empty if no area was measured."""
    return [one for one in results.stored if one.of == AREAS and not one.is_time]


def area_estimates(results: Results) -> dict[str, list[Estimate]]:
    """By area, in the order of `area_measures`."""
    measures = area_measures(results)
    return {
        name: [results.estimate(one.name.format(escape(name))) for one in measures]
        for name in results.area_names
    }


def area_header(results: Results) -> list[str]:
    titles = (titled(one.heading or one.stem, one.unit) for one in area_measures(results))
    return ["area", "m^2", *titles]


def area_table(results: Results) -> tuple[list[list[str]], str]:
    """The rows under `area_header`, and the note below them."""

    def figure(estimate: Estimate, quantity: Quantity) -> str:
        digits = 3 if quantity.digits is None else quantity.digits
        return "*" * (0 < estimate.known < results.replicas) + estimate.text(digits)

    found, warm_up = area_estimates(results), results.config["scenario"]["warm_up"]
    sizes, measures = zip(found, results.read("areas/size"), strict=True), area_measures(results)
    rows = [[name, f"{size:.2f}", *map(figure, found[name], measures)] for name, size in sizes]
    note = f"Means ± their 95% confidence intervals, from {warm_up} s to each replica's end."
    if any(one.known < results.replicas for row in found.values() for one in row):
        note += (
            " A replica has no value if it ended within the warm-up, and no speed if nobody was "
            "in the area; * marks a mean of the others."
        )
    return rows, note
