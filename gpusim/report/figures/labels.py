"""Names and panels that the figures of studies share."""

import math
import textwrap
from collections.abc import Mapping
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gpusim.report.figures.style import new_figure
from gpusim.results.quantities import find_quantity


def short(name: object, most: int = 34) -> str:
    """Keys and paths differ at their ends, so the middle goes."""
    text = "".join(char if char.isprintable() else " " for char in str(name))
    head = most // 4
    return text if len(text) <= most else f"{text[:head]}…{text[head + 1 - most :]}"


def key_name(key: str) -> str:
    """A swept key, without the start that all of a scenario's keys share."""
    return key.removeprefix("scenario.")


def wrapped(name: object, width: int) -> str:
    return textwrap.fill(short(name, 2 * width - 4), width)


def with_units(name: str) -> str:
    """Of a time or a measure."""
    if not (quantity := find_quantity(name)):  # a later gpusim wrote the study
        return short(name)
    text = quantity.label.format(short(quantity.part_in(name), 24))
    return text if quantity.unit == "1" else f"{text} ({quantity.unit.replace('^2', '²')})"


def panels(
    count: int, *, columns: int = 2, height: float = 2.3, **sharing: Any
) -> tuple[Figure, list[Axes]]:
    """`height` is a row's, in inches."""
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = new_figure(0.8 + rows * height)
    grid = list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)
    for spare in grid[count:]:
        spare.remove()
    if columns > 1:
        for axes in grid:  # sharing would hide them
            axes.tick_params(labelbottom=True, labelleft=True)
    return figure, grid[:count]


def legend(figure: Figure, entries: Mapping[str, Artist]) -> None:
    """Below the figure, in as many columns as fit."""
    if entries:
        labels = [short(label, 90) for label in entries]
        columns = max(1, 105 // (max(map(len, labels)) + 9))
        handles = list(entries.values())
        figure.legend(handles, labels, loc="outside lower center", ncols=columns)
