"""Other people's figures for a run: its experiment's references, and a file of observations."""

import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any
from urllib.parse import unquote

from gpusim.base.errors import InputError, InputWarning, suggest
from gpusim.results.reader import Results
from gpusim.studies.egress_curves import curve_names
from gpusim.studies.observations import Observation, read_observations

_FIGURE = re.compile(r"\s*(\d+\.?\d*)\s*((±|\+/?-)\s*[\d.]+\s*)?s?\s*")


@dataclass(frozen=True, kw_only=True)
class Observed:
    source: str
    quantity: str  # or, with a time, a curve's name
    label: str
    text: str  # the figure as it was given
    value: float | None  # None if the text is no single figure
    time: float | None = None  # by which `value` people had passed


def gather_observed(results: Results, observations: Any, case: str | None) -> list[Observed]:
    found = list(_references(results))
    if observations is None:
        return found
    figures = [*map(unquote, [*results.quantities, *results.measures])]
    curves = curve_names(results)
    for row in _of_case(read_observations(observations), case):
        known = figures if row.time is None else curves
        quantity = _spelled(row.quantity, known)
        if quantity is None:
            raise InputError(
                f"{row.where}: this run has no '{row.quantity:.60}'. {suggest(row.quantity, known)}"
            )
        found.append(
            Observed(
                source=row.case or "observed",
                quantity=quantity,
                label=row.label or quantity,
                text=f"{row.value:g}",
                value=row.value,
                time=row.time,
            )
        )
    return found


def _references(results: Results) -> Iterator[Observed]:
    for reference in results.config.get("references") or ():
        match reference:
            case {"quantity": str(quantity), "values": dict(values)}:
                for source, given in values.items():
                    figure = _FIGURE.fullmatch(str(given))
                    yield Observed(
                        source=str(source),
                        quantity=unquote(quantity),
                        label=str(reference.get("label", quantity)),
                        text="-" if given is None else str(given),
                        value=float(figure[1]) if figure else None,
                    )
            case _:  # from Python, a config may hold anything
                message = f"references: {reference!r:.60} lacks a quantity or values. Left out."
                warnings.warn(message, InputWarning, stacklevel=2)


def _of_case(rows: list[Observation], case: str | None) -> list[Observation]:
    cases = {row.case.casefold(): row.case for row in rows if row.case}
    if case is None:
        if len(cases) > 1:
            raise InputError(
                f"observations: they hold several cases ({', '.join(cases.values()):.200}). "
                "Choose this run's with case=NAME."
            )
        return rows
    if case.casefold() not in cases:
        raise InputError(f"case: no observation is of '{case}'. {suggest(case, cases.values())}")
    return [row for row in rows if row.case.casefold() in ("", case.casefold())]


def _spelled(name: str, known: Iterable[str]) -> str | None:
    for written in (name, unquote(name)):
        alike = [one for one in known if one.casefold() == written.casefold()]
        if written in alike or len(alike) == 1:
            return written if written in alike else alike[0]
    return None
