"""From a scenario's keys to a checked `Scenario`. Checks that need cells belong to the grid."""

import os
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from gpusim.base.errors import suggest
from gpusim.scenario import shapes
from gpusim.scenario.description import Door, Exit, Floor, Line, Scenario, Sign, Stair
from gpusim.scenario.doors import GATE_KEYS, parse_door, parse_gate
from gpusim.scenario.drawn import drawn_exits, floor_plan, start_area, with_drawn_groups
from gpusim.scenario.entries import Entry
from gpusim.scenario.files import extended, read_scenario
from gpusim.scenario.groups import ROUTES, check_head_count, parse_group
from gpusim.scenario.plans.plan import Plan, place
from gpusim.scenario.stairs import parse_stair
from gpusim.scenario.steady_state import parse_areas, with_steady_state

_SECTIONS = ("floors", "stairs", "exits", "doors", "signs", "lines", "areas", "groups")
_RUN_KEYS = ("model", "replicas", "seed", "max_time", "aset", "output")
_SLIVER = 1e-6  # square metres


def load_scenario(scenario: str | os.PathLike[str] | Mapping[str, Any] | Scenario) -> Scenario:
    """A shipped scenario, a YAML file, or a mapping whose paths start from the working folder."""
    if isinstance(scenario, Scenario):
        return scenario
    if isinstance(scenario, Mapping):
        return parse_scenario(scenario, folder=Path(), source="scenario")
    if not isinstance(scenario, str | os.PathLike):
        raise Entry(scenario, "scenario").expected("a shipped name, a path or a mapping")
    mapping, folder, source = read_scenario(scenario)
    return parse_scenario(mapping, folder=folder, source=source)


def parse_scenario(mapping: Mapping[str, Any], *, folder: Path, source: str) -> Scenario:
    """Check a scenario's keys. Paths start from `folder`, and messages name `source`."""
    root = Entry(extended(Entry(mapping, source), folder), source)
    for key in _RUN_KEYS:
        if root[key].given:
            raise root[key].error(f"belongs to the run. Move it to the command, as `{key}=...`.")
    root.allow("name", "description", "extends", "find_doors", "duration", "warm_up", *_SECTIONS)
    if not (floor_entries := root["floors"].named()):
        raise root["floors"].error("none is given. Add one, such as `ground: {plan: room.txt}`.")

    stairs = tuple(
        parse_stair(name, entry, floor_entries) for name, entry in root["stairs"].named().items()
    )
    plans: dict[str, Plan] = {}
    for name, entry in floor_entries.items():
        plans[name] = floor_plan(root, name, stairs, folder)
        layers = [[stair.area] for stair in stairs] + [list(one.walkable) for one in plans.values()]
        shapes.check_cells(entry, layers)
    group_section = with_drawn_groups(root, plans, [*plans, *(stair.name for stair in stairs)])
    check_head_count(group_section)
    sign_entries = root["signs"].named()
    signs = tuple(_sign(name, entry, plans) for name, entry in sign_entries.items())
    floors = tuple(
        _floor(name, floor_entries[name], plan, stairs, signs) for name, plan in plans.items()
    )

    floor_grounds = {floor.name: floor.walkable for floor in floors}
    grounds = floor_grounds | {stair.name: stair.area for stair in stairs}
    for sign in signs:
        shapes.check_touches(sign_entries[sign.name], sign.area, sign.floor, grounds[sign.floor])
    exits = _exits(root["exits"], plans, floor_grounds)
    groups = []
    for name, entry in group_section.named().items():
        floor = entry.layer(grounds)
        groups.append(
            parse_group(
                name,
                entry,
                floor=floor,
                ground=grounds[floor],
                start_area=start_area(plans.get(floor, Plan())),
                exits=[one.name for one in exits],
            )
        )
    scenario = Scenario(
        name=root["name"].name() if root["name"].given else Path(source).stem or "scenario",
        source=source,
        description=root["description"].text() if root["description"].given else "",
        floors=floors,
        stairs=stairs,
        exits=exits,
        lines=tuple(_line(name, entry, grounds) for name, entry in root["lines"].named().items()),
        doors=_doors(root["doors"], floors, stairs, exits),
        find_doors=root["find_doors"].switch() if root["find_doors"].given else True,
        areas=parse_areas(root["areas"], grounds),
        signs=signs,
        groups=tuple(group for group in groups if group.count),
    )
    return with_steady_state(root, scenario)


