"""A model off the lattice: people glide east, through each other, until they reach the exit."""

from dataclasses import dataclass

import numpy as np

from gpusim.base.constants import NEVER
from gpusim.models.base import ModelParameters, WalkingModel, parameter
from gpusim.rules.core.random import Purpose, below, draw


@dataclass(frozen=True, kw_only=True)
class GlideParameters(ModelParameters):
    pace: float = parameter("metres a step", 0.01, 1)


class Glide(WalkingModel):
    name = "glide"
    parameters_type = GlideParameters
    step_seconds = 0.5

    def declare_replica(self, layout, setting):
        starts = setting.grid.centres(setting.start_cells[0]) + 0.03
        layout.number(starts=len(starts))
        layout.table("start", starts, np.float32)
        layout.table("pace", [self.parameters.pace], np.float32)
        layout.table("goal", [setting.scenario.exits[0].area.bounds[0]], np.float32)
        layout.state("layer", setting.people)
        layout.state("x", setting.people, dtype=np.float32)
        layout.state("y", setting.people, dtype=np.float32)

    def begin_replica(self, w):
        who = w.live()
        w.x[who], w.y[who] = w.start[below(draw(w, Purpose.PLACE, *who).a, w.starts)].T

    def step_replica(self, w):
        who = w.live()
        np.add.at(w.person_steps, who.replica, 1)
        w.x[who] += w.pace[0]
        w.step += 1
        leaving = who.where(w.x[who] >= w.goal[0])
        w.exit_step[leaving], w.exit_index[leaving] = w.step, 0
        w.running &= (w.exit_step == NEVER).any(axis=1) & (w.step < w.max_steps)


MODEL = Glide
