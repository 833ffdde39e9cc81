"""Density and speed in the measuring areas, summed once a second."""

import numpy as np

from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import Layout, World
from gpusim.rules.measure.odometer import progress


def declare(layout: Layout, setting: Setting) -> None:
    """The rule's fields of `w`.

    areas            their number
    warm_up_seconds  how long nothing is measured
    areas_of         [cell] a bit for each area that it lies in
    area_presence    [area] person-seconds
    area_progress    [area] the progress of the people in it, in 1/256 cell
    area_seconds     how many seconds were measured
    """
    count = len(setting.areas)
    areas_of = np.zeros(setting.grid.cells if count else 0, np.uint32)  # a bit for each area
    for bit, area in enumerate(setting.areas):
        areas_of[area.cells] |= 1 << bit
    layout.number(areas=count, warm_up_seconds=setting.scenario.warm_up)
    layout.table("areas_of", areas_of, np.uint32)
    layout.row("area_presence", count, dtype=np.int64)
    layout.row("area_progress", count, dtype=np.int64)
    layout.row("area_seconds")


def measure_areas(w: World, second: int) -> None:
    """Sums what gives density = presence / (seconds * area), and speed = progress / presence."""
    if second <= w.warm_up_seconds:
        return
    who = w.live()
    index, area = np.nonzero(w.areas_of[w.cell[who], None] >> np.arange(w.areas) & 1)
    who = who.where(index)
    np.add.at(w.area_presence, (who.replica, area), 1)
    np.add.at(w.area_progress, (who.replica, area), progress(w, who, second, 1))
    w.area_seconds[w.running] += 1