def _floor(
    name: str, entry: Entry, plan: Plan, stairs: tuple[Stair, ...], signs: tuple[Sign, ...]
) -> Floor:
    walkable = shapes.united(plan.walkable)
    if plan.obstacles:
        walkable = walkable.difference(shapes.united(plan.obstacles))
    solids = [stair.area for stair in stairs if name in (stair.lower, stair.upper)]
    for solid in solids + [sign.area for sign in signs if sign.floor == name]:
        # Cutting a second time would reorder the corners of a scenario that was written out.
        if walkable.intersection(solid).area > _SLIVER:
            walkable = walkable.difference(solid)
    if walkable.area < _SLIVER:
        raise entry.error("nothing is left to walk on beside obstacles and stairs. Enlarge it.")
    return Floor(name=name, walkable=shapes.united(shapely.get_parts(walkable)), walls=plan.walls)


def _sign(name: str, entry: Entry, floors: Collection[str]) -> Sign:
    entry.allow("floor", "area")
    return Sign(name=name, floor=entry.layer(floors), area=shapes.area(entry["area"]))


def _exits(
    section: Entry, plans: Mapping[str, Plan], grounds: Mapping[str, BaseGeometry]
) -> tuple[Exit, ...]:
    exits = drawn_exits(plans)
    for one in exits.values():
        drawn = Entry(None, section.source, f"exits.{one.name}")
        shapes.check_touches(drawn, one.area, one.floor, grounds[one.floor])
        if one.name in section.mapping() and not section[one.name].given:
            raise drawn.error("a drawn exit cannot be removed. Give it `closed: true`.")
    for name, entry in section.named().items():
        entry.allow("floor", "area", "loops", *GATE_KEYS)
        loops = entry["loops"].given and entry["loops"].switch()
        if name in exits and not entry["area"].given:
            if entry["floor"].given and entry.layer(grounds) != exits[name].floor:
                raise entry["floor"].error(
                    f"{name} is drawn on {exits[name].floor!r}: the numbers run on from floor to "
                    "floor. 'gpusim check' shows each exit's name."
                )
            gate = parse_gate(entry)
            if not entry["max_flow"].given:
                gate = replace(gate, max_flow=exits[name].gate.max_flow)
            exits[name] = replace(exits[name], gate=gate, loops=loops)
            continue
        if not entry["area"].given and exits:
            raise entry["area"].error(
                f"is missing. Give one, or name another exit. {suggest(name, exits)}"
            )
        if name in exits or name.casefold() in ROUTES:
            other = "an exit in a plan file" if name in exits else "a route"
            raise entry.error(f"{other} has this name. Rename the exit.")
        floor, area = entry.layer(grounds), shapes.area(entry["area"], becomes_cells=True)
        shapes.check_touches(entry["area"], area, floor, grounds[floor])
        exits[name] = Exit(name=name, floor=floor, area=area, gate=parse_gate(entry), loops=loops)
    if not exits:
        x0, y0, x1, y1 = shapely.total_bounds(list(grounds.values()))
        raise section.error(
            "there is no exit. Add one, such as `main: {area: [x0, y0, x1, y1]}`, on the floor, "
            f"which spans {place(x0, y0)} to {place(x1, y1)}. Or draw one in the plan: E in text, "
            "red in an image, or on a DXF layer `exits`."
        )
    return tuple(exits.values())


def _doors(
    section: Entry, floors: tuple[Floor, ...], stairs: tuple[Stair, ...], exits: tuple[Exit, ...]
) -> tuple[Door, ...]:
    if not (entries := section.named()):
        return ()
    layers = {one.name: (one.area, one.walls) for one in stairs}
    for floor in floors:
        # A door may stand at the head or foot of a stair.
        ends = [one.bottom for one in stairs if one.lower == floor.name]
        ends += [one.top for one in stairs if one.upper == floor.name]
        steps = [end.buffer(0.01, cap_style="flat") for end in ends]
        layers[floor.name] = shapely.union_all([floor.walkable, *steps]), floor.walls
    doors = []
    for name, entry in entries.items():
        entry.allow("floor", "area", "from", "to", *GATE_KEYS)
        if any(name == one.name for one in exits):
            raise entry.error("an exit has this name. Rename the door.")
        layer = entry.layer(layers)
        ground, thin_walls = layers[layer]
        walls = shapely.GeometryCollection([ground.boundary, *thin_walls])
        doors.append(parse_door(name, entry, floor=layer, ground=ground, walls=walls))
    return tuple(doors)


def _line(name: str, entry: Entry, grounds: Mapping[str, BaseGeometry]) -> Line:
    entry.allow("floor", "from", "to")
    floor = entry.layer(grounds)
    start, end = shapes.point(entry["from"]), shapes.point(entry["to"])
    if start == end:
        raise entry.error("has no length. Give different points as `from` and `to`.")
    segment = shapely.LineString([start, end])
    shapes.check_touches(entry, segment, floor, grounds[floor])
    return Line(name=name, floor=floor, segment=segment)
