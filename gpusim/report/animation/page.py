"""The animation as one HTML file that needs nothing else. player.js plays it."""

import base64
import json
import zlib
from collections.abc import Iterator
from html import escape
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from gpusim.report.animation.stage import COLOURS, RADIUS, STRATEGIES, Stage
from gpusim.rules.core.world import Array
from gpusim.simulation.preparing import Simulation
from gpusim.trajectories.history import LONGEST_MOVE, History

SPEEDS = (0.25, 0.5, 1, 2, 5, 10, 20, 50, 100)
LONGEST_SHOW = 60  # seconds, at the speed that the page starts with


def page_of(history: History, mark: str, speed: float | None) -> bytes:
    stage, simulation = Stage(history), history.simulation
    fitting = (one for one in SPEEDS if one >= max(history.seconds / LONGEST_SHOW, 1))
    speed = speed or next(fitting, SPEEDS[-1])
    data = _scene(stage) | {
        "steps": history.steps,
        "stepSeconds": simulation.step_seconds,
        "speed": speed,
        "speeds": sorted({*SPEEDS, speed}),
        "strategies": list(STRATEGIES.items()) if history.impatient else None,
        "arrays": {name: _packed(array) for name, array in _arrays(history, stage).items()},
    }
    texts = {
        "mark": mark,
        "title": stage.title,
        "about": f"Model {simulation.model.name}, seed {simulation.seed}: {history.outcome}. "
        "Recomputed, and checked against the stored times.",
        "notes": " ".join(_notes(simulation)),
    }
    template, script = (
        Path(__file__).with_name(name).read_text(encoding="utf-8")
        for name in ("page.html", "player.js")
    )
    # With no `<` left in it, no name can end the script element.
    text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    escaped = {key: escape(value) for key, value in texts.items()}
    return Template(template).substitute(escaped, data=text, script=script).encode(errors="replace")


def _notes(simulation: Simulation) -> Iterator[str]:
    values = simulation.model.parameters
    if simulation.criticality:
        yield (
            f"A person is in a jam while their net progress over {values.jam_seconds} s is "
            f"slower than {values.jam_speed:g} m/s."
        )
    if simulation.scenario.stairs:
        yield "People on a stair are shown on its upper floor."


def _scene(stage: Stage) -> dict[str, Any]:
    panels = [
        {
            "name": panel.name,
            "box": panel.box,
            "ground": _path([panel.ground]),
            "stairs": [_path([stair]) for stair in panel.stairs],
            "lines": _path(panel.lines),
        }
        for panel in stage.panels
    ]
    gates = [
        {"path": _path([gate.shape]), "isExit": gate.is_exit, "closed": gate.closed}
        for gate in stage.gates
    ]
    return {
        "size": stage.size.tolist(),
        "radius": RADIUS,
        "longestMove": LONGEST_MOVE,
        "colours": COLOURS,
        "panels": panels,
        "gates": gates,
        "groups": list(stage.groups.items()),
    }


def _arrays(history: History, stage: Stage) -> dict[str, Array]:
    x, y = np.rint(stage.points * 100).T
    arrays = {
        "group": history.simulation.group_index,
        "exitStep": history.exit_step,
        "firstVisit": history.first_visit,
        "visitStep": history.visit_step,
        "visitCell": history.cells[history.visit_place],  # its differences take few values
        "cells": history.cells,
        "centimetresX": x,
        "centimetresY": y,
        "panel": stage.place_panel,
    }
    for name, spells in ("jam", history.in_jam), ("impatient", history.impatient):
        if spells:
            arrays |= {f"{name}First": spells.first, f"{name}Times": spells.times // 10}
    return arrays


def _packed(values: Array) -> str:
    """Differences, with the sign as the lowest bit, in four planes of bytes; then deflated."""
    steps: Array = np.diff(values.astype(np.int32), prepend=np.int32(0))
    planes = ((steps << 1) ^ (steps >> 31)).astype("<i4").view(np.uint8).reshape(-1, 4).T
    return base64.b64encode(zlib.compress(planes.tobytes())).decode()


def _path(shapes: list[BaseGeometry]) -> str:
    """As SVG path data."""
    lines = []
    for part in shapely.get_parts(shapes):
        lines += list(shapely.get_rings(part)) if part.area else [part]
    return "".join(
        "M" + " ".join(f"{x:.3f} {y:.3f}" for x, y in shapely.get_coordinates(line).tolist())
        for line in lines
        if not line.is_empty
    )
