"""DXF plans: each layer in use holds the floor, obstacles, walls, exits or start areas."""

import re
import warnings
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from shapely import LineString, Polygon

from gpusim.base.errors import InputError, InputWarning
from gpusim.scenario import shapes
from gpusim.scenario.entries import Entry
from gpusim.scenario.plans import units
from gpusim.scenario.plans.dxf_file import Drawing, Figure
from gpusim.scenario.plans.dxf_layers import layer_roles, no_floor
from gpusim.scenario.plans.dxf_shapes import areas_and_lines, filled
from gpusim.scenario.plans.enclosure import SLACK
from gpusim.scenario.plans.plan import COMMON_KEYS, Plan, Start, place

_HEADER_UNITS = {1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m", 7: "km", 10: "yd", 14: "dm", 21: "ft"}
_BELIEVABLE = 2.0, 2000.0  # metres along the longer side, unless the user vouches for the units
_USUAL = 5.0, 400.0
_PARAMETERS = {"number": "count", "v0": "speed"}


def read_dxf_plan(path: Path, options: Entry) -> Plan:
    options.allow(*COMMON_KEYS, "units", "scale", "layers")
    try:
        drawing = Drawing(path)
        roles = layer_roles(options["layers"], drawing.layers, path)
        unit = _HEADER_UNITS.get(drawing.document.units)
        scale = _scale(options) or units.METRES[unit or "m"]
        figures = drawing.figures(roles, scale)
    except InputError:
        raise
    except Exception as error:  # ezdxf checks an entity only when it is used
        raise InputError(f"{path}: holds a damaged entity ({error}). Audit it in CAD.") from None

    drawn: dict[str, list[Figure]] = defaultdict(list)
    for figure in figures:
        if (figure.text is not None) == (roles[figure.layer] == "parameters"):
            rounded = replace(figure, curves=[curve.round(6) for curve in figure.curves])
            drawn[roles[figure.layer]].append(rounded)
    floor = [c for one in figures if roles[one.layer] in ("walkable", "walls") for c in one.curves]
    if not (drawn["walkable"] or drawn["walls"]):
        raise no_floor(drawing.layers, path)
    _check_units(path, np.ptp(np.concatenate(floor), axis=0) / scale, _scale(options), unit)
    if max(np.abs(curve).max() for one in figures for curve in one.curves) > shapes.MAX_COORDINATE:
        raise InputError(f"{path}: lies over {shapes.MAX_COORDINATE:,.0f} m from 0. Move it.")

    walkable, loose = areas_and_lines(drawn["walkable"], path, holes=True)
    obstacles, thin_walls = areas_and_lines(drawn["obstacles"], path)
    enclosure = _walls(drawn["walls"])
    if loose and not shapely.covers(shapely.union_all(walkable).buffer(SLACK), loose).all():
        # An open outline is a wall, in which exits may yet close the gaps.
        enclosure += _walls(drawn["walkable"])
        walkable, loose = [], []
    exits = _closed_areas(drawn["exits"], path, line_depth=shapes.CELL_SIZE)
    starts = _closed_areas(drawn["start_areas"], path)
    _warn_of_stray_numbers(drawn["parameters"], starts, path)
    return Plan(
        walkable=tuple(walkable),
        obstacles=tuple(obstacles),
        walls=(*loose, *thin_walls),
        enclosure=tuple(enclosure),
        exits=tuple(exits),
        starts=tuple(_start(area, drawn, exits, path) for area in starts),
    )


def _scale(options: Entry) -> float | None:
    if options["units"].given:
        options.forbid("scale", beside="units")
        return units.METRES[units.unit_name(options["units"])]
    return options["scale"].number(1e-6, 1e6, "m a unit") if options["scale"].given else None


def _check_units(path: Path, extent: np.ndarray, given: float | None, unit: str | None) -> None:
    """`extent` is in the drawing's own units."""
    scale = given or units.METRES[unit or "m"]
    others = [one for one in ("m", "mm", "cm", "ft", "in") if units.METRES[one] != scale]
    likely = min(others, key=lambda one: abs(np.log(extent.max() * units.METRES[one] / 30 + 1e-30)))
    remedy = (
        f"`plan: {{file: {path.name}, units: {likely}}}` makes it "
        f"{units.size(*extent * units.METRES[likely])}."
    )
    width, height = extent * scale
    if given:
        units.check_size(path, width, height, remedy)
        return
    source = f"its header says {unit}" if unit else "its header names no units; read as m"
    finding = f"{path}: {source}, so the building is {units.size(width, height)}."
    if not _BELIEVABLE[0] <= max(width, height) <= _BELIEVABLE[1]:
        raise InputError(f"{finding} Give its `units`: {remedy}")
    if not (unit and _USUAL[0] <= max(width, height) <= _USUAL[1]):
        advice = (
            f"Confirm or correct that with `plan: {{file: {path.name}, units: {unit or 'm'}}}`."
        )
        warnings.warn(f"{finding} {advice}", InputWarning, stacklevel=2)


def _walls(figures: list[Figure]) -> list[LineString | Polygon]:
    walls: list[LineString | Polygon] = []
    for figure in figures:
        lines = [line for line in map(LineString, figure.curves) if line.length]
        if figure.filled:
            walls += filled(figure)
        elif figure.width > 0:
            wide = shapely.buffer(lines, figure.width / 2, cap_style="flat", join_style="mitre")
            walls += shapes.polygon_parts(shapely.union_all(wide))
        else:
            walls += lines
    return walls


def _closed_areas(figures: list[Figure], path: Path, line_depth: float = 0) -> list[Polygon]:
    """With `line_depth`, a straight line stands for a strip of that depth."""
    areas, lines = areas_and_lines(figures, path)
    for line in lines:
        if not line_depth or len(line.simplify(SLACK).coords) > 2:
            raise InputError(
                f"{path}: an outline on layer {figures[0].layer!r} has a gap from "
                f"{place(*line.coords[0])} to {place(*line.coords[-1])}. Close it."
            )
        areas.append(line.simplify(SLACK).buffer(line_depth / 2, cap_style="flat"))
    # A hatch and its outline are one area.
    own, other = shapely.STRtree(areas).query(np.array(areas, object), "intersects")
    twins = {
        int(a)
        for a, b in zip(own, other, strict=True)
        if a > b and areas[a].hausdorff_distance(areas[b]) <= SLACK
    }
    return [area for index, area in enumerate(areas) if index not in twins]


def _warn_of_stray_numbers(notes: list[Figure], starts: list[Polygon], path: Path) -> None:
    for note in notes:
        at = note.curves[0][0]
        has_number = re.search(r"number\s*=", note.text or "", re.IGNORECASE)
        if has_number and not shapely.intersects_xy(np.array(starts, object), *at).any():
            warnings.warn(
                f"{path}: the text at {place(*at)} on layer {note.layer!r} starts in no start "
                "area, so its people are left out. Move it into one.",
                InputWarning,
                stacklevel=2,
            )


def _start(
    area: Polygon, drawn: dict[str, list[Figure]], exits: list[Polygon], path: Path
) -> Start:
    """As JuPedSim's users mark them: a text in the area, and a line from it to an exit."""
    keys = {}
    for note in drawn["parameters"]:
        if shapely.intersects_xy(area, *note.curves[0][0]):
            for name, value in re.findall(r"(\w+)\s*=\s*(\S+)", (note.text or "").casefold()):
                if name in _PARAMETERS and re.fullmatch(r"\d+(\.\d+)?[,;]?", value):
                    keys[_PARAMETERS[name]] = float(value.rstrip(",;"))
                elif name != "radius":
                    message = f"{path}: {f'{name}={value}'!r} on layer {note.layer!r} is ignored."
                    warnings.warn(message, InputWarning, stacklevel=2)
    goals: set[int] = set()
    for journey in drawn["journeys"]:
        ends = journey.curves[0][[0, -1]]
        for start, end in (ends, ends[::-1]):
            if shapely.intersects_xy(area, *start):
                goals.update(np.flatnonzero(shapely.intersects_xy(exits, *end)).tolist())
    return Start(area=area, keys=keys, exit=goals.pop() if len(goals) == 1 else None)
