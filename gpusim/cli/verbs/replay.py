"""`gpusim replay`: recomputes one replica, and shows it as an animation."""

from typing import Any

from gpusim.base.errors import InputError
from gpusim.cli.keys import parse_words
from gpusim.cli.messages import Status, printable

KEYS = {
    "replica": "a number, fastest, median, p95 or slowest (median)",
    "point": "which point of a sweep",
    "output": "a .html or .gif file (HTML, beside the result file)",
    "speed": "simulated seconds for each second shown",
    "overwrite": "whether an edited replay, or another file of gpusim's, may be replaced",
    "backend": "for recomputing the replica (auto)",
}


def main(arguments: list[str]) -> Status:
    words = parse_words("replay", arguments, "PATH", KEYS)
    keys: dict[str, Any] = {**words.keys, "overwrite": words.switch("overwrite")}
    if "speed" in keys:
        try:
            keys["speed"] = float(keys["speed"])
        except ValueError:
            raise InputError(f"speed: must be a number, not '{keys['speed']}'.") from None
    from gpusim.report.animation.replaying import write_replay

    history, path = write_replay(words.paths[0], **keys)
    print(f"Replica {history.number} matches its stored times: {history.outcome}.")
    print(f"Animation: {printable(str(path))}")
    return Status.DONE
