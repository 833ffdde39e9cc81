"""Floors from plan files, and the exits and people that are drawn in them."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from gpusim.base.errors import InputError, suggest
from gpusim.scenario import shapes
from gpusim.scenario.description import Exit, Gate, Stair
from gpusim.scenario.entries import Entry
from gpusim.scenario.files import locate
from gpusim.scenario.plans import plan_options, read_plan
from gpusim.scenario.plans.enclosure import enclosed
from gpusim.scenario.plans.plan import Plan, place

# A key of the scenario's own displaces these of a drawn group.
_RIVALS = {"v_max": ("speed",), "positions": ("area", "count"), "area": ("positions",)}


def floor_plan(root: Entry, name: str, stairs: Sequence[Stair], folder: Path) -> Plan:
    """The floor's plan file and its inline shapes, together."""
    floors = root["floors"].named()
    entry = floors[name]
    entry.allow("plan", "walkable", "obstacles", "walls")
    plan = _read(entry["plan"], folder) if entry["plan"].given else Plan()
    plan = replace(
        plan,
        walkable=(*plan.walkable, *shapes.polygons(entry["walkable"])),
        obstacles=(*plan.obstacles, *shapes.polygons(entry["obstacles"])),
    )
    walls = shapes.walls(entry["walls"])
    _warn_of_strays(entry, plan, walls)
    if plan.enclosure:
        shapes.check_cells(entry, [plan.enclosure])
        ways_out: list[BaseGeometry] = [*plan.exits]
        ways_out += [stair.area for stair in stairs if name in (stair.lower, stair.upper)]
        for one in root["exits"].named().values():
            if one["area"].given and one.layer(floors) == name:
                ways_out.append(shapes.area(one["area"]))
        plan = enclosed(replace(plan, enclosure=plan.enclosure + walls), ways_out, entry["plan"])
        _warn_of_exits_in_the_open(entry["plan"], plan)
    else:
        plan = replace(plan, walls=plan.walls + walls)
    if not plan.walkable:
        raise entry.error("has no walkable area. Give `walkable`, or a `plan` with floor in it.")
    return plan


def _warn_of_strays(entry: Entry, plan: Plan, walls: Sequence[BaseGeometry]) -> None:
    """A slip in a coordinate or in the units would take an obstacle or a wall away unseen."""
    if not (floor := [*plan.walkable, *plan.enclosure]):
        return
    bounds = shapely.box(*shapely.total_bounds(floor))
    # A wall may complete the outline that a plan leaves open.
    own = {
        "obstacles": shapes.polygons(entry["obstacles"]),
        "walls": () if plan.enclosure else walls,
    }
    for key, drawn in own.items():
        if strays := [one for one in drawn if bounds.distance(one) > shapes.CELL_SIZE]:
            entry[key].warn(
                f"{len(strays)} shape(s) lie outside the floor and block nothing, the first at "
                f"{place(*strays[0].centroid.coords[0])}. The floor spans "
                f"{place(*bounds.bounds[:2])} to {place(*bounds.bounds[2:])}."
            )


def _warn_of_exits_in_the_open(entry: Entry, plan: Plan) -> None:
    """Lettering, an arrow or furniture that passes for an exit would shorten every time."""
    walls = shapely.GeometryCollection([*shapely.boundary(plan.walkable), *plan.walls])
    floor = shapely.GeometryCollection(list(plan.walkable))
    strays = [
        one
        for one in plan.exits
        if one.distance(walls) > shapes.CELL_SIZE and one.intersects(floor)
    ]
    if strays:
        entry.warn(
            f"{len(strays)} drawn exit(s) lie clear of every wall, the first at "
            f"{place(*strays[0].centroid.coords[0])}, and people leave there. Erase lettering, "
            "arrows and furniture that have the exits' colour or layer."
        )


def _read(entry: Entry, folder: Path) -> Plan:
    options = plan_options(entry)
    file = options["file"] if options is entry else entry
    if not file.given:
        raise file.expected("the plan's path")
    try:
        plan = read_plan(locate(file.name(), folder), options)
    except InputError as error:
        if str(error).startswith(entry.place):
            raise
        raise entry.error(str(error)) from None
    if options["exits"].given and not options["exits"].switch():
        starts = tuple(replace(start, exit=None) for start in plan.starts)
        return replace(plan, exits=(), max_flows={}, starts=starts)
    return plan


def drawn_exits(plans: Mapping[str, Plan]) -> dict[str, Exit]:
    exits: dict[str, Exit] = {}
    for floor, plan in plans.items():
        for index, area in enumerate(plan.exits):
            name = f"exit_{len(exits) + 1}"
            gate = Gate(max_flow=plan.max_flows.get(index, Gate().max_flow))
            exits[name] = Exit(name=name, floor=floor, area=area, gate=gate)
    return exits


def with_drawn_groups(root: Entry, plans: Mapping[str, Plan], layers: Collection[str]) -> Entry:
    """The `groups` section, with the plans' people and start areas filled in."""
    drawn = _drawn_groups(plans)
    own = root["groups"].named()
    groups: dict[str, Any] = {}
    for floor in plans:
        people = {
            name: keys
            for name, keys in drawn.items()
            if keys["floor"] == floor and ("count" in keys or "positions" in keys)
        }
        wanted = plan_options(root["floors"].named()[floor]["plan"])["people"]
        if not people or (wanted.given and not wanted.switch()):
            continue
        others = [name for name in own if name not in drawn and own[name].layer(layers) == floor]
        if wanted.given or not others or own.keys() & people.keys():
            groups |= people
        else:
            wanted.warn(
                f"groups.{others[0]} replaces the people in the plan. "
                "Set this key to true to keep them too, or to false to confirm."
            )
    for name, entry in own.items():
        keys = {key: value for key, value in entry.mapping().items() if value is not None}
        named = drawn.get(keys["area"], {}) if isinstance(keys.get("area"), str) else {}
        if "area" in named:
            keys = {"floor": named["floor"]} | keys | {"area": named["area"]}
        elif re.fullmatch(r"[^\W\d][\w -]*", word := str(keys.get("area", ""))):
            known = [one for one in drawn if "area" in drawn[one]]
            raise entry["area"].error(
                f"no plan has a start area {word!r}. {suggest(word, known)} "
                "Give one's name, [x0, y0, x1, y1] or WKT."
            )
        displaced = [rival for key in keys for rival in _RIVALS.get(key, ())]
        kept = {key: one for key, one in drawn.get(name, {}).items() if key not in displaced}
        groups[name] = {**entry.mapping(), **kept, **keys}
    return replace(root["groups"], value=groups)


def _drawn_groups(plans: Mapping[str, Plan]) -> dict[str, dict[str, Any]]:
    groups: dict[str, dict[str, Any]] = {}
    first_exit = 1
    for floor, plan in plans.items():
        for start in plan.starts:
            keys = groups[f"start_{len(groups) + 1}"] = {"floor": floor, **start.keys}
            if start.area is not None:
                keys["area"] = start.area
            if start.exit is not None:
                keys["route"] = f"exit_{first_exit + start.exit}"
        first_exit += len(plan.exits)
    return groups


def start_area(plan: Plan) -> BaseGeometry | None:
    """Where the groups stand that name no place of their own."""
    areas = [start.area for start in plan.starts if start.area is not None]
    return shapes.united(areas) if areas else None
