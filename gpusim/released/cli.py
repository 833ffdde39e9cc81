"""Released names of the command line and its sweeps."""

RENAMED: dict[str, dict[str, str]] = {
    "gpusim.cli.point": {"Point": "gpusim.cli.point:RunInputs"},
    "gpusim.cli.sweep": {
        "run_sweep": "gpusim.cli.sweep.running:run_sweep",
    },
    "gpusim.cli.sweep.jobs": {"Job": "gpusim.cli.sweep.jobs:SweepJob"},
    "gpusim.cli.sweep.sweep_folder": {
        "POINTS_FILE": "gpusim.studies.sweep_record:POINTS_FILE",
        "record": "gpusim.studies.sweep_record:record",
        "clear": "gpusim.studies.sweep_points:clear",
        "holds_work": "gpusim.studies.sweep_points:holds_work",
    },
}
