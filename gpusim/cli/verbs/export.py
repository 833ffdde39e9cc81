"""`gpusim export`: tables as CSV, or a replica's trajectories for other tools."""

from typing import Any

import gpusim
from gpusim.cli.keys import parse_words
from gpusim.cli.messages import Status, printable

KEYS = {
    "format": "csv for tables (the default); for trajectories, sqlite (JuPedSim), "
    "hdf5 (Pedestrian Dynamics Data Archive) or text (PedPy)",
    "output": "a folder; or a file, for one table or one floor",
    "tables": "some of summary, measures, egress, exits, doors, jam_curve, replicas, "
    "door_replicas, people, areas and area_replicas, with commas between (all)",
    "replica": "a number, fastest, median, p95 or slowest (median; for tables, all)",
    "floor": "the one floor or stair whose trajectories are wanted (all)",
    "point": "one point of a sweep",
    "overwrite": "whether gpusim's files that hold something else may be replaced",
    "backend": "for recomputing the replica (auto)",
}


def main(arguments: list[str]) -> Status:
    words = parse_words("export", arguments, "PATH", KEYS)
    keys: dict[str, Any] = {**words.keys, "overwrite": words.switch("overwrite")}
    for path in gpusim.export(words.paths[0], **keys):
        print(printable(str(path)))
    return Status.DONE
