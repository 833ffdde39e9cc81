"""Released names of the grid, the models and the engine."""

from typing import Any

RANDOMLY_ACCESSED = ("holder", "claim")


def gates_of(setting: Any) -> list[Any]:
    return setting.schedule.gates


RENAMED: dict[str, dict[str, str]] = {
    "gpusim.engine.kernel_runner": {
        "RANDOMLY_ACCESSED": "gpusim.released.simulation:RANDOMLY_ACCESSED"
    },
    "gpusim.models": {"Model": "gpusim.models.automaton:Automaton"},
    "gpusim.models.base": {"Model": "gpusim.models.automaton:Automaton"},
    "gpusim.rules.routing.targets": {
        **{name: f"gpusim.rules.core.schedule:{name}" for name in ("SHUT", "OPEN", "GONE")},
        "gates_of": "gpusim.released.simulation:gates_of",
    },
    "gpusim.grid.way_fields": {"rest_of_each_way": "gpusim.grid.way_graph:rest_of_each_way"},
    "gpusim.grid.plan": {"Plan": "gpusim.grid.plan:DrawnLayer"},
}
