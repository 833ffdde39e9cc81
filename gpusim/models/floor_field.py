"""The floor-field automaton with friction. One time step is `single_step`.

Its kernel, kernels/floor_field.cu, opens with a map from the paper to functions and files. The map
holds for the twins in gpusim/rules/ too.
"""

from dataclasses import dataclass

from gpusim.base.constants import CELL_SIZE
from gpusim.models.automaton import Automaton
from gpusim.models.base import Parameters, parameter
from gpusim.rules.core.setting import Setting
from gpusim.rules.core.world import Array, Layout, People, World
from gpusim.rules.lattice import single_step
from gpusim.scenario.distributions import Distribution


@dataclass(frozen=True, kw_only=True)
class SingleStepParameters(Parameters):
    k_w: float = parameter("repulsion from walls, a cell", 0, 100, per_group=True)
    w_0: float = parameter("range of the repulsion from walls, in cells", 0, 10)
    mu: float = parameter("friction: chance that all stay who chose the same cell", 0, 1)
    alpha: float = parameter("chance that a unit of dynamic field diffuses in a step", 0, 1)
    delta: float = parameter("chance that a unit of dynamic field decays in a step", 0, 1)
    neighbourhood: str = parameter(
        "von_neumann (4 steps) or moore (8)", choices=("von_neumann", "moore")
    )


@dataclass(frozen=True, kw_only=True)
class FloorFieldParameters(SingleStepParameters):
    k_s: float = parameter("coupling to the static field, a cell", 0, 1000, per_group=True)
    k_d: float = parameter("coupling to the dynamic field", -1000, 1000, per_group=True)


def by_group(w: World, who: People) -> Array:
    """Each group has its own k_s and k_d."""
    return w.group_of[who.person]


class FloorField(Automaton):
    name = "floor_field"
    parameters_type = FloorFieldParameters
    step_seconds = 0.3
    default_speed = Distribution(dist="constant", mean=CELL_SIZE / step_seconds)

    def step(self, w: World) -> None:
        single_step.single_step(w, by_group)

    def declare(self, layout: Layout, setting: Setting) -> None:
        single_step.declare(
            layout, setting, k_s=setting.by_group("k_s"), k_d=setting.by_group("k_d")
        )


MODEL = FloorField
