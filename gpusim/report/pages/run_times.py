"""The parts of a run's report that are about times."""

from collections.abc import Sequence
from urllib.parse import unquote

from gpusim.report.figures import egress, times
from gpusim.report.observed import Observed
from gpusim.report.pages.page import Page
from gpusim.report.pages.words import INTERVAL, counted, if_unfinished, number, span
from gpusim.report.precision import precision_notes, precision_rows
from gpusim.report.rows import always_shown, digits_of, time_rows, titled
from gpusim.report.terminal import format_time
from gpusim.results.quantities import units_of
from gpusim.results.reader import Results
from gpusim.stats.intervals import replicas_for_interval
from gpusim.studies.egress_curves import curve_names

USUAL_CURVES, MOST_CURVES = 6, 12
FEWEST_TO_CONVERGE = 10


def add_distribution(page: Page, results: Results) -> None:
    page.heading("Evacuation time")
    total = results.statistics()
    if not total.finished:
        page.paragraph("No replica finished, so there is no evacuation time to show.")
        return
    caption = "How many replicas took how long." + if_unfinished(results, "are not drawn")
    page.figure("Distribution of times", times.time_histogram(results), caption)
    page.table(
        ["percentile", *map(str, total.percentiles)],
        [["seconds", *map(format_time, total.percentiles.values())]],
    )
    page.note(
        "The 95th percentile is the time within which 95% of the replicas ended."
        + if_unfinished(results, "rank last")
    )


def add_egress(page: Page, results: Results, observed: Sequence[Observed]) -> None:
    page.heading("Egress curves")
    caption = "People out over time. The bands show how replicas differ; they are not intervals."
    caption += if_unfinished(results, "count as later than all others")
    if results.duration:
        caption += " The curve ends at the head count that every replica reached."
    page.figure("Egress curve", egress.total_curve(results, observed), caption)

    curves = curve_names(results)[1:]
    seen = [curve for curve in curves if egress.points_on(curve, 0, observed)]
    usual = [f"line/{name}" for name in results.line_names]
    for kind, names in ("group", results.group_names), ("exit", results.exit_names):
        usual += [f"{kind}/{name}" for name in names if len(names) > 1]
    wanted = list(dict.fromkeys(seen + usual))
    if not (shown := wanted[: min(max(USUAL_CURVES, len(seen)), MOST_CURVES)]):
        return
    caption = "People who have crossed a line, or are out, by group or exit."
    if len(shown) < len(wanted):
        caption += f" These are {len(shown)} of {len(wanted)} such curves."
    if (sample := egress.sample_size(results)) < results.replicas:
        caption += f" They rest on the first {sample:,} replicas."
    caption += if_unfinished(results, "are included")
    page.figure("Curves in detail", egress.part_curves(results, shown, observed), caption)


def add_comparison(page: Page, results: Results, observed: Sequence[Observed]) -> None:
    figures = [one for one in observed if one.time is None]
    if not figures:
        return
    page.heading("Comparison")
    sources = list(dict.fromkeys(one.source for one in figures))
    given: dict[tuple[str, str], dict[str, list[str]]] = {}
    for one in figures:
        given.setdefault((one.label, one.quantity), {}).setdefault(one.source, []).append(one.text)
    rows = [
        [
            _titled(label, quantity),
            *_estimate(results, quantity),
            *(", ".join(texts.get(source, "-")) for source in sources),
        ]
        for (label, quantity), texts in given.items()
    ]
    page.table(["", "simulated mean", INTERVAL, "sd", "replicas", *sources], rows)
    page.note(
        "One drill is like one replica: judge its distance from the mean by the standard deviation "
        "(sd). Agreement with a figure that the model was fitted to is no test of the model."
        + if_unfinished(results, "count only where they reached the figure")
    )


def _titled(text: str, quantity: str) -> str:
    return titled(text, units_of(quantity).replace("^2", "²"))


def _description(results: Results, name: str) -> str:
    quantity, part, _ = results.column(name)
    return quantity.description.format(part) or unquote(name)


def _estimate(results: Results, quantity: str) -> list[str]:
    if not results.has(quantity):  # an override may have removed what the experiment compares
        return ["-", "-", "-", "0"]
    found, digits = results.estimate(quantity), digits_of(quantity, coarse=["s"], otherwise=2)
    mean, sd = number(found.mean, digits), number(found.sd, digits)
    return [mean, span(found.mean_interval, digits), sd, f"{found.known:,}"]


def add_parts(page: Page, results: Results) -> None:
    page.heading("Floors, groups and lines")
    rows, absent = [], []
    for row in time_rows(results, total="whole building"):
        label, time = row.label, row.last
        rows.append(
            [
                label,
                format_time(row.first_mean),
                format_time(time.mean),
                span(time.mean_interval),
                format_time(time.sd),
                format_time(time.p95),
                span(time.p95_interval),
                f"{time.unfinished:,}",
            ]
        )
        if time.absent and results.duration:
            among = counted(time.absent, "replica")
            absent.append(f" The {label} had no last person within the duration in {among}.")
        elif time.absent:
            absent.append(f" Nobody was at {label} in {counted(time.absent, 'replica')}.")
    of_last = ["last, mean", INTERVAL, "sd", "last, 95th percentile", INTERVAL]
    page.table(["seconds", "first, mean", *of_last, "unfinished replicas"], rows)
    page.note(
        "When the first and the last person left the building or a floor, or crossed a line."
        + "".join(absent)
    )


def add_measures(page: Page, results: Results) -> None:
    names = [name for name in results.measures if "/" not in name] + always_shown(results)
    names += [name for name in map(str, results.config.get("columns") or ()) if results.has(name)]
    page.heading("Other measures")
    rows = (
        [_titled(_description(results, name), name), *_estimate(results, name)]
        for name in dict.fromkeys(names)
    )
    page.table(["", "mean", INTERVAL, "sd", "replicas"], rows)
    if note := if_unfinished(results, "count up to when they stopped, where they have the figure"):
        page.note(note)


def add_convergence(page: Page, results: Results) -> None:
    page.heading("Convergence")
    if results.replicas - results.unfinished < FEWEST_TO_CONVERGE:
        page.paragraph(f"Fewer than {FEWEST_TO_CONVERGE} replicas finished: too few to judge it.")
    else:
        caption = (
            "The estimates and their 95% intervals as replicas were added. Four times as many "
            "replicas make an interval about half as wide. The percentile has one from "
            f"{replicas_for_interval(0.95)} replicas on."
            + if_unfinished(results, "are left out of the mean, and rank last in the percentile")
        )
        page.figure("Convergence", times.convergence(results), caption)
    if precision := results.summary.get("precision"):
        header = ["precision (s)", "estimate", INTERVAL, "reached", "asked", "met"]
        page.table(header, precision_rows(precision))
        page.note(" ".join(precision_notes(precision, results.replicas)))
