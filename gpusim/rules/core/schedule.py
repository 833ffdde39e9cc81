"""When each door and exit is open. Time is cut into epochs, in which none opens or closes."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from gpusim.rules.core.world import Array
from gpusim.scenario.description import Gate, Scenario

SHUT, OPEN, GONE = range(3)  # an exit that has closed for good is GONE, and is plain floor
_LAST_STEP = 2**31 - 1


@dataclass(frozen=True, kw_only=True, eq=False)
class Schedule:
    gates: list[Gate]  # [door]: the exits, then the marked doors, then those that were found
    epoch_start: Array  # [epoch], in steps
    is_open: Array  # [epoch, door]
    opens_again: Array  # [epoch, door]: whether it is open in this epoch or a later one
    door_state: Array  # [epoch, door]

    @classmethod
    def of(cls, scenario: Scenario, doors: int, step_seconds: float) -> Self:
        """A door is open for the whole steps between its two times."""

        def in_steps(seconds: float) -> float:
            return round(min(seconds / step_seconds, _LAST_STEP), 6)

        gates = [one.gate for one in scenario.exits] + [one.gate for one in scenario.doors]
        gates += [Gate()] * (doors - len(gates))
        opens = np.array([math.ceil(in_steps(gate.opens_at)) for gate in gates])
        closes = np.array([math.floor(in_steps(gate.closes_at)) for gate in gates])
        ever = opens < closes
        starts = np.unique([0, *opens[ever], *closes[ever & (closes < _LAST_STEP)]])
        is_open = (opens <= starts[:, None]) & (starts[:, None] < closes)
        opens_again = np.logical_or.accumulate(is_open[::-1])[::-1]
        is_gone = ~opens_again & (np.arange(doors) < len(scenario.exits))
        return cls(
            gates=gates,
            epoch_start=starts,
            is_open=is_open,
            opens_again=opens_again,
            door_state=np.select([is_open, is_gone], [OPEN, GONE], SHUT),
        )
