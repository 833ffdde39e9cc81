"""Further tables of one run, each a mean against some variable. To add one, add it to PROFILES."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gpusim.base.errors import InputError
from gpusim.results.reader import Results
from gpusim.stats.estimates import Estimate, Values

BAND_WIDTH = 0.8  # m


@dataclass(frozen=True, kw_only=True)
class Band:
    low: float  # included
    high: float
    people: float  # in a replica, on average
    estimate: Estimate


@dataclass(frozen=True, kw_only=True)
class Profile:
    variable: str
    variable_units: str
    measure: str
    units: str
    bands: tuple[Band, ...]


def impatience_by_distance(results: Results) -> Profile:
    """The impatient share in the first equilibrium, by straight distance from the nearest exit."""
    if not results.has("impatient_share"):
        raise InputError("it needs model=game.")
    if not results.people:
        raise InputError("it needs store_people=true.")
    people: dict[int, int] = {}
    shares: dict[int, list[Values]] = {}
    for rows in results.row_blocks():
        impatient = results.read("game/impatient_at_start", rows) == 1
        # Rounded, since many cells lie exactly on a band's edge.
        bands = np.floor((_distance_from_exit(results, rows) / BAND_WIDTH).round(6))
        for band in np.unique(bands[np.isfinite(bands)]).astype(int).tolist():
            within = bands == band
            count = within.sum(axis=1)
            people[band] = people.get(band, 0) + int(count.sum())
            share = (within & impatient).sum(axis=1) / np.where(count, count, np.nan)
            shares.setdefault(band, []).append(share)
    return Profile(
        variable="distance from the exit",
        variable_units="m",
        measure="impatient_share",
        units="1",
        bands=tuple(
            Band(
                low=round(band * BAND_WIDTH, 9),
                high=round((band + 1) * BAND_WIDTH, 9),
                people=people[band] / results.replicas,
                estimate=Estimate.of(np.concatenate(shares[band])),
            )
            for band in sorted(shares)
        ),
    )


def _distance_from_exit(results: Results, rows: slice) -> Values:
    """[replica, person], from centre to centre. Infinite on a floor with no exit."""
    x, y, layer = (results.read(f"people/start_{name}", rows) for name in ("x", "y", "layer"))
    first_rows, origins = results.read("grid/layer_first_row"), results.read("grid/layer_origin")
    size = results.read("grid/cell_size")
    distance = np.full(x.shape, np.inf)
    for row, column in np.argwhere(results.read("grid/exit_index") >= 0):
        own = np.searchsorted(first_rows, row, side="right") - 1
        exit_x, exit_y = origins[own] + size * np.array([column + 0.5, row - first_rows[own] + 0.5])
        np.minimum(distance, np.hypot(x - exit_x, y - exit_y), out=distance, where=layer == own)
    return distance


PROFILES: dict[str, Callable[[Results], Profile]] = {
    "impatience_by_distance": impatience_by_distance,
}
