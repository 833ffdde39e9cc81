"""Released names of the rules."""

from importlib import import_module
from typing import Any

_MOVEMENT = "gpusim.rules.lattice.movement"


def arrive(w: Any, who: Any, cell: Any, exit_pause: Any) -> Any:
    return import_module(_MOVEMENT).enter_cell(w, who, cell, exit_pause)


def take_step(w: Any, who: Any, direction: Any, exit_pause: Any = 0) -> Any:
    return import_module(_MOVEMENT).take_hop(w, who, direction, exit_pause)


# The names that have changed within a module of gpusim.rules.
_IN_PLACE = {
    "doors.gates": {"barred_steps": "barred_hops"},
    "doors.narrow_lanes": {"is_barred_by_width": "barred_by_width"},
    "fast.destination_choice": {"exponents": "candidate_exponent"},
    "fast.looking_again": {"best_edge_step": "best_edge_hop", "step_on_course": "hop_on_course"},
    "fast.pacing": {"pay_for_step": "pay_for_hop"},
    "fast.walking": {
        "NO_STEP": "NO_HOP",
        "next_step": "next_hop",
        "reconsider": "avoid_losing_ground",
        "way_left": "still_to_go",
    },
    "game.best_response": {"stakes": "pair_stake"},
    "game.queue_position": {"BUCKETS_A_RUN": "BUCKETS_A_CHUNK"},
    "lattice.single_step": {"may_step": "may_hop"},
    "measure.counters": {"steps_through": "hops_through"},
}

RENAMED: dict[str, dict[str, str]] = {
    "gpusim.rules.core.world": {
        "CELL": "gpusim.grid.cells:DISTANCE_UNIT",
        "NO_WAY": "gpusim.base.constants:NO_WAY",
    },
    _MOVEMENT: {name: f"{__name__}:{name}" for name in ("arrive", "take_step")},
} | {
    f"gpusim.rules.{module}": {old: f"gpusim.rules.{module}:{new}" for old, new in names.items()}
    for module, names in _IN_PLACE.items()
}
