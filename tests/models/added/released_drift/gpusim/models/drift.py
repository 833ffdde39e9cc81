from dataclasses import dataclass

from gpusim.models.base import Model, parameter
from gpusim.models.floor_field import FloorField, SingleStepParameters
from gpusim.rules import single_step


@dataclass(frozen=True, kw_only=True)
class DriftParameters(SingleStepParameters):
    k_s: float = parameter("coupling to the static field, a cell", 0, 100)
    hurry: float = parameter("factor on k_s for every second person", 1, 10)


class Drift(Model):
    name = "drift"
    parameters_type = DriftParameters
    step_seconds = FloorField.step_seconds
    default_speed = FloorField.default_speed

    def declare(self, layout, setting):
        k_s = self.parameters.k_s
        single_step.declare(layout, setting, k_s=[k_s, k_s * self.parameters.hurry], k_d=[0, 0])

    def step(self, w):
        single_step.single_step(w, lambda w, who: who.person % 2)


MODEL = Drift
