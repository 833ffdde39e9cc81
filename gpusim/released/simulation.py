"""Released names of the grid, the models and the engine."""

RENAMED: dict[str, dict[str, str]] = {
    "gpusim.grid.plan": {"Plan": "gpusim.grid.plan:DrawnLayer"},
}
