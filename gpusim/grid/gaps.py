"""Fits the gaps between a layer's walls to the lattice. Lengths are in cells."""

from dataclasses import replace

import numpy as np

from gpusim.grid.passages import Passage, find_passages
from gpusim.grid.plan import TOUCH, DrawnLayer
from gpusim.grid.sheet import SHORT_PASSAGE, Sheet

CRACK = 0.75  # 0.3 m: a narrower gap, as behind furniture, is used only if it is the only way
HAIRLINE = 0.25  # 0.1 m: a narrower gap is a slip of the pen
SLIVER_CELLS = 12  # a pocket of up to 2 m² is no room
ROOM_WIDTH, ROOM_DEPTH = 8.0, 2.5  # a gap of over 3.2 m by 1 m is a room, not a door


def find_gaps(plan: DrawnLayer, marked: list[Passage]) -> tuple[list[Passage], list[Passage]]:
    """The plan's gaps and its cracks, narrowest first, less those that are `marked` already."""
    found = [
        replace(gap, is_room=gap.width > ROOM_WIDTH + TOUCH and gap.depth > ROOM_DEPTH + TOUCH)
        for gap in find_passages(plan)
        if not any(_same(gap, one) for one in marked)
    ]
    cracks = sum(gap.width < CRACK - TOUCH for gap in found)
    return found[cracks:], found[:cracks]


def open_only_ways(sheet: Sheet, cracks: list[Passage]) -> list[Passage]:
    """Open those of the sealed cracks that the layer cannot do without."""
    needed = _only_ways(sheet, [crack for crack in cracks if crack.width > HAIRLINE - TOUCH])
    for crack in needed:
        sheet.unseal(crack)
    return needed


def is_a_loss(sheet: Sheet, gap: Passage) -> bool:
    """Whether closing a gap takes away a way through, or floor. A shallow recess is neither."""

    def leads_on(mouth: float, outwards: int) -> bool:
        point = gap.place([gap.width / 2, mouth + 0.05 * outwards])
        cells = sheet.cells_around(point[None], 2.0)
        sites = sheet.sites(cells[sheet.walkable[cells]])
        sites = sites[(gap.local(sites)[:, 1] - mouth) * outwards > 0]
        return len(sites) > 0 and bool(sheet.plan.clear(point, sites).any())

    takes_floor = gap.width < CRACK and gap.width * gap.depth >= 1
    return takes_floor or (leads_on(0, -1) and leads_on(gap.depth, 1))


def _same(gap: Passage, other: Passage) -> bool:
    if abs(gap.width - other.width) > 0.05 or abs(gap.across @ other.across) < 0.99:
        return False
    across, along = other.local(gap.place([gap.width / 2, gap.depth / 2]))
    return abs(across - other.width / 2) < 0.05 and -0.05 < along < other.depth + 0.05


def _only_ways(sheet: Sheet, cracks: list[Passage]) -> list[Passage]:
    """The widest cracks that join parts which nothing else joins."""
    if not cracks:
        return []
    from gpusim.grid.compiled import label_parts

    steps = sheet.steps()
    labels = np.zeros(len(steps), np.int32)
    label_parts(steps, sheet.pitch, labels, np.empty_like(labels))
    sizes = np.bincount(labels)
    joined: dict[int, int] = {}

    def part_beyond(crack: Passage, mouth: float, outwards: int) -> int:
        point = crack.place([crack.width / 2, mouth + 0.05 * outwards])
        cells = sheet.cells_around(point[None], 2.0)
        beyond = (crack.local(sheet.sites(cells))[:, 1] - mouth) * outwards > 0
        cells = cells[beyond & (labels[cells] > 0)]
        parts = labels[cells[sheet.plan.clear(point, sheet.sites(cells))]]
        part = int(parts[sizes[parts].argmax()]) if len(parts) else 0
        if crack.depth > SHORT_PASSAGE and sizes[part] <= SLIVER_CELLS:
            return 0
        while part in joined:
            part = joined[part]
        return part

    needed = []
    for crack in reversed(cracks):
        one, other = part_beyond(crack, 0, -1), part_beyond(crack, crack.depth, 1)
        if one and other and one != other:
            joined[one] = other
            needed.append(crack)
    return needed
