"""The `figures` of an experiment. Checked before a run, so this imports no matplotlib."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gpusim.base.errors import InputError, suggest

# Each kind's keys, besides `kind` and `title`.
KINDS = {
    "references": (),
    "egress": ("of", "reference"),
    "remaining": (),
    "distribution": ("of", "reference"),
    "jam_times": ("reference",),
    "jams": (),
    "equilibrium": (),
    "curve": ("x", "of", "reference"),
    "phases": ("x", "y", "of", "reference"),
    "fundamental_diagram": ("area", "reference"),
}
MAX_FIGURES = 20


@dataclass(frozen=True, kw_only=True)
class Request:
    kind: str
    title: str = ""
    of: str = "total"
    x: str = ""
    y: str = ""
    area: str = ""
    reference: str = ""


def parse_requests(entries: Any) -> list[Request]:
    if not isinstance(entries, list) or len(entries) > MAX_FIGURES:
        raise InputError(f"figures: write a list of at most {MAX_FIGURES}, such as [remaining].")
    return [_request(entry, f"figures.{number}") for number, entry in enumerate(entries)]


def _request(entry: Any, where: str) -> Request:
    entry = {"kind": entry} if isinstance(entry, str) else entry
    if not isinstance(entry, Mapping) or "kind" not in entry:
        raise InputError(f"{where}: write a kind, or {{kind: curve, x: model.mu, of: flow}}.")
    kind = str(entry["kind"])
    if kind not in KINDS:
        raise InputError(f"{where}: there is no figure '{kind}'. {suggest(kind, KINDS)}")
    known = ("kind", "title", *KINDS[kind])
    for key, value in entry.items():
        if key not in known:
            raise InputError(f"{where}: {kind} has no key '{key}'. {suggest(key, known)}")
        if not isinstance(value, str):
            raise InputError(f"{where}.{key}: must be text, not {value!r:.60}.")
    if missing := [key for key in ("x", "y") if key in known and not entry.get(key)]:
        raise InputError(f"{where}: {kind} needs `{missing[0]}`. Name a swept key.")
    return Request(**entry)
