"""The parts of a run's report that are about measuring areas and a set duration."""

from collections.abc import Iterator

from gpusim.report.figures.style import short
from gpusim.report.pages.page import Page
from gpusim.report.pages.words import INTERVAL, if_unfinished, number, span
from gpusim.report.steady_state import area_estimates, area_header, area_measures, area_table
from gpusim.results.reader import Results

_MOST_TILES = 3


def duration_tiles(results: Results) -> Iterator[tuple[str, str, str]]:
    """Of the first area."""
    yield (
        "Duration",
        f"{results.duration:g} s",
        f"{results.config['scenario']['warm_up']} s warm-up",
    )
    for name, estimates in list(area_estimates(results).items())[:1]:
        for quantity, one in zip(area_measures(results)[:_MOST_TILES], estimates, strict=False):
            label = (quantity.heading or quantity.stem).capitalize()
            unit = quantity.unit.removeprefix("1").replace("^2", "²")
            below = f"{INTERVAL} {span(one.mean_interval, 2)}" if one.known > 1 else "no interval"
            yield f"{label} in {short(name)}", f"{number(one.mean, 2)} {unit}".rstrip(), below


def add_areas(page: Page, results: Results) -> None:
    if not area_measures(results):
        return
    page.heading("Measuring areas")
    page.paragraph(
        "Density is the head count over the floor as drawn, taken once a second. Speed is net "
        "progress along each person's way, so a step aside adds nothing. The flow, for each metre "
        "of width, is their product in each replica."
    )
    rows, note = area_table(results)
    page.table([title.replace("^2", "²") for title in area_header(results)], rows)
    page.note(note + if_unfinished(results, "count up to when they stopped"))
