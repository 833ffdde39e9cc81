"""Which stored replicas, trials or points are computed again, to see whether they still hold."""

import numpy as np
from numpy.typing import ArrayLike

MOST_REPLICAS, FEWEST_REPLICAS = 64, 4
PEOPLE_IN_ALL = 100_000
STRETCHES = 4
STUDY_POINTS = 8
# A study stores means, whose last bits may depend on the version of NumPy.
_ROUNDING = 1e-11


def replicas_to_recompute(people: int) -> int:
    """Fewer of a large crowd, since each then takes long."""
    return min(max(PEOPLE_IN_ALL // max(people, 1), FEWEST_REPLICAS), MOST_REPLICAS)


def sample(figures: ArrayLike, size: int, *, stretches: int) -> list[int]:
    """Ascending places in `figures`: all, if there are no more than `size`.

    Otherwise `size` of them in evenly spread stretches from the first to the last, and with them
    the least figure, the greatest, and the first that is not finite.
    """
    figures = np.asarray(figures, float)
    if len(figures) <= size:
        return list(range(len(figures)))
    length = size // stretches
    starts = np.linspace(0, len(figures) - length, stretches).round().astype(int)
    places = [start + offset for start in starts for offset in range(length)]
    finite = np.isfinite(figures)
    if finite.any():
        known = np.where(finite, figures, np.nan)
        places += [np.nanargmin(known), np.nanargmax(known)]
    if not finite.all():
        places.append(finite.argmin())
    return sorted(set(map(int, places)))


def study_sample(figures: ArrayLike) -> list[int]:
    return sample(figures, STUDY_POINTS, stretches=STUDY_POINTS)


def same_figures(stored: ArrayLike, again: ArrayLike) -> bool:
    """Whether a study's figures are equal but for rounding."""
    return np.shape(stored) == np.shape(again) and np.allclose(
        stored, again, rtol=_ROUNDING, atol=_ROUNDING, equal_nan=True
    )
