"""What an experiment asks to have reported: checked before a run, and printed after it."""

import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from rich.console import Console

from gpusim.base.errors import InputError, InputWarning, suggest
from gpusim.cli.settings import Settings
from gpusim.report.figures.requests import parse_requests

if TYPE_CHECKING:
    from gpusim.results.reader import Results


def check_requests(settings: Settings) -> None:
    from gpusim.results.quantities import PEOPLE, QUANTITIES, find_quantity
    from gpusim.studies.profiles import PROFILES

    for number, reference in enumerate(settings.references):
        match reference:
            case {"quantity": str(), "values": dict(), **others} if set(others) <= {"label"}:
                continue
        raise InputError(
            f"references.{number} in the experiment: write it as "
            "{label: TEXT, quantity: total, values: {SOURCE: FIGURE}}."
        )
    for number, reference in enumerate(settings.row_references):
        match reference:
            case {"at": dict(), "values": dict(), **others} if not others:
                continue
        raise InputError(
            f"row_references.{number} in the experiment: write it as "
            "{at: {model.mu: 0.3}, values: {SOURCE: FIGURE}}."
        )
    known = [one.name.format("NAME") for one in QUANTITIES if one.listed and one.of != PEOPLE]
    for name in map(str, settings.columns):
        if not find_quantity(name):
            raise InputError(f"columns: there is no measure '{name}'. {suggest(name, known)}")
    for name in map(str, settings.tables):
        if name not in PROFILES:
            raise InputError(f"tables: there is no table '{name}'. {suggest(name, PROFILES)}")
    parse_requests(settings.figures)


def row_references(settings: Settings, config: Mapping[str, Any]) -> dict[str, Any]:
    """The figures of the references whose `at` holds in a run's resolved config."""
    return {
        str(source): figure
        for reference in settings.row_references
        if all(_look_up(config, str(key)) == value for key, value in reference["at"].items())
        for source, figure in reference["values"].items()
    }


def _look_up(node: Any, key: str) -> Any:
    for name in ("model.name" if key == "model" else key).split("."):
        node = node.get(name) if isinstance(node, Mapping) else None
    return node


def warn_of_missing_columns(settings: Settings, results: "Results") -> None:
    for name in settings.columns:
        if not results.has(name):
            message = f"columns: a run of {results.config['model']['name']} here has no '{name}'."
            if remedy := results.unmeasured(name):
                message += f" {remedy}"
            elif "/" in name:
                message += f" {suggest(name, [*results.quantities, *results.measures])}"
            warnings.warn(message, InputWarning, stacklevel=2)


def print_run(settings: Settings, results: "Results", console: Console) -> None:
    from gpusim.report.studies import print_profile
    from gpusim.report.terminal import print_measures, print_summary
    from gpusim.studies.profiles import PROFILES

    if settings.description:
        console.print(settings.description.strip())
    print_summary(results, console, references=settings.references or None)
    references = row_references(settings, results.config)
    print_measures(results, console, names=settings.columns, references=references)
    for name in settings.tables:
        try:
            print_profile(PROFILES[name](results), console)
        except InputError as error:
            warnings.warn(f"The table {name} is left out: {error}", InputWarning, stacklevel=2)
