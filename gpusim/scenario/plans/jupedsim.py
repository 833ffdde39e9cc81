"""The JuPedSim web editor's zip: geometry.wkt, and config.json with exits and people."""

import io
import json
import math
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

from shapely import Polygon

from gpusim.base.errors import InputError
from gpusim.base.textfiles import decode_text, read_bytes
from gpusim.scenario import shapes
from gpusim.scenario.entries import Entry
from gpusim.scenario.plans.plan import COMMON_KEYS, Plan, Start
from gpusim.scenario.plans.wkt import wkt_plan
from gpusim.scenario.quantities import SPEED

MAX_BYTES = 64_000_000  # of the archive, and of each file that is unpacked
# The editor's values for the parameters a and b that a file leaves empty.
_DELAYS = {
    "gamma": (1.291, 103.901),
    "lognormal": (4.586, 0.967),
    "weibull": (139.285, 1.195),
    "uniform": (0.0, 60.0),
    "constant": (0.0, 0.0),
}


def read_jupedsim_plan(path: Path, options: Entry) -> Plan:
    options.allow(*COMMON_KEYS)
    geometry, settings = _unpack(path)
    try:
        config = Entry(json.loads(settings.value), settings.source)
    except (ValueError, RecursionError) as error:
        raise settings.error(f"is not JSON ({error}). Export it again.") from None
    exits = config["exits"].named()
    notes = [f"{key} are ignored" for key in ("checkpoints", "zones") if config[key].value]
    starts = tuple(
        Start(
            area=_polygon(entry),
            keys=_people(entry["parameters"], notes),
            exit=_goal(name, config, list(exits), notes),
        )
        for name, entry in config["distributions"].named().items()
    )
    if notes:
        config.warn(f"{'; '.join(dict.fromkeys(notes))}.")
    return replace(
        wkt_plan(geometry),
        exits=tuple(map(_polygon, exits.values())),
        max_flows={
            index: entry["max_throughput"].number(0.01, 1000, "people/s")
            for index, entry in enumerate(exits.values())
            if entry["enable_throughput_throttling"].value and entry["max_throughput"].value
        },
        starts=starts,
    )


def _unpack(path: Path) -> tuple[Entry, Entry]:
    data = read_bytes(path, max_bytes=MAX_BYTES)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return _member(archive, "geometry.wkt", path), _member(archive, "config.json", path)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError):
        raise InputError(f"{path}: is cut short, locked or no zip. Export it again.") from None


def _member(archive: zipfile.ZipFile, name: str, path: Path) -> Entry:
    found = [one for one in archive.infolist() if PurePosixPath(one.filename.lower()).name == name]
    if len(found) != 1:
        raise InputError(
            f"{path}: holds {len(found) or 'no'} {name}. Give a zip as the JuPedSim editor exports "
            "it, with one geometry.wkt and one config.json."
        )
    source = f"{path}: {name}"
    if found[0].file_size > MAX_BYTES:
        raise InputError(f"{source}: unpacks past the limit of {MAX_BYTES:,} bytes.")
    # Python unpacks other methods without a bound, whatever size the archive states.
    if found[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{source}: is packed by an unusual method. Zip it again with Deflate.")
    with archive.open(found[0]) as file:
        return Entry(decode_text(file.read(MAX_BYTES), source), source)


def _polygon(entry: Entry) -> Polygon:
    corners = entry["coordinates"]
    points = list(map(shapes.point, corners.items("a list of [x, y]")))
    if len(set(points)) < 3:
        raise corners.expected("three or more corners")
    return shapes.wkt_parts(replace(corners, value=Polygon(points)), "Polygon")[0]


def _people(entry: Entry, notes: list[str]) -> dict[str, Any]:
    keys: dict[str, Any] = {"count": None}  # the scenario must give it, unless the file does
    if entry["distribution_mode"].value in (None, "by_number"):
        keys["count"] = entry["number"].value
    if entry["use_flow_spawning"].value or entry["flow_schedule"].value:
        notes.append("flows of arrivals are ignored, so `number` people are there from the start")
    if entry["v0"].given:
        keys["speed"] = SPEED.number(entry["v0"])
        if entry["v0_distribution"].value == "gaussian" and entry["v0_std"].value:
            keys["speed"] = {"dist": "normal", "mean": keys["speed"], "sd": entry["v0_std"].value}
    if entry["use_premovement"].value:
        keys["reaction_time"] = _delay(entry, notes)
    return keys


def _delay(entry: Entry, notes: list[str]) -> float | dict[str, Any]:
    named = entry["premovement_distribution"]
    kind = named.one_of(_DELAYS, "distribution") if named.given else "gamma"
    given = entry["premovement_param_a"], entry["premovement_param_b"]
    a, b = (
        one.number(-1e6, 1e6) if one.given else usual
        for one, usual in zip(given, _DELAYS[kind], strict=True)
    )
    if kind == "constant":
        return a
    if kind == "uniform":
        return {"dist": "uniform", "min": a, "max": b}
    try:
        if kind == "lognormal":  # a and b are those of the logarithm
            mean = math.exp(a + b**2 / 2)
            sd = mean * math.sqrt(math.expm1(b**2))
        elif kind == "gamma":  # shape and scale
            mean, sd = a * b, math.sqrt(a) * b
        else:  # scale and shape
            mean = a * math.gamma(1 + 1 / b)
            sd = math.sqrt(a**2 * math.gamma(1 + 2 / b) - mean**2)
    except (ArithmeticError, ValueError):
        raise entry.error(f"a = {a:g} and b = {b:g} give no {kind} times. Correct them.") from None
    if kind != "lognormal":
        notes.append(f"{kind} reaction times become lognormal ones of the same mean and sd")
    return {"dist": "lognormal", "mean": mean, "sd": sd}


def _goal(start: str, config: Entry, exits: list[str], notes: list[str]) -> int | None:
    """The one exit in which a start area's journeys end."""
    journeys = [_listed(one["stages"]) for one in _listed(config["journeys"])]
    stages = [stage for one in journeys if start in [stage.value for stage in one] for stage in one]
    weights = _listed(config["distributions"][start]["journey_weights"])
    taken = [one["journey_id"].value for one in weights if one["weight"].value]
    for journey in _listed(config["journeys_v2"]):
        if journey["id"].value in taken:
            stages += _listed(journey["sequence"])
    goals = {exits.index(stage.value) for stage in stages if stage.value in exits}
    if len(goals) > 1:
        notes.append("people whose journeys end in several exits take the nearest of all")
    return goals.pop() if len(goals) == 1 else None


def _listed(entry: Entry) -> list[Entry]:
    return entry.items("a list") if entry.given else []
