"""The parts of a run's report that are about places: exits, jams and maps."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from gpusim.report.figures.doors import exit_shares, jam_curves
from gpusim.report.figures.maps import layers_of, map_figures, read_maps
from gpusim.report.pages.page import Page
from gpusim.report.pages.words import INTERVAL, if_unfinished, number, span
from gpusim.report.rows import door_summary, jammed_doors
from gpusim.results.quantities import CRITICALITY
from gpusim.results.reader import Results
from gpusim.scenario.description import Scenario

MOST_BARS, MOST_JAMS, MOST_JAM_CURVES, MOST_MAPS = 15, 10, 5, 12
_UNTIL_STOPPED = "count up to when they stopped"


def add_exits(page: Page, results: Results) -> None:
    page.heading("Exits")
    shares = results.exit_shares
    used = sorted((name for name in shares if shares[name] > 0), key=lambda name: -shares[name])
    if len(used) > 1:
        caption = "Each exit's share of the people." + if_unfinished(results, "are left out")
        if len(used) > MOST_BARS:
            caption += f" These are the {MOST_BARS} busiest of {len(shares)} exits."
        busiest = {name: shares[name] for name in used[:MOST_BARS]}
        page.figure("Exit shares", exit_shares(busiest), caption)
    if not results.has_dataset("doors/count"):
        page.table(["exit", "share"], [[name, _per_cent(one)] for name, one in shares.items()])
        page.note("Means over the replicas." + if_unfinished(results, "are left out"))
        return
    people, flow = door_summary(results, "count"), door_summary(results, "flow")
    floors, widths = results.read("doors/floor"), results.read("doors/width")
    rows = (
        [
            name,
            floors[door],
            number(widths[door], 2),
            _per_cent(share),
            number(people["mean"][door]),
            span(people["mean_interval"][door], 1),
            number(flow["mean"][door], 2),
        ]
        for door, (name, share) in enumerate(shares.items())  # the exits are the first doors
    )
    page.table(["exit", "floor", "width (m)", "share", "people", INTERVAL, "flow (1/s)"], rows)
    page.note(
        "Means over the replicas. The flow is taken from an exit's first person to its last."
        + if_unfinished(results, f"are left out of the shares, and otherwise {_UNTIL_STOPPED}")
    )


def _per_cent(share: float) -> str:
    return f"{share:.1%}" if np.isfinite(share) else "-"


def add_jams(page: Page, results: Results, scenario: Scenario) -> None:
    if not results.has("time_in_jam"):
        if not CRITICALITY.is_on(results.config):
            page.heading("Jams")
            page.paragraph("Jams and densities were not measured: the run had criticality=false.")
        _add_maps(page, results, scenario, [])
        return
    page.heading("Jams")
    model, jammed = results.config["model"], jammed_doors(results)
    if "jam_speed" in model and "jam_seconds" in model:
        page.paragraph(
            f"A person is in a jam while making less than {model['jam_speed']:g} m/s over "
            f"{model['jam_seconds']:g} s, and then adds 0.16 m² to the jam at the door that they "
            "are heading for." + if_unfinished(results, _UNTIL_STOPPED)
        )
    if jammed and results.has_dataset("jam/curve/time"):
        caption = "The worst jams over time: the mean of the replicas, with its 95% interval."
        page.figure("Jam curves", jam_curves(results, jammed[:MOST_JAM_CURVES]), caption)
    if jammed:
        _add_worst(page, results, jammed)
    elif results.has_dataset("doors/jam_integral"):
        page.paragraph("There was no jam at any door or exit.")
    _add_maps(page, results, scenario, jammed[:MOST_JAM_CURVES])


def _add_worst(page: Page, results: Results, jammed: Sequence[int]) -> None:
    size = door_summary(results, "jam_integral")
    others = [door_summary(results, stem) for stem in ("jam_peak", "jam_duration", "count")]
    floors, places = results.read("doors/floor"), results.read("doors/position")
    rows = (
        [
            str(rank),
            results.door_names[door],
            floors[door],
            "{:.1f}, {:.1f}".format(*places[door]),
            number(size["mean"][door]),
            span(size["mean_interval"][door], 1),
            *(number(one["mean"][door]) for one in others),
        ]
        for rank, door in enumerate(jammed[:MOST_JAMS], 1)
    )
    figures = ["size (m² s)", INTERVAL, "peak (m²)", "lasts (s)", "passages"]
    page.table(["", "door or exit", "floor", "x, y (m)", *figures], rows)
    note = "Means over the replicas. A jam's size is its area summed over time."
    if len(jammed) > MOST_JAMS:
        note += f" These are the worst {MOST_JAMS} of {len(jammed)}."
    page.note(note + if_unfinished(results, _UNTIL_STOPPED))


def _add_maps(page: Page, results: Results, scenario: Scenario, worst: Sequence[int]) -> None:
    if not (maps := read_maps(results)):
        return
    page.heading("Density and jams on the plan")
    marks = defaultdict(list)
    for rank, door in enumerate(worst, 1):
        layer, place = results.read("doors/floor", door), results.read("doors/position", door)
        marks[layer].append((rank, place))

    def burden(floor: str) -> tuple[float, ...]:
        own = [maps[layer].values for layer in layers_of(scenario, floor) if layer in maps]
        keys = "time_in_jam", "mean_density"
        return tuple(sum(float(np.nansum(one[key])) for one in own) for key in keys)

    floors = results.floor_names
    shown = sorted(floors, key=burden, reverse=True)[:MOST_MAPS]
    text = (
        "Means over the replicas, on tiles of 1.2 m. Density is also a mean over the whole "
        "evacuation, so a passing crowd is denser than it shows. The colours follow the square "
        "root, so that small values stay visible. Numbers mark the worst jams."
    )
    if len(shown) < len(floors):
        text += f" These are the {len(shown)} of {len(floors)} floors with the most time in jam."
    page.paragraph(text)
    stairs = " A stair is mapped with the floor at its foot." * bool(scenario.stairs)
    for own, figure in map_figures(scenario, sorted(shown, key=floors.index), maps, marks):
        caption = f"{'Floors' if own[1:] else 'Floor'} {', '.join(own)}.{stairs}"
        page.figure("Maps", figure, caption + if_unfinished(results, _UNTIL_STOPPED))
