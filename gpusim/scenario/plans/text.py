"""Text plans: one character a cell, top row first. `#` is wall, `.` floor and `E` exit."""

import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gpusim.base.errors import InputError
from gpusim.base.limits import MAX_CELLS
from gpusim.base.textfiles import read_text
from gpusim.scenario.entries import Entry
from gpusim.scenario.plans.cells import Raster
from gpusim.scenario.plans.plan import COMMON_KEYS, Plan

MAX_BYTES = 4 * MAX_CELLS  # room for UTF-16 and line ends


def read_text_plan(path: Path, options: Entry) -> Plan:
    options.allow(*COMMON_KEYS)
    cells, raster = _read_cells(path), Raster(path)
    exits = raster.in_reading_order(cells == ord("E"))
    return Plan(walkable=raster.outlines(cells != ord("#")), exits=exits)


def _read_cells(path: Path) -> NDArray[np.uint8]:
    text = read_text(path, max_bytes=MAX_BYTES).rstrip()
    if not text:
        raise InputError(f"{path}: is empty. Draw the plan with # (wall), . (floor) and E (exit).")
    blank_lines = text.count("\n", 0, len(text) - len(text.lstrip()))
    rows = [row.rstrip() for row in text.split("\n")[blank_lines:]]
    if sum(map(len, rows)) > MAX_CELLS:
        raise InputError(f"{path}: is past the limit of {MAX_CELLS:,} cells. Crop the plan.")
    stranger = re.compile(r"[^#.Ee]")
    for line, row in enumerate(rows, blank_lines + 1):
        if found := stranger.search(row):
            raise InputError(
                f"{path}, line {line}, column {found.end()}: unknown character {found[0]!r}. "
                "Use # (wall), . (floor) and E (exit)."
            )
        if len(row) != len(rows[0]):
            raise InputError(
                f"{path}, line {line}: has {len(row)} cells, but the first row has "
                f"{len(rows[0])}. Make all rows equally long, filling with #."
            )
    return np.frombuffer("".join(rows).encode().upper(), np.uint8).reshape(len(rows), -1)
