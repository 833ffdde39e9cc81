"""Released names of the command line and its sweeps."""

RENAMED: dict[str, dict[str, str]] = {
    "gpusim.cli.point": {"Point": "gpusim.cli.point:RunInputs"},
    "gpusim.cli.sweep": {
        "run_sweep": "gpusim.cli.sweep.running:run_sweep",
    },
    "gpusim.cli.sweep.jobs": {"Job": "gpusim.cli.sweep.jobs:SweepJob"},
    "gpusim.cli.sweep.entering": {
        "POINTS_FILE": "gpusim.studies.sweep_folder.record:POINTS_FILE",
        "record": "gpusim.studies.sweep_folder.record:record",
        "clear": "gpusim.studies.sweep_folder.points:clear",
        "holds_work": "gpusim.studies.sweep_folder.points:holds_work",
    },
}
