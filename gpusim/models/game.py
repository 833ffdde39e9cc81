"""The floor-field automaton with a spatial game (von Schantz and Ehtamo).

Its kernel, kernels/game.cu, opens with a map from the paper to functions and files. The map holds
for the twins in gpusim/rules/ too.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from gpusim.base.constants import NEVER
from gpusim.models.automaton import Automaton
from gpusim.models.base import Result, parameter
from gpusim.models.floor_field import FloorField, SingleStepParameters
from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import Array, Layout, People, World
from gpusim.rules.game import best_response, queue_position
from gpusim.rules.game.best_response import play_to_equilibrium
from gpusim.rules.game.queue_position import count_people_ahead
from gpusim.rules.lattice import single_step


@dataclass(frozen=True, kw_only=True)
class GameParameters(SingleStepParameters):
    t_aset: float = parameter("available safe egress time, in s", 1e-9, 1e9)
    t_0: float = parameter("how long before t_aset people begin to play, in s", 1e-9, 1e9)
    beta: float = parameter("an exit's capacity as people estimate it, in people/s", 0.001, 100)
    countdown: bool = parameter("whether t_aset runs down with the clock")
    frozen: bool = parameter("whether strategies stay as in the first equilibrium")
    max_sweeps: int = parameter("bound on the sweeps in search of an equilibrium", 1, 10_000)
    k_s_patient: float = parameter("k_s of the patient", 0, 1000, per_group=True)
    k_d_patient: float = parameter("k_d of the patient", -1000, 1000, per_group=True)
    k_s_impatient: float = parameter("k_s of the impatient", 0, 1000, per_group=True)
    k_d_impatient: float = parameter("k_d of the impatient", -1000, 1000, per_group=True)


def by_strategy(w: World, who: People) -> Array:
    """Each group has a k_s and k_d for its patient people, and others for the impatient [paper]."""
    return 2 * w.group_of[who.person] + w.impatient[who]


def count_impatient(w: World) -> None:
    """Records the share of impatient people. It does not affect the model."""
    inside = (w.exit_step == NEVER) & w.running[:, None]
    impatient = (inside & (w.impatient == 1)).sum(axis=1)
    w.impatient_steps[:] += impatient
    if w.step == 0:
        w.impatient_at_start[:] = w.impatient
    if w.step % w.sample_every == 0:
        w.impatient_by_sample[w.step // w.sample_every] += impatient.sum()
        w.inside_by_sample[w.step // w.sample_every] += inside.sum()


class Game(Automaton):
    name = "game"
    parameters_type = GameParameters
    step_seconds = FloorField.step_seconds
    self_test_values: ClassVar = {"t_aset": 12, "t_0": 10}
    default_speed = FloorField.default_speed

    def step(self, w: World) -> None:
        if w.step == 0 or not w.frozen:
            count_people_ahead(w)
            play_to_equilibrium(w)
        count_impatient(w)
        single_step.single_step(w, by_strategy)

    def declare(self, layout: Layout, setting: Setting) -> None:
        """Declares the rules' fields of `w`, and the model's own.

        frozen               the switch of that name
        impatient_at_start   [person] their strategy in the first equilibrium
        impatient_steps      the impatient people, summed over the time steps
        impatient_by_sample  [sample] the impatient people, summed over the replicas
        inside_by_sample     [sample] all the people inside, likewise
        """
        k_s, k_d = (
            np.column_stack([setting.by_group(f"{k}_patient"), setting.by_group(f"{k}_impatient")])
            for k in ("k_s", "k_d")
        )
        single_step.declare(layout, setting, k_s=k_s.ravel(), k_d=k_d.ravel())
        queue_position.declare(layout, setting)
        best_response.declare(layout, setting)
        layout.number(frozen=self.parameters.frozen)
        layout.row("impatient_at_start", setting.people, dtype=np.uint8)
        layout.row("impatient_steps", dtype=np.int64)
        layout.total("impatient_by_sample", setting.samples)
        layout.total("inside_by_sample", setting.samples)

    def replica_results(self, rows: Mapping[str, Array]) -> Iterator[Result]:
        share = rows["impatient_steps"] / np.maximum(rows["person_steps"], 1)
        yield "game/impatient_at_start", rows["impatient_at_start"], "1"
        yield "game/mean_impatient_share", share, "1"
        yield "game/unsettled_steps", rows["unsettled_steps"], "1"

    def run_results(self, totals: Mapping[str, Array], sample_seconds: float) -> Iterator[Result]:
        inside = np.trim_zeros(totals["inside_by_sample"], "b")
        yield "game/time", np.arange(len(inside)) * sample_seconds, "s"
        yield "game/impatient_share", totals["impatient_by_sample"][: len(inside)] / inside, "1"

    def remarks(self, totals: Mapping[str, Array]) -> Iterator[str]:
        if steps := totals["unsettled_total"][0]:
            yield (
                f"In {steps:,} steps the search for an equilibrium stopped at its bound, "
                f"model.max_sweeps={self.parameters.max_sweeps}. Raise it."
            )


MODEL = Game
