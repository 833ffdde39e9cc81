"""A drawing's units, and whether they give a building of a believable size."""

from pathlib import Path

from gpusim.base.errors import InputError
from gpusim.scenario.entries import Entry

METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "in": 0.0254}
METRES |= {"dm": 0.1, "km": 1000.0, "yd": 0.9144}
SMALLEST, LARGEST = 1.0, 100_000.0  # metres along the longer side
_SPELLED = {"inch": "in", "inches": "in", "foot": "ft", "feet": "ft", "yard": "yd", "yards": "yd"}
_SPELLED |= {
    prefix + ending: f"{prefix[:1]}m"
    for prefix in ("", "milli", "centi", "deci", "kilo")
    for ending in ("metre", "metres", "meter", "meters")
}


def unit_name(entry: Entry) -> str:
    return _SPELLED.get(entry.name().casefold()) or entry.one_of(METRES, "unit")


def check_size(path: Path, width: float, height: float, remedy: str) -> None:
    if not SMALLEST <= max(width, height) <= LARGEST:
        raise InputError(f"{path}: the building would be {size(width, height)}. {remedy}")


def size(width: float, height: float) -> str:
    return f"{float(f'{width:.4g}'):,.10g} x {float(f'{height:.4g}'):,.10g} m"
