"""Released names of the command line and its sweeps."""

RENAMED: dict[str, dict[str, str]] = {
    "gpusim.cli.point": {"Point": "gpusim.cli.point:RunInputs"},
    "gpusim.cli.sweep": {
        "run_sweep": "gpusim.cli.sweep.running:run_sweep",
    },
    "gpusim.cli.sweep.jobs": {"Job": "gpusim.cli.sweep.jobs:SweepJob"},
}
