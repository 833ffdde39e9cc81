"""WKT plans: polygons are walkable, and linestrings are thin walls."""

from pathlib import Path

from gpusim.base.textfiles import read_text
from gpusim.scenario.entries import Entry
from gpusim.scenario.plans.plan import COMMON_KEYS, Plan
from gpusim.scenario.shapes import wkt_parts

MAX_BYTES = 64_000_000


def read_wkt_plan(path: Path, options: Entry) -> Plan:
    options.allow(*COMMON_KEYS)
    return wkt_plan(Entry(read_text(path, max_bytes=MAX_BYTES), str(path)))


def wkt_plan(content: Entry) -> Plan:
    parts = wkt_parts(content, "Polygon", "LineString")
    return Plan(
        walkable=tuple(part for part in parts if part.geom_type == "Polygon"),
        walls=tuple(part for part in parts if part.geom_type == "LineString"),
    )
