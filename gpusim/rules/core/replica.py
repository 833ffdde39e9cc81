"""The arrays that every run has, whatever its model: its clock, and the rows of its result.

A model's rules fill the rows. Times in them are the step's number plus one, or NEVER.
"""

import numpy as np

from gpusim.base.constants import NEVER
from gpusim.rules.core import random
from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import Layout


def declare(layout: Layout, setting: Setting) -> None:
    scenario, people = setting.scenario, setting.people
    lines, floors, doors = len(scenario.lines), len(scenario.floors), len(setting.rooms.doors)
    random.declare(layout, setting)
    layout.number(people=people, exits=len(scenario.exits), lines=lines, floors=floors, doors=doors)
    layout.number(max_steps=setting.max_steps, sample_every=setting.sample_every)
    layout.number(step_ms=round(setting.step_seconds * 1000))
    layout.number(hot_bytes=0, version=0)  # the engine sets these two
    layout.scratch("progress", 7)  # `Progress` in kernels/core/launch.cuh
    layout.table("group_of", setting.group_index)
    layout.table("epoch_start", [*setting.schedule.epoch_start, NEVER])
    layout.table("door_state", setting.schedule.door_state, np.uint8)

    layout.row("exit_step", people, fill=NEVER)
    layout.row("exit_index", people, dtype=np.int16, fill=-1)
    layout.row("line_step", lines, people, fill=NEVER)  # of each person's first crossing
    layout.row("door_count", doors)
    for end in ("first", "last"):
        layout.row(f"floor_{end}_step", floors, fill=NEVER)
        layout.row(f"door_{end}_step", doors, fill=NEVER)
    layout.row("route_changes")
    layout.row("trapped", dtype=np.uint8)  # 1 if it stopped because nobody could get out
    layout.row("person_steps", dtype=np.int64)  # the people inside, summed over the steps
    layout.row("layer_left_inside", len(setting.grid.layers))  # when the replica ended
